"""Real speech, and a way to run commands, for every test."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
import soundfile

from malcodec import cli
from malcodec.audio import read_audio
from malcodec.model import load_model, with_parts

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


def _widened_parts(model):
    from malcodec.codec.decoder_model import DecoderModel
    from malcodec.codec.encoder_model import EncoderModel
    from malcodec.codec.phonetic import STEP_CODES, STEP_WIDTH, SUMMARY_WIDTH, AcousticNetwork
    from malcodec.network.convolution import Network
    from malcodec.network.packing import pack
    from malcodec.training.clips import Clips, Example
    from malcodec.training.codec.schedule import Codec
    from malcodec.training.codec.widening import widen_path, widen_residual
    from malcodec.vocoder.analysis import analyse

    rng, size, codes, side_pieces = np.random.default_rng(0), 4, 8, 24
    network = Network.random(STEP_WIDTH + SUMMARY_WIDTH, STEP_CODES * 2 * size, width=8, gates=8, blocks=1, rng=rng)
    acoustic = AcousticNetwork(network, rng.normal(size=(size, codes)), np.zeros(codes))
    names = ("young-man.wav", "cards.flac", "go-forward.flac")
    clips = Clips([Example([analyse(read_audio(SAMPLES / name, 16000), 16000)]) for name in names])
    old = Codec.of(model)
    path = widen_path(old.path, acoustic, clips, side_pieces, rng)
    residual = widen_residual(*old.residual, path.synthesis.dimensions, rng)
    return {
        "codec": DecoderModel(path.side, path.entropy_model.to_integers(), path.synthesis, *residual).to_arrays(),
        "encoder": EncoderModel(path.analysis, old.encoder.rates, old.encoder.lambdas).to_arrays(),
        "acoustic": acoustic.to_arrays(),
        "path-head": pack(path.head.weights),
    }


@pytest.fixture(scope="session")
def wide_model_file(tmp_path_factory):
    """A version 2 model: speech-1 widened, without training. No test may depend on how well it codes the high band."""
    narrow, path = load_model("speech-1"), tmp_path_factory.mktemp("model") / "wide.npz"
    with_parts(narrow, _widened_parts(narrow)).save(path)
    return path


@pytest.fixture(scope="session")
def wide_model(wide_model_file):
    """The model in `wide_model_file`."""
    return load_model(wide_model_file)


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
