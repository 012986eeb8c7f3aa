import numpy as np
import pytest

from malcodec.continuity.basis import BlockBasis, CosineBasis, cosine_count, cosines


@pytest.mark.parametrize(("basis", "shape"), [(CosineBasis(97, 13), (13, 2)), (BlockBasis(48, 16, 4), (3, 4, 2))])
def test_bases_are_orthonormal_and_keep_float32(basis, shape):
    coefficients = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    path = basis.to_path(coefficients)
    assert path.dtype == basis.to_coefficients(path).dtype == np.float32
    assert np.allclose(basis.to_coefficients(path), coefficients, atol=1e-5)
    assert np.linalg.norm(path) == pytest.approx(np.linalg.norm(coefficients), rel=1e-5)


def test_a_short_last_block_still_gives_the_transpose():
    rng, basis = np.random.default_rng(0), BlockBasis(41, 16, 4)
    coefficients, gradient = rng.normal(size=(3, 4, 2)), rng.normal(size=(41, 2))
    expected = np.vdot(basis.to_path(coefficients), gradient)
    assert np.vdot(coefficients, basis.to_coefficients(gradient)) == pytest.approx(expected)


def test_the_fast_transform_equals_the_matrix():
    assert np.allclose(CosineBasis(31, 6).to_path(np.eye(6)), cosines(31, 6))


@pytest.mark.parametrize(("hertz", "kept"), [(8.0, 1), (8.25, 0)])
def test_the_cutoff_is_in_hertz(hertz, kept):
    wave = np.cos(2 * np.pi * hertz * (np.arange(200) + 0.5) / 100)[:, None]
    basis = CosineBasis(200, cosine_count(200, 8, 100))
    assert np.allclose(basis.to_path(basis.to_coefficients(wave)), kept * wave)
