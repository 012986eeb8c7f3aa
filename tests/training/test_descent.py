import numpy as np
import pytest

from malcodec import MalcodecError
from malcodec.network.optimiser import Optimiser
from malcodec.training import descent
from malcodec.training.descent import Shard, Stage


def run(identity, killed_at=None, cost=lambda step: 0.0):
    """Least squares on random data. Gives the weights, and the steps that were run."""
    weights, steps = {"matrix": np.zeros((4, 3), np.float32), "bias": np.zeros(3, np.float32)}, set()

    def shard(step, rng):
        if step == killed_at:
            raise KeyboardInterrupt
        steps.add(step)
        inputs = rng.standard_normal((16, 4), np.float32)
        error = inputs @ weights["matrix"] + weights["bias"] - inputs[:, :3] - 1
        return Shard({"error": cost(step)}, {"matrix": inputs.T @ error, "bias": error.sum(axis=0)})

    Stage("test", identity, 60, 0).descend(weights, Optimiser(weights, 60, 0.1), shard)
    return weights, sorted(steps)


def test_a_killed_run_goes_on_from_its_checkpoint_to_the_same_weights(monkeypatch):
    whole, _ = run("whole")
    assert np.abs(whole["matrix"] - np.eye(4, 3)).max() < 0.2
    monkeypatch.setattr(descent, "SAVE_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        run("killed", killed_at=25)
    resumed, steps = run("killed")
    assert steps == list(range(25, 60))
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)
    finished, steps = run("killed")
    assert not steps and np.array_equal(finished["matrix"], whole["matrix"])
    assert run("other data")[1][0] == 0


@pytest.mark.parametrize("cost", [lambda step: np.nan, lambda step: 1.3**step])
def test_divergence_is_an_error(cost):
    with pytest.raises(MalcodecError, match="diverged"):
        run("diverges", cost=cost)
