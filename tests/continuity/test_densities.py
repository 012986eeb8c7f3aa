import numpy as np
import pytest
from scipy.stats import norm

from malcodec.continuity.densities import Densities
from malcodec.continuity.density_step import DensityObjective, likeliest_densities, moment_densities


def example(mixtures, covariance):
    rng = np.random.default_rng(0)
    variances = rng.uniform(0.5, 2, (5, mixtures, 3) if covariance == "diagonal" else (1, 1, 3))
    priors = rng.dirichlet(np.full(5 * mixtures, 5)).reshape(5, mixtures)
    densities = Densities(rng.normal(size=(5, mixtures, 3)), variances, priors)
    return densities, rng.normal(size=(20, 3)), rng.integers(5, size=20)


def assert_gradient(function, point):
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    differences = [(function(point + step)[0] - function(point - step)[0]) / 2e-6 for step in steps]
    assert np.allclose(function(point)[1].ravel(), differences, atol=1e-6)


@pytest.mark.parametrize("mixtures", [1, 2])
@pytest.mark.parametrize("covariance", ["radial", "shared", "diagonal"])
class TestEveryKind:
    def test_probabilities_follow_bayes_rule(self, mixtures, covariance):
        densities, path, codes = example(mixtures, covariance)
        components = norm.pdf(path[:, None, None], densities.means, np.sqrt(densities.variances)).prod(axis=3)
        joint = (components * densities.priors).sum(axis=2)
        expected = np.log(joint / joint.sum(axis=1, keepdims=True))
        assert np.allclose(densities.log_probabilities(path), expected)
        assert densities.term(codes)(path)[0] == pytest.approx(-expected[np.arange(20), codes].sum())

    @pytest.mark.parametrize("tether", [0, 0.3])
    def test_the_path_gradient(self, mixtures, covariance, tether):
        densities, path, codes = example(mixtures, covariance)
        assert_gradient(densities.term(codes, tether), path)

    def test_the_density_gradient(self, mixtures, covariance):
        objective = DensityObjective(*example(mixtures, covariance), covariance)
        assert_gradient(objective, objective.start + np.random.default_rng(1).normal(0, 0.1, len(objective.start)))


def test_the_normalising_term_improves_on_the_moments():
    path = np.random.default_rng(0).normal(size=(2000, 2))
    codes = np.digitize(path[:, 0] + path[:, 1] ** 3, [-2, -0.5, 0, 0.5, 2])
    start = moment_densities(path, codes, 6, "radial")
    assert likeliest_densities(start, path, codes, "radial", 20).term(codes)(path)[0] < 0.9 * start.term(codes)(path)[0]
