import pytest

from malcodec.whisper.weights import whisper_folder


@pytest.fixture(scope="session")
def tiny():
    """The folder of the smallest Whisper."""
    pytest.importorskip("torch")
    pytest.importorskip("transformers")
    return whisper_folder("whisper-tiny")
