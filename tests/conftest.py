"""Real speech, and a way to run commands, for every test."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
import soundfile

from malcodec import cli
from malcodec.audio import read_audio
from malcodec.model import SHIPPED_FOLDER, load_model
from malcodec.whisper.weights import whisper_folder

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MALCODEC_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def samples_folder(tmp_path_factory):
    """A copy of the six real recordings, with manifest.tsv and nothing else."""
    others = shutil.ignore_patterns("coded", "README.md", "LICENSE", "*.sh")
    return shutil.copytree(SAMPLES, tmp_path_factory.mktemp("real") / "samples", ignore=others)


@pytest.fixture(scope="session")
def speech():
    """7.1 s of read speech: read-only float32 at 8 kHz."""
    samples = read_audio(SAMPLES / "dashwood.flac", 8000)
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def recording():
    """3 s of read speech as it was recorded: int16 samples, and their rate of 16 kHz."""
    return soundfile.read(SAMPLES / "young-man.wav", dtype="int16")


@pytest.fixture(scope="session")
def wide_model_file():
    """The file of a version 2 model."""
    return SHIPPED_FOLDER / "speech-2.npz"


@pytest.fixture(scope="session")
def wide_model():
    """The model in `wide_model_file`."""
    return load_model("speech-2")


@pytest.fixture(scope="session")
def tiny():
    """The folder of the smallest Whisper."""
    pytest.importorskip("torch")
    pytest.importorskip("transformers")
    return whisper_folder("whisper-tiny")


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def run_cli(capfd):
    """`run_cli("info", path)` runs a command line in this process."""

    def run(*arguments):
        capfd.readouterr()
        try:
            status = cli.run([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capfd.readouterr())

    return run
