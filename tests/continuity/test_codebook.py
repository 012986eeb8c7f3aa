import numpy as np
import pytest

from malcodec import InputError
from malcodec.continuity.codebook import nearest_codes, train_codebook


def test_nearest_codes_match_brute_force():
    rng = np.random.default_rng(0)
    vectors, codebook = rng.normal(size=(5000, 3)), rng.normal(size=(17, 3))
    expected = np.square(vectors[:, None] - codebook).sum(axis=2).argmin(axis=1)
    assert np.array_equal(nearest_codes(vectors, codebook), expected)


def test_k_means_finds_separate_clusters_far_from_the_origin():
    rng = np.random.default_rng(1)
    centres = 1e4 + 10 * rng.normal(size=(8, 5))
    codebook = train_codebook(np.repeat(centres, 200, axis=0) + rng.normal(0, 0.1, (1600, 5)), 8)
    assert np.abs(codebook[:, None] - centres).max(axis=2).min(axis=0).max() < 0.05


def test_identical_vectors_give_a_finite_codebook_and_too_few_an_error():
    assert np.array_equal(train_codebook(np.ones((50, 2)), 4), np.ones((4, 2)))
    with pytest.raises(InputError, match="at least 4 vectors; got 3"):
        train_codebook(np.ones((3, 2)), 4)
