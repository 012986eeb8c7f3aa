import shutil

import pytest


@pytest.fixture
def note(tmp_path, samples_folder, monkeypatch):
    """Work in an empty folder that holds a recording of 2.99 s as note.wav."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples_folder / "young-man.wav", "note.wav")
