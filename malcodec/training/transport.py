"""The trainer of the tables that send codes exactly.

It is MALCOM's alternation with the price of the path added: the weights that make the codes likeliest given the
quantised paths, then the paths that are cheapest under those weights.
"""

from dataclasses import dataclass

import numpy as np

from malcodec.codes.acoustic import CEPSTRA, CODES
from malcodec.codes.path_fit import PathSearch
from malcodec.codes.tables import LIMIT, Tables, earlier_codes, motion
from malcodec.continuity.basis import BlockBasis, cosines
from malcodec.continuity.likelihood import softmax_in_place
from malcodec.entropy.tables import cumulative_from_weights
from malcodec.network.optimiser import Optimiser

BLOCK_FRAMES = 32
_LAGS = 4
_BATCH = 1024
_FEWEST_STEPS = 100
_RATE, _DECAY = 1e-2, 0.02
_MOTION_GAIN, _BIAS_GAIN = 30, 10  # these weights have further to go than the hidden layer's


@dataclass(frozen=True)
class Design:
    """The size of one method's tables, and how long to train them.

    cosines: in each block, so the cut-off is `50 * cosines / BLOCK_FRAMES` Hz.
    step: of the first quantiser, on a path of unit variance. Training then sets the scale of each dimension.
    frames: the most to train on.
    velocity: whether P(c | x) sees the path's velocity, or only its position as in the papers.
    """

    dimensions: int = 0
    cosines: int = 0
    step: float = 1.0
    hidden: int = 0
    rounds: int = 1
    frames: int = 2_000_000
    velocity: bool = True


DESIGNS = {
    "combined": Design(dimensions=3, cosines=8, step=2.4, hidden=96, rounds=5),
    "path": Design(dimensions=4, cosines=9, step=2.4, rounds=8, frames=400_000),
    "context": Design(hidden=96, rounds=3),
}


def _shapes(count: int, velocity: bool) -> np.ndarray:
    """Each cosine, and its change from two frames before to two after, which is what the codes' slopes measure."""
    order = np.arange(count)
    phases = np.pi / BLOCK_FRAMES * np.outer(np.arange(BLOCK_FRAMES) + 0.5, order)
    slopes = -2 * np.sqrt(2 / BLOCK_FRAMES) * np.sin(phases) * np.sin(2 * np.pi * order / BLOCK_FRAMES)
    return np.stack([cosines(BLOCK_FRAMES, count + 1)[:, :count], velocity * slopes]).astype(np.float32)


def _balanced(vectors: np.ndarray) -> np.ndarray:
    """Centred columns, halfway between their own scales and equal ones, with unit variance overall."""
    centred = vectors - vectors.mean(axis=0)
    centred = centred / np.sqrt(centred.std(axis=0) + 1e-6)
    return (centred / (centred.std() + 1e-6)).astype(np.float32)


def _first_paths(pieces: list[np.ndarray], positions: np.ndarray, design: Design) -> list[np.ndarray]:
    """Each code starts at its place along the principal axes of `positions`."""
    if not design.dimensions:
        return [np.zeros((-(-len(codes) // BLOCK_FRAMES), 0, 0), np.int64) for codes in pieces]
    axes = np.linalg.eigh(np.cov(positions.T))[1][:, ::-1]
    means = _balanced(positions @ axes[:, : design.dimensions]) / design.step
    paths = (BlockBasis(len(codes), BLOCK_FRAMES, design.cosines).to_coefficients(means[codes]) for codes in pieces)
    return [np.rint(path).clip(-LIMIT, LIMIT).astype(np.int64) for path in paths]


def _coefficient_tables(coefficients: np.ndarray) -> np.ndarray:
    counts = (coefficients[..., None] == np.arange(-LIMIT, LIMIT + 1)).sum(axis=0)
    return cumulative_from_weights(counts + 0.05)


def _fixed(values: np.ndarray, scale: float) -> np.ndarray:
    return np.rint(values * scale).clip(-32767, 32767).astype(np.int64)


class _Predictor:
    """The float weights behind `Tables`. The hidden layer reads the codebook's vectors of the earlier codes."""

    def __init__(self, codes: np.ndarray, codebook: np.ndarray, design: Design, rng: np.random.Generator) -> None:
        self._rng, self._moving = rng, 2 * design.dimensions
        self._vectors = np.zeros((CODES + 1, codebook.shape[1] + 1), np.float32)
        self._vectors[:CODES] = np.column_stack([_balanced(codebook), np.ones(CODES)])
        self.lags = _LAGS if design.hidden else 0
        inputs = self.lags * self._vectors.shape[1]
        self._entry = rng.normal(0, 0.1, (inputs, design.hidden)).astype(np.float32)
        self._exit = np.zeros((self._moving + design.hidden + 1, CODES), np.float32)
        self._exit[-1] = np.log((np.bincount(codes, minlength=CODES) + 1) * CODES / len(codes)) / _BIAS_GAIN

    def _gradients(self, codes: np.ndarray, earlier: np.ndarray, motions: np.ndarray) -> dict[str, np.ndarray]:
        inputs = self._vectors[earlier].reshape(len(codes), len(self._entry))
        hidden = np.maximum(inputs @ self._entry, 0)
        features = np.column_stack([_MOTION_GAIN * motions, hidden, np.full(len(codes), _BIAS_GAIN, np.float32)])
        errors = features @ self._exit
        softmax_in_place(errors)
        errors[np.arange(len(codes)), codes] -= 1
        gradients = {"exit": features.T @ errors}
        if self.lags:
            gradients["entry"] = inputs.T @ (errors @ self._exit[self._moving : -1].T * (hidden > 0))
        return gradients

    def fit(self, codes: np.ndarray, earlier: np.ndarray, motions: np.ndarray) -> None:
        """One pass over the frames, or more if they are few."""
        steps = max(len(codes) // _BATCH, _FEWEST_STEPS)
        optimiser = Optimiser({"entry": self._entry, "exit": self._exit}, steps, _RATE, _DECAY)
        for rows in np.resize(self._rng.permutation(len(codes)), (steps, _BATCH)):
            optimiser.step(self._gradients(codes[rows], earlier[rows], motions[rows]))

    def quantised(self) -> tuple[np.ndarray, np.ndarray]:
        """`embeddings_q8` and `weights_q10`."""
        entry = self._entry.reshape(self.lags, self._vectors.shape[1], self._entry.shape[1])
        centred = self._exit - self._exit.mean(axis=1, keepdims=True)
        centred[: self._moving] *= _MOTION_GAIN
        centred[-1] *= _BIAS_GAIN
        return _fixed(self._vectors @ entry, 256), _fixed(centred, 1024 / np.log(2))


def leading(pieces: list[np.ndarray], frames: int) -> list[np.ndarray]:
    """The first pieces, up to the one that brings their length to `frames`."""
    return pieces[: np.searchsorted(np.cumsum([len(piece) for piece in pieces]), frames) + 1]


def train_tables(pieces: list[np.ndarray], codebook: np.ndarray, design: Design, seed: int = 0) -> Tables:
    """One method's tables, from chunks of acoustic codes in random order."""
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
