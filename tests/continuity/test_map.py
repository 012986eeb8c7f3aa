import numpy as np
import pytest
from scipy.fft import dct, idct

from malcodec import ContinuityMap, InputError
from malcodec.continuity.codebook import nearest_codes, train_codebook


def smooth_paths(count, dimensions, seed=0):
    """Three seconds each, of unit variance, with nothing above 5 Hz."""
    coefficients = np.random.default_rng(seed).normal(0, np.sqrt(10), (count, 30, dimensions))
    return list(idct(coefficients, n=300, axis=1, norm="ortho"))


def quantised(paths, size):
    """Noisy codes, whose numbers say nothing of where they lie."""
    rng, codebook = np.random.default_rng(1), train_codebook(np.concatenate(paths), size)
    return [nearest_codes(path + rng.normal(0, 0.15, path.shape), codebook) for path in paths]


def canonical_correlations(found, true):
    left, right = (np.linalg.qr(each - each.mean(axis=0))[0] for each in map(np.concatenate, (found, true)))
    return np.linalg.svd(left.T @ right, compute_uv=False)


@pytest.fixture(scope="module")
def data():
    paths = smooth_paths(20, 3)
    return paths, quantised(paths, 64)


@pytest.fixture(scope="module")
def trained(data):
    return ContinuityMap.train(data[1][:16], dimensions=3, cutoff=5)


@pytest.mark.parametrize("settings", [{}, {"covariance": "diagonal"}, {"mixtures": 2}, {"seed": 7}])
def test_unseen_paths_are_recovered_from_codes_alone(data, settings):
    paths, codes = data
    found = ContinuityMap.train(codes[:16], dimensions=3, cutoff=5, **settings)
    assert canonical_correlations([found.path(each) for each in codes[16:]], paths[16:]).min() > 0.95


def test_the_papers_six_dimensions_are_recovered():
    paths = smooth_paths(86, 6)
    codes = quantised(paths, 256)
    found = ContinuityMap.train(codes[:80], symbols=256)
    assert (found.dimensions, found.cutoff) == (6, 8)
    assert canonical_correlations([found.path(each) for each in codes[80:]], paths[80:]).min() > 0.9


def test_training_raises_the_likelihood_stops_itself_and_standardises(trained):
    assert 2 <= len(trained.history) < 30
    assert (np.diff(trained.history) > 0).all()
    assert np.allclose(trained.priors @ trained.means, 0, atol=1e-6)
    assert np.allclose(trained.means.T * trained.priors @ trained.means, np.eye(3), atol=1e-6)


def test_a_path_is_smooth_and_likelier_than_its_start(data, trained):
    codes = data[1][-1]
    assert np.abs(dct(trained.path(codes), axis=0, norm="ortho")[31:]).max() < 1e-4
    assert trained.log_likelihood(codes) > trained.log_likelihood(codes, trained.path(codes, max_evaluations=1)) + 20


@pytest.mark.parametrize("covariance", ["shared", "diagonal"])
def test_supervised_paths_come_back_in_their_own_units(data, covariance):
    measured = [path @ np.array([[9, 0, 0], [3, 20, 0], [0, 0, 0.01]]) + [100, -50, 3] for path in data[0]]
    measured[0][40:90, 1] = np.nan
    found = ContinuityMap.train(data[1][:16], paths=measured[:16], cutoff=5, covariance=covariance)
    path, term = found.path(data[1][-1]), found.term(data[1][-1], weight=2)
    assert (np.sqrt(np.mean((path - measured[-1]) ** 2, axis=0)) < 0.3 * measured[-1].std(axis=0)).all()
    step = np.random.default_rng(0).normal(0, 1e-7, path.shape)
    assert (term(path + step)[0] - term(path - step)[0]) / 2 == pytest.approx(np.vdot(term(path)[1], step), rel=1e-3)


def test_mixtures_separate_the_places_that_share_a_code():
    paths = smooth_paths(20, 2)
    merged = [np.where(codes < 16, codes % 8, codes - 8) for codes in quantised(paths, 32)]
    scores = []
    for mixtures in (1, 2):
        found = ContinuityMap.train(merged[:16], paths=paths[:16], cutoff=5, mixtures=mixtures)
        scores.append(sum(found.log_likelihood(*pair) for pair in zip(merged[16:], paths[16:], strict=True)) / 1200)
    assert scores[1] > scores[0] + 0.4


def test_strings_and_sparse_integers_are_symbols_too(data, trained):
    for rename in (lambda code: f"w{code:02d}", lambda code: 1000 * code - 7, lambda code: chr(48 + code)):
        sequences = [[rename(code) for code in codes.tolist()] for codes in data[1]]
        found = ContinuityMap.train(sequences[:16], dimensions=3, cutoff=5)
        assert np.allclose(found.path(sequences[-1]), trained.path(data[1][-1]))
    assert np.array_equal(found.path("0123"), found.path(list("0123")))


@pytest.mark.parametrize("codes", [[], [5], [5] * 400])
def test_degenerate_sequences_stay_on_the_map(trained, codes):
    path = trained.path(codes)
    assert path.shape == (len(codes), 3)
    assert (np.abs(path) < 4).all()
    assert np.allclose(np.exp(trained.log_probabilities(path)).sum(axis=1), 1, atol=1e-5)


@pytest.mark.parametrize("sequences", [[[0, 1, 2, 3] * 50], [[code] * 30 for code in range(4)], [[], [0, 1, 2] * 9]])
def test_training_on_degenerate_data_stays_finite(sequences):
    found = ContinuityMap.train(sequences, dimensions=2, symbols=6)
    assert np.isfinite(found.log_likelihood([0, 5, 1, 1]))


def test_arrays_round_trip_and_are_checked(data, trained, tmp_path):
    np.savez(tmp_path / "map.npz", **(arrays := trained.to_arrays()))
    with np.load(tmp_path / "map.npz") as stored:
        assert np.array_equal(ContinuityMap.from_arrays(stored).path(data[1][0]), trained.path(data[1][0]))
    for change in ({"means": arrays["means"][1:]}, {"variances": -arrays["variances"]}, {"axes": np.zeros((3, 3))}):
        with pytest.raises(InputError):
            ContinuityMap.from_arrays(arrays | change)


@pytest.mark.parametrize(
    ("sequences", "settings", "message"),
    [
        ([0, 1, 2], {}, "list of sequences"),
        ([], {}, "no symbols"),
        ([[0.5, 1.5]], {}, "integers or strings; got float64"),
        ([[0, 1], ["a"]], {}, "mix integers and strings"),
        ([[0, 1, 2] * 50], {}, "6 dimensions need more"),
        ([[0, 1]], {"cutoff": 60}, "half the frame rate"),
        ([[0, 1]], {"covariance": "full"}, "got 'full'"),
        ([[0, 1]], {"mixtures": 0}, "at least 1"),
        ([[0, 9]], {"symbols": 4}, "symbol 9 at position 1"),
        ([[0, 1]], {"paths": [np.zeros((3, 2))]}, r"paths\[0\] has the shape \(3, 2\); expected \(2, "),
        ([[0, 1]], {"paths": [np.full((2, 2), np.nan)]}, "0 frames without NaN"),
    ],
)
def test_bad_input_is_named(sequences, settings, message):
    with pytest.raises(InputError, match=message):
        ContinuityMap.train(sequences, **settings)
