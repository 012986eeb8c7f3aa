import numpy as np
import pytest
from scipy.special import softmax

from malcodec.recognition.methods.mpc import arc_lengths, surprise
from malcodec.recognition.trellis.graph import Entry, transcript_graph
from malcodec.recognition.trellis.viterbi import align
from malcodec.training.recognition.mpc import reestimate


def test_surprise_is_minus_the_log_posterior():
    densities = np.random.default_rng(0).normal(0, 3, (5, 7))
    np.testing.assert_allclose(surprise(densities), -np.log(softmax(densities, axis=1)), atol=1e-9)


def test_reestimation_never_lowers_the_likelihood_and_keeps_a_unit_determinant():
    rng = np.random.default_rng(1)
    tangents, surprises = rng.standard_t(3, (400, 5)) @ rng.normal(size=(5, 5)), rng.uniform(0.1, 3, 400)
    metric, likelihoods = np.eye(5), []
    for _ in range(12):
        likelihoods.append(-arc_lengths(tangents, np.linalg.inv(metric)[None], surprises[:, None]).sum())
        metric = reestimate(metric, tangents, surprises)
        assert np.linalg.det(metric) == pytest.approx(1)
    assert (np.diff(likelihoods) > -1e-8).all()
    assert likelihoods[-1] > 0.9 * likelihoods[0]


def decoded_score(times, time_weight):
    """Of one curve, sampled at these times, through three states that lie along it."""
    curve = np.column_stack([3 * times, np.sin(5 * times)])
    centres = np.array([[50, 50], [0.5, 0.7], [1.5, 0.6], [2.5, -0.9]])
    densities = -np.square((curve[1:] + curve[:-1])[:, None] / 2 - centres).sum(axis=2)
    inverses = np.array([np.diag([1, 1, 1]), np.diag([2, 0.5, 1]), np.diag([0.5, 2, 1]), np.diag([1, 1, 1])], float)
    inverses[:, 2, 2] = time_weight
    tangents = np.column_stack([np.diff(curve, axis=0), np.ones(len(times) - 1)])
    graph = transcript_graph(lambda *_: (0,), [[Entry(0, units=(1, 2, 3))]])
    return align(graph, -arc_lengths(tangents, inverses, surprise(densities)), np.zeros((4, 2))).score


def test_without_the_time_component_the_score_is_invariant_to_a_time_warp():
    even, warped = np.linspace(0, 1, 300), np.linspace(0, 1, 700) ** 2.5
    assert decoded_score(warped, 0) == pytest.approx(decoded_score(even, 0), rel=1e-3)
    assert decoded_score(warped, 1) < 1.5 * decoded_score(even, 1) < 0
