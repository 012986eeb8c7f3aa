import numpy as np
import pytest
from scipy.special import log_softmax

from malcodec.recognition.phones import PHONE_INDEX
from malcodec.recognition.state_tying import TRIPHONES_SHAPE
from malcodec.training.recognition.classifier import entropy_gradient
from malcodec.training.recognition.lda import fit_mllt
from malcodec.training.recognition.state_tying import tie_states


def test_a_context_never_seen_goes_with_its_phonetic_class():
    vowel, sums = PHONE_INDEX["AA"], np.zeros((*TRIPHONES_SHAPE, 3))
    for name, mean in {"M": 5, "N": 5, "S": 0, "P": 0, "IY": 0, "L": 0}.items():
        sums[PHONE_INDEX[name], vowel, 0] = 200 * np.array([mean, mean**2 + 1, 1])
    units = tie_states(sums, 5)[:, vowel, 0].max(axis=1)
    assert units[PHONE_INDEX["NG"]] == units[PHONE_INDEX["M"]] != units[PHONE_INDEX["K"]] == units[PHONE_INDEX["S"]]


def test_covariances_with_common_axes_become_diagonal():
    rng = np.random.default_rng(0)
    axes = np.eye(3) + rng.normal(0, 0.4, (3, 3))
    covariances = np.array([axes * rng.uniform(0.1, 5, 3) @ axes.T for _ in range(12)])
    transform = fit_mllt(covariances, np.ones(12))
    for covariance in transform @ covariances @ transform.T:
        deviations = np.sqrt(np.diag(covariance))
        np.testing.assert_allclose(covariance / np.outer(deviations, deviations), np.eye(3), atol=0.02)


def test_the_entropy_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    logits, direction, labels = *rng.normal(size=(2, 6, 4)), rng.integers(4, size=(6, 3))
    costs = [-np.take_along_axis(log_softmax(logits + step * direction, 1), labels, 1).mean() for step in (-1e-5, 1e-5)]
    assert np.vdot(entropy_gradient(logits, labels), direction) == pytest.approx((costs[1] - costs[0]) / 2e-5)
