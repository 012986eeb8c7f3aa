"""The frozen streams decode to the same integers however the kernels are compiled and run."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent
SCRIPT = FOLDER / "vectors.py"


def threads(count):
    return dict.fromkeys(["NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], str(count))


@pytest.mark.parametrize(
    ("settings", "arguments"),
    [
        pytest.param(threads(1), [], id="1 thread"),
        pytest.param(threads(4), [], id="4 threads"),
        pytest.param({"NUMBA_CPU_NAME": "generic", "OPENBLAS_CORETYPE": "Nehalem"}, [], id="generic CPU"),
        pytest.param({"NUMBA_DISABLE_JIT": "1"}, ["--audio", "mid.mal"], id="no JIT"),  # synthesis is slow without it
    ],
)
def test_golden_streams(settings, arguments):
    command = [sys.executable, SCRIPT, "check", *arguments]
    result = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_check_notices_a_change_and_a_missing_vector(tmp_path):
    script = runpy.run_path(str(SCRIPT))
    assert "missing" in script["differences"](tmp_path / "mid.mal", True)[0]
    shutil.copy(FOLDER / "mid.mal", tmp_path)
    expected = dict(np.load(FOLDER / "mid.npz"))
    expected["0/coefficients"].flat[3] += 1
    expected["audio"] = np.roll(expected["audio"], 1)
    np.savez(tmp_path / "mid.npz", **expected)
    faults = script["differences"](tmp_path / "mid.mal", True)
    assert faults == ["mid.mal: 0/coefficients differs", "mid.mal: the audio differs"]


def test_freezing_adds_what_is_missing_and_replaces_nothing(tmp_path):
    script, folder = runpy.run_path(str(SCRIPT)), shutil.copytree(FOLDER, tmp_path / "golden")
    assert "never replaced" in script["freeze"](folder)[0]
    for path in folder.glob("v2-wide.*"):
        path.unlink()
    (folder / "mid.mal").write_bytes(b"kept")
    assert script["freeze"](folder) == script["differences"](folder / "v2-wide.mal", True) == []
    assert (folder / "mid.mal").read_bytes() == b"kept"
    for path in folder.glob("mid.*"):
        path.unlink()
    assert script["freeze"](folder) == ["nothing writes format version 1: take mid.mal from version control"]
