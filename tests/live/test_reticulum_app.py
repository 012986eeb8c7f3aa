import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile

EXAMPLE = Path(__file__).parents[2] / "docs" / "reticulum_app.py"
_WITHOUT_NETWORK = """
import os, runpy, sys
def refuse(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto", "socket.getaddrinfo"):
        print(event, arguments, file=sys.__stderr__, flush=True)
        os._exit(9)
sys.addaudithook(refuse)
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.mark.skipif(not (find_spec("LXMF") and find_spec("LXST")), reason="lxmf and lxst are not installed")
def test_a_note_and_a_call_pass_through_reticulum(samples_folder, speech, levels, tmp_path):
    arguments = [EXAMPLE, samples_folder / "dashwood.flac", tmp_path / "note.wav", tmp_path / "call.wav"]
    done = subprocess.run(
        [sys.executable, "-c", _WITHOUT_NETWORK, *arguments], capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == "the note: 2 LXMF messages\nthe call: 25 LXST frames, 0 concealed\n"
    said = levels(speech, 80)
    for name, expected_rate, delay in ("note.wav", 16000, 0), ("call.wav", 48000, 42):
        heard, rate = soundfile.read(tmp_path / name)
        assert rate == expected_rate
        assert np.corrcoef(said, levels(heard, rate // 100)[delay:][: len(said)])[0, 1] > 0.9
