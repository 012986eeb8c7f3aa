"""The floating-point twins must agree with the integer models, and their gradients with finite differences."""

import numpy as np
import pytest

from malcodec.codec.layers.code_map import code_intervals
from malcodec.entropy.range_coder import interval_bits
from malcodec.training.codec import code_map
from malcodec.training.codec.entropy_model import FloatEntropyModel

CHANNEL, QUALITY, ONE = np.arange(-6, 6)[None], np.array([20]), np.ones(1, np.float32)


@pytest.fixture
def entropy_model():
    entropy_model = FloatEntropyModel.random(8, np.random.default_rng(0))
    entropy_model.weights["outputs"] *= 8
    return entropy_model


@pytest.fixture
def values():
    return np.random.default_rng(1).normal(0, 0.6, (1, 30, 8)).astype(np.float32)


def assert_gradients(cost, weights, gradients):
    for name, gradient in gradients.items():
        nudge = 2e-4 * np.sign(gradient)
        weights[name] += nudge
        above = cost()
        weights[name] -= 2 * nudge
        below = cost()
        weights[name] += nudge
        assert (above - below) / 2 == pytest.approx(np.vdot(gradient, nudge), rel=0.02), name


def test_the_integer_prior_costs_what_the_float_one_does(entropy_model, values):
    coded = entropy_model.to_integers().choose(values[0], CHANNEL[0], 20, 0)
    assert np.array_equal(coded.symbols, np.rint(values[0]))
    expected = entropy_model.bits(values, None, CHANNEL, QUALITY, ONE)[0][0]
    assert np.abs(interval_bits(coded.intervals) - expected)[expected < 8].max() < 0.15


def test_the_priors_gradients(entropy_model, values):
    def run():
        return entropy_model.bits(values, 0 * values, CHANNEL, QUALITY, ONE)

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
