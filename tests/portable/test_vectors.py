"""On every platform, the C library gives the golden vectors' integers exactly, and their audio to 40 dB."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

GOLDEN = Path(__file__).parents[1] / "golden"
STAGES = runpy.run_path(str(GOLDEN / "stages.py"))
VECTORS = [
    GOLDEN / name
    for name in runpy.run_path(str(GOLDEN / "vectors.py"))["NAMES"]
    if "codes-" not in name and "live" not in name
]
CLASSIC = 11, 1  # MALCODEC_VOCODER, MALCODEC_CLASSIC


def decibels(found, expected):
    """How far the difference lies under what was expected."""
    found, expected = (np.ravel(each).astype(float) for each in (found, expected))
    assert len(found) == len(expected)
    return 10 * np.log10((expected @ expected + 1e-9) / (np.square(found - expected).sum() + 1e-18))


@pytest.fixture
def run_stages(program, make, tmp_path):
    def run(name, action, source, *settings):
        model = make(f"models/speech-{2 if name.startswith('v2') else 1}.bin")
        command = [*program("tests/stages"), model, action, source, tmp_path / "out.bin", *map(str, settings)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        found = STAGES["read_arrays"](tmp_path / "out.bin")
        return {key: array.view(np.int8) if key.endswith("coefficients") else array for key, array in found.items()}

    return run


def framing(name):
    return "live" if "live" in name else "packets" if "packets" in name else "file"


@pytest.mark.parametrize("path", VECTORS, ids=lambda path: path.stem)
def test_golden_vector(run_stages, tmp_path, path):
    pieces = [path.read_bytes()] if path.suffix == ".mal" else map(bytes.fromhex, path.read_text().split())
    arrays = {f"{number}/bytes": np.frombuffer(piece, np.uint8) for number, piece in enumerate(pieces)}
    STAGES["write_arrays"](tmp_path / "in.bin", arrays)
    found, expected = (
        run_stages(path.name, framing(path.name), tmp_path / "in.bin", *CLASSIC),
        dict(np.load(path.with_suffix(".npz"))),
    )
    assert decibels(found["audio"], expected.pop("audio")) > 40
    for key, integers in expected.items():
        if found[f"{key.partition('/')[0]}/head"][0, 1]:
            assert np.array_equal(found[key], integers), key
        else:  # digital silence
            assert not integers.any(), key


@pytest.mark.parametrize("name", [name for name in STAGES["CLIPS"] if "live" not in name])
def test_each_stage_of_decoding(run_stages, name):
    path = GOLDEN / f"stages/{name}.bin"
    found, expected = run_stages(name, framing(name), path, *CLASSIC), STAGES["read_arrays"](path)
    assert {"0/codes", "0/hidden", "0/envelope", "audio"} <= set(found)
    for key, array in found.items():
        if key == "audio" or array.dtype.kind == "f":
            print(key, decibels(array, expected[key]))
            assert decibels(array, expected[key]) > (40 if key == "audio" else 60), key
        else:
            assert np.array_equal(array.ravel(), expected[key].ravel()), key
