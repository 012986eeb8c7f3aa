import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm

from malcodec.recognition.methods.mixtures import Mixtures
from malcodec.training.recognition.mixtures import fit_mixtures


def test_scores_match_the_definition():
    rng = np.random.default_rng(0)
    arrays = {
        "sizes": np.array([1, 4, 2]),
        "log_weights": rng.normal(size=7),
        "means": rng.normal(size=(7, 3)),
        "deviations": rng.uniform(0.5, 2, (7, 3)),
    }
    features = rng.normal(size=(300, 3)).astype(np.float32)
    parts = norm.logpdf(features[:, None], arrays["means"], arrays["deviations"]).sum(axis=2) + arrays["log_weights"]
    expected = np.column_stack([logsumexp(part, axis=1) for part in np.split(parts, [1, 5], axis=1)])
    mixtures = Mixtures(arrays, 3)
    np.testing.assert_allclose(mixtures.scores(features), expected, atol=0.005)
    np.testing.assert_allclose(mixtures.scores(features, np.array([2, 0]))[:, ::2], expected[:, ::2], atol=0.005)


def test_fitting_finds_two_clusters_and_survives_a_unit_with_no_frames():
    rng = np.random.default_rng(0)
    features = (rng.normal(size=(2000, 2)) + np.where(np.arange(2000) < 600, -3, 3)[:, None]).astype(np.float32)
    arrays = fit_mixtures(features, np.ones(2000, int), 2, 2, rng)
    assert arrays["sizes"].tolist() == [1, 2]
    order = 1 + np.argsort(arrays["means"][1:, 0])
    np.testing.assert_allclose(arrays["means"][order], [[-3, -3], [3, 3]], atol=0.2)
    np.testing.assert_allclose(np.exp(arrays["log_weights"][order]), [0.3, 0.7], atol=0.03)
