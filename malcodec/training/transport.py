"""The trainer of the tables that send acoustic codes exactly.

It is MALCOM's alternation with the price of the transport path added: the weights that make the codes likeliest given
the paths, then the paths that are cheapest under those weights.
"""

from dataclasses import dataclass

import numpy as np

from malcodec.acoustic_codes.acoustic import CEPSTRA, CODES
from malcodec.acoustic_codes.path_fit import PathSearch
from malcodec.acoustic_codes.tables import LIMIT, Tables, earlier_codes, motion
from malcodec.continuity.basis import BlockBasis, cosines
from malcodec.continuity.likelihood import softmax_in_place
from malcodec.entropy.tables import cumulative_from_weights
from malcodec.network.dense import Dense
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays

BLOCK_FRAMES = 32
_LAGS = 4  # earlier codes that the hidden layer reads
_BATCH, _RATE, _DECAY = 1024, 1e-2, 0.02
_FEWEST_STEPS = 100  # in a round, so that a small corpus gets well past the optimiser's warm-up
_MOTION_GAIN, _BIAS_GAIN = 30, 10  # these weights have further to go than the hidden layer's
_FIRST_WEIGHT_SPREAD = 0.1  # over about a hundred inputs of unit variance, so hidden units start near unit variance
_UNSEEN_COUNT = 0.05  # what a coefficient's value counts for if training never shows it


@dataclass(frozen=True)
class Design:
    """The size of one method's tables, and how long to train them.

    dimensions: of the transport path; 0 for none.
    cosines: in each block, so the cut-off is `50 * cosines / BLOCK_FRAMES` Hz.
    step: of the first quantiser, on a path of unit variance. Training then sets the scale of each dimension.
    hidden: units that read the earlier codes; 0 for none.
    rounds: of the alternation.
    frames: the most to train on.
    velocity: whether P(c | x) sees the path's velocity, or only its position as in the papers. A code holds slopes.
    """

    dimensions: int = 0
    cosines: int = 0
    step: float = 1.0
    hidden: int = 0
    rounds: int = 1
    frames: int = 2_000_000
    velocity: bool = True


# bench/malcom/sweep.py measures the dimensions, cosines and step on either side of those of "path".
DESIGNS = {
    "combined": Design(dimensions=3, cosines=8, step=2.4, hidden=96, rounds=5),
    "path": Design(dimensions=4, cosines=9, step=2.4, rounds=8, frames=400_000),
    "context": Design(hidden=96, rounds=3),
}


def _shapes(count: int, velocity: bool) -> np.ndarray:
    """`(2, BLOCK_FRAMES, count)`: each cosine, and its change over ±2 frames, as the codes' slopes measure it."""
    order = np.arange(count)
    phases = np.pi / BLOCK_FRAMES * np.outer(np.arange(BLOCK_FRAMES) + 0.5, order)
    slopes = -2 * np.sqrt(2 / BLOCK_FRAMES) * np.sin(phases) * np.sin(2 * np.pi * order / BLOCK_FRAMES)
    return np.stack([cosines(BLOCK_FRAMES, count + 1)[:, :count], velocity * slopes]).astype(np.float32)


def _balanced(vectors: np.ndarray) -> np.ndarray:
    """`(rows, columns)` centred, with scales halfway between their own and equal ones, and unit variance overall."""
    centred = vectors - vectors.mean(axis=0)
    centred = centred / np.sqrt(centred.std(axis=0) + 1e-6)
    return (centred / (centred.std() + 1e-6)).astype(np.float32)


def _first_paths(pieces: list[np.ndarray], positions: np.ndarray, design: Design) -> list[np.ndarray]:
    """Each piece's first `(blocks, cosines, dimensions)` coefficients.

    A code starts at its place along the principal axes of the `(CODES, width)` positions.
    """
    if not design.dimensions:
        return [np.zeros((-(-len(codes) // BLOCK_FRAMES), 0, 0), np.int64) for codes in pieces]
    axes = np.linalg.eigh(np.cov(positions.T))[1][:, ::-1]
    means = _balanced(positions @ axes[:, : design.dimensions]) / design.step
    paths = (BlockBasis(len(codes), BLOCK_FRAMES, design.cosines).to_coefficients(means[codes]) for codes in pieces)
    return [np.rint(path).clip(-LIMIT, LIMIT).astype(np.int64) for path in paths]


def _coefficient_tables(coefficients: np.ndarray) -> np.ndarray:
    """`Tables.coefficient_tables`, from the `(blocks, cosines, dimensions)` coefficients of all the speech."""
    counts = (coefficients[..., None] == np.arange(-LIMIT, LIMIT + 1)).sum(axis=0)
    return cumulative_from_weights(counts + _UNSEEN_COUNT)


def _fixed(values: np.ndarray, scale: float) -> np.ndarray:
    """Fixed-point values of the same shape, within what int16 stores."""
    return np.rint(values * scale).clip(-32767, 32767).astype(np.int64)


class _Predictor:
    """The float weights behind `Tables`. The hidden layer reads the codebook's vectors of the earlier codes."""

    def __init__(self, codes: np.ndarray, codebook: np.ndarray, design: Design, rng: np.random.Generator) -> None:
        self._rng, self._moving = rng, 2 * design.dimensions
        self._vectors = np.zeros((CODES + 1, codebook.shape[1] + 1), np.float32)
        self._vectors[:CODES] = np.column_stack([_balanced(codebook), np.ones(CODES)])
        self.lags = _LAGS if design.hidden else 0
        inputs = self.lags * self._vectors.shape[1]
        entry = rng.normal(0, _FIRST_WEIGHT_SPREAD, (inputs, design.hidden)).astype(np.float32)
        exit = np.zeros((self._moving + design.hidden + 1, CODES), np.float32)
        exit[-1] = np.log((np.bincount(codes, minlength=CODES) + 1) * CODES / len(codes)) / _BIAS_GAIN
        self._weights = {"entry": entry, "exit": exit}
        self._entry, self._exit = Dense(self._weights, "entry", "relu"), Dense(self._weights, "exit")

    def _gradients(self, codes: np.ndarray, earlier: np.ndarray, motions: np.ndarray) -> Arrays:
        """The gradients of the codes' summed cross-entropy in nats. Shapes are as for `fit`."""
        tape: Arrays = {}
        gradients: Arrays = {}
        hidden = self._entry(self._vectors[earlier].reshape(len(codes), self._entry.inputs), tape)
        features = np.column_stack([_MOTION_GAIN * motions, hidden, np.full(len(codes), _BIAS_GAIN, np.float32)])
        errors = self._exit(features, tape)
        softmax_in_place(errors)
        errors[np.arange(len(codes)), codes] -= 1
        by_features = self._exit.backward(errors, tape, gradients, inputs=self._exit.inputs - 1 if self.lags else 0)
        if self.lags:
            self._entry.backward(by_features[:, self._moving :], tape, gradients)
        return gradients

    def fit(self, codes: np.ndarray, earlier: np.ndarray, motions: np.ndarray) -> None:
        """One pass over the frames, or more if they are few.

        Args:
            codes: `(frames,)` acoustic codes.
            earlier: `(frames, lags)` codes before each.
            motions: `(frames, 2 * dimensions)` positions and velocities of the transport path, in quantiser steps.
        """
        steps = max(len(codes) // _BATCH, _FEWEST_STEPS)
        optimiser = Optimiser(self._weights, steps, _RATE, _DECAY)
        for rows in np.resize(self._rng.permutation(len(codes)), (steps, _BATCH)):
            optimiser.step(self._gradients(codes[rows], earlier[rows], motions[rows]))

    def quantised(self) -> tuple[np.ndarray, np.ndarray]:
        """`embeddings_q8` and `weights_q10`, shaped as in `Tables`."""
        entry = self._weights["entry"].reshape(self.lags, self._vectors.shape[1], self._entry.outputs)
        centred = self._weights["exit"] - self._weights["exit"].mean(axis=1, keepdims=True)
        centred[: self._moving] *= _MOTION_GAIN
        centred[-1] *= _BIAS_GAIN
        return _fixed(self._vectors @ entry, 256), _fixed(centred, 1024 / np.log(2))


def leading(pieces: list[np.ndarray], frames: int) -> list[np.ndarray]:
    """The first `(frames,)` pieces, up to the one that brings their length to `frames`."""
    return pieces[: np.searchsorted(np.cumsum([len(piece) for piece in pieces]), frames) + 1]


def train_tables(pieces: list[np.ndarray], codebook: np.ndarray, design: Design, seed: int = 0) -> Tables:
    """One method's tables, from shuffled `(frames,)` chunks of acoustic codes and a `(CODES, FEATURES)` codebook."""
    pieces = leading(pieces, design.frames)
    codes, shapes = np.concatenate(pieces), _shapes(design.cosines, design.velocity)
    predictor = _Predictor(codes, codebook, design, np.random.default_rng(seed))
    earlier = np.concatenate([earlier_codes(piece, predictor.lags) for piece in pieces])
    paths = _first_paths(pieces, codebook[:, :CEPSTRA], design)
    for remaining in reversed(range(design.rounds)):
        pairs = list(zip(pieces, paths, strict=True))
        motions = np.concatenate([motion(shapes, path.astype(np.float32), len(piece)) for piece, path in pairs])
        predictor.fit(codes, earlier, motions)
        tables = Tables(_fixed(shapes, 4096), _coefficient_tables(np.concatenate(paths)), *predictor.quantised())
        if remaining:
            search = PathSearch(tables)
            paths = [search(piece, path) for piece, path in pairs]
    return tables
