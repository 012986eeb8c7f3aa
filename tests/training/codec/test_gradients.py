"""The floating-point twins must agree with the integer models, and their gradients with finite differences."""

import numpy as np
import pytest

from malcodec.codec.layers.code_map import code_intervals
from malcodec.codec.layers.entropy_model import head_q8
from malcodec.entropy.range_coder import interval_bits
from malcodec.training.codec import code_map
from malcodec.training.codec.float_entropy_model import FloatEntropyModel

NUMBERS, QUALITY, BLOCKS = np.arange(-6, 6), 20, 30


@pytest.fixture
def entropy_model():
    model = FloatEntropyModel.random(8, 15, np.random.default_rng(0))
    model.weights["outputs"] *= 8
    return model


@pytest.fixture
def values():
    return np.random.default_rng(1).normal(0, 0.6, (BLOCKS, 8)).astype(np.float32)


def float_bits(model, values, noise=None):
    """As two payloads laid end to end."""
    heads = np.tile(head_q8(NUMBERS, QUALITY) / 256, (BLOCKS, 1))
    heads[:, -1] = np.arange(BLOCKS) % (BLOCKS // 2) == 0
    return model.bits(values, noise, heads, np.full(BLOCKS, QUALITY), np.ones(BLOCKS, np.float32))


def assert_gradients(cost, weights, gradients):
    for name, gradient in gradients.items():
        nudge = 2e-4 * np.sign(gradient)
        weights[name] += nudge
        above = cost()
        weights[name] -= 2 * nudge
        below = cost()
        weights[name] += nudge
        assert (above - below) / 2 == pytest.approx(np.vdot(gradient, nudge), rel=0.02), name


def test_the_integer_entropy_model_costs_what_the_float_one_does(entropy_model, values):
    coded = [entropy_model.to_integers().choose(half, NUMBERS, QUALITY, 0) for half in np.split(values, 2)]
    assert np.array_equal(np.concatenate([half.symbols for half in coded]), np.rint(values))
    found = np.concatenate([interval_bits(half.intervals) for half in coded])
    expected = float_bits(entropy_model, values)[0]
    assert np.abs(found - expected)[expected < 8].max() < 0.15


def test_the_entropy_models_gradients(entropy_model, values):
    def run():
        return float_bits(entropy_model, values, 0 * values)

    assert_gradients(lambda: run()[0].sum(dtype=float), entropy_model.weights, run()[2])


def test_the_code_maps_bits_and_gradients():
    rng = np.random.default_rng(2)
    weights = code_map.random_code_map(10, 2, 16, rng)
    weights["means"] *= 10
    weights["moves"] += rng.normal(0, 0.3, weights["moves"].shape).astype(np.float32)
    around, codes = rng.integers(-500, 500, (40, 10)), rng.integers(1, 16, (40, 2))

    def run():
        return code_map.code_map_gradients(weights, around.astype(np.float32) / 256, codes)

    exact, earlier, bits = code_map.to_integers(weights), np.zeros(40, int), 0
    for stage, chosen in enumerate(codes.T.copy()):
        logits = exact.logits_q8(exact.positions_q8(around), stage, earlier)
        bits, earlier = bits + interval_bits(code_intervals(logits, chosen)[:, 0]).sum(), chosen
    assert bits == pytest.approx(run()[0], rel=0.01)
    assert_gradients(lambda: run()[0], weights, run()[1])
