import numpy as np
import pytest

from malcodec.codec.fitting.listener import read_listener
from malcodec.codec.phonetic import STEP_WIDTH, SUMMARY_WIDTH
from malcodec.network.convolution import Network

pytest.importorskip("transformers")

from malcodec.training.listener import __main__ as command  # noqa: E402
from malcodec.training.listener import lessons, trainer  # noqa: E402
from malcodec.training.listener.targets import Pair  # noqa: E402


@pytest.fixture
def small():
    return Network.random(STEP_WIDTH + SUMMARY_WIDTH, 24, width=16, gates=8, blocks=1, rng=np.random.default_rng(0))


def test_squaring_the_exit_keeps_every_distance(small):
    inputs = np.random.default_rng(1).standard_normal((2, 6, small.inputs))
    before, after = (np.square(np.diff(one(inputs), axis=0)).sum(-1) for one in (small, trainer.squared(small)))
    assert trainer.squared(small).outputs == small.width
    np.testing.assert_allclose(after, before, rtol=1e-4)


def test_a_step_down_the_gradient_misses_less_of_the_changes(small):
    rng = np.random.default_rng(1)
    features = 1.7 + rng.standard_normal((3, 2, 20, STEP_WIDTH))
    pairs = [Pair(one, np.zeros(SUMMARY_WIDTH, np.float32), one[..., :24]) for one in features]
    gradients = trainer.pair_costs(small, pairs, rng).gradients
    moved = Network({name: weight - 1e-4 * gradients[name] for name, weight in small.weights.items()})
    assert trainer.pair_costs(moved, pairs).costs["changes"] < trainer.pair_costs(small, pairs).costs["changes"]


def test_the_command_goes_on_from_a_listener(samples_folder, tmp_path, monkeypatch, tiny, small):
    monkeypatch.setattr(lessons, "LESSON_SECONDS", 3)
    monkeypatch.setattr(trainer, "SHARD_STEPS", 40)
    monkeypatch.setattr(trainer, "BLOCKS", 2)
    np.savez(start := tmp_path / "start.npz", **command.pack(small.weights))
    arguments = [f"{samples_folder}/manifest.tsv=3", "--teacher", tiny, "--start", start, "--minutes", 2, "--steps", 2]
    arguments = [*map(str, arguments), "-o", str(output := tmp_path / "listener.npz")]
    assert command.main(arguments) == 0
    assert (read_listener(output).width, read_listener(output).blocks) == (16, 2)
    assert command.main(arguments) == 1  # it does not replace the file
