"""Linear discriminant analysis (LDA) of spliced cepstra, then a maximum likelihood linear transform (MLLT)."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from malcodec.recognition.frontend.features import DIMENSIONS, SPLICED, spliced_cepstra
from malcodec.training.recognition.utterances import Utterance, rows_by_label

_RIDGE = 1e-3  # keeps the within-class covariance invertible
_PRIOR_FRAMES = 40  # of unit covariance, added to each class so that a rare one is not singular
_SWEEPS = 15


def fit_mllt(covariances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The `(size, size)` transform whose rows make `(classes, size, size)` covariances most nearly diagonal.

    `counts` is the `(classes,)` frames behind each. The likelihood is maximised one row at a time.
    """
    transform = np.eye(covariances.shape[1])
    for _ in range(_SWEEPS):
        for index, row in enumerate(transform):
            weighted = np.tensordot(counts / (covariances @ row @ row), covariances, 1)
            cofactors = np.linalg.inv(transform)[:, index]
            direction = np.linalg.solve(weighted, cofactors)
            transform[index] = direction * np.sqrt(counts.sum() / (direction @ cofactors))
    return transform


def fit_lda_mllt(utterances: Sequence[Utterance], typical: np.ndarray, triphones: np.ndarray) -> np.ndarray:
    """`(SPLICED, DIMENSIONS)`: LDA with the tied states of speech as its classes, then MLLT."""
    spliced = np.vstack([spliced_cepstra(frames, typical) for one in utterances for frames in one.versions])
    units = np.concatenate([np.tile(one.frame_units(triphones), len(one.versions)) for one in utterances])
    members = [rows for rows in list(rows_by_label(units, int(units.max()) + 1))[1:] if len(rows)]
    counts, means = (
        np.array([len(rows) for rows in members]),
        np.array([spliced[rows].mean(axis=0) for rows in members]),
    )
    offsets = [spliced[rows] - mean for rows, mean in zip(members, means, strict=True)]
    within = sum(offset.T @ offset for offset in offsets) / counts.sum() + _RIDGE * np.eye(SPLICED)
    between = np.cov(means.T, fweights=counts)
    discriminants = eigh(between, within)[1][:, : -DIMENSIONS - 1 : -1]
    scatters = np.array([(projected := offset @ discriminants).T @ projected for offset in offsets])
    covariances = (scatters + _PRIOR_FRAMES * np.eye(DIMENSIONS)) / (counts + _PRIOR_FRAMES)[:, None, None]
    return (discriminants @ fit_mllt(covariances, counts).T).astype(np.float32)
