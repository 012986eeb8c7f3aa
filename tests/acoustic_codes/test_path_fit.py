import numpy as np
import pytest
from scipy.special import log_softmax

from malcodec import encode_codes, load_model
from malcodec.acoustic_codes.path_fit import MotionBasis, PathSearch
from malcodec.acoustic_codes.tables import Tables, earlier_codes, motion
from malcodec.entropy.range_coder import interval_bits
from malcodec.model import frame_codes, part_arrays
from malcodec.vocoder.analysis import audio_frames


@pytest.fixture(scope="module")
def codes(speech):
    return frame_codes(load_model(), audio_frames(speech, 8000, 8000))[100:300]


def shipped(method):
    return Tables.from_arrays(part_arrays(load_model(), "map"), method)


def bits(tables, codes, path):
    return interval_bits(tables.path_intervals(path)).sum() + interval_bits(tables.code_intervals(codes, path)).sum()


def test_the_integer_tables_agree_with_a_float_softmax(codes):
    tables = shipped("combined")
    path = PathSearch(tables)(codes)
    hidden = np.maximum(tables.embeddings_q8[np.arange(4), earlier_codes(codes, 4)].sum(axis=1), 0) / 256
    features = np.column_stack([motion(tables.shapes_q12 / 4096, path, 200), hidden, np.ones(200)])
    expected = np.exp(log_softmax(features @ tables.weights_q10 * np.log(2) / 1024, axis=1))[np.arange(200), codes]
    assert np.allclose(tables.code_intervals(codes, path)[:, 1] / 65536, expected, rtol=0.05, atol=1e-4)


@pytest.mark.parametrize("method", ["combined", "path"])
def test_the_path_pays_and_no_single_step_is_cheaper(codes, method):
    tables = shipped(method)
    path = PathSearch(tables)(codes)
    least = bits(tables, codes, path)
    assert least < bits(tables, codes, 0 * path)
    assert 0 <= 8 * len(encode_codes(codes, method=method)) - least - 2 - 7 * 8 <= 8
    for step in np.eye(path.size, dtype=int)[::5].reshape(-1, *path.shape):
        assert min(bits(tables, codes, path + step), bits(tables, codes, path - step)) > least - 0.5


def test_the_motion_basis_has_the_right_transpose():
    rng = np.random.default_rng(0)
    basis, path, gradient = MotionBasis(rng.normal(size=(2, 8, 3)), 13), rng.normal(size=(2, 3, 2)), rng.random((13, 4))
    assert np.vdot(basis.to_path(path), gradient) == pytest.approx(np.vdot(path, basis.to_coefficients(gradient)))
