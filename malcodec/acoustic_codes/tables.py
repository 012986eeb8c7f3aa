"""The integer model under which acoustic codes are sent. docs/malcom.md is the specification.

The logits of a frame are linear in the transport path's position and velocity, as a shared covariance makes them, and
in a hidden layer that reads the codes before it, which takes the place of the prior P(c) in Bayes' rule. A method may
have no path or no hidden layer. Everything here is integer arithmetic, so every machine builds the same counts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from malcodec._support.jit import kernel
from malcodec.acoustic_codes.acoustic import CODES
from malcodec.entropy.range_coder import read_symbol
from malcodec.entropy.tables import is_cumulative, softmax_cumulative

LIMIT = 15  # coefficients run from -LIMIT to LIMIT
NO_CODE = CODES  # what comes before the start of a chunk


@kernel
def _code_table(
    codes: np.ndarray,
    frame: int,
    motion_q8: np.ndarray,
    embeddings_q8: np.ndarray,
    weights_q10: np.ndarray,
    cumulative: np.ndarray,
) -> None:
    """Fill the `(CODES + 1,)` cumulative counts of one frame. `motion_q8` is `(frames, 2 * dimensions)`."""
    moving = motion_q8.shape[1]
    features_q8 = np.zeros(len(weights_q10), np.int64)
    for index in range(moving):
        features_q8[index] = motion_q8[frame, index]
    for unit in range(embeddings_q8.shape[2]):
        total = 0
        for lag in range(len(embeddings_q8)):
            total += embeddings_q8[lag, codes[frame - 1 - lag] if lag < frame else NO_CODE, unit]
        features_q8[moving + unit] = max(total, 0)
    features_q8[-1] = 256
    logits = np.zeros(CODES, np.int64)
    for index in range(len(features_q8)):
        feature = features_q8[index]
        if feature:
            for code in range(CODES):
                logits[code] += feature * weights_q10[index, code]
    for code in range(CODES):
        logits[code] >>= 10
    softmax_cumulative(logits, cumulative)


@kernel
def _code_intervals(
    codes: np.ndarray, motion_q8: np.ndarray, embeddings_q8: np.ndarray, weights_q10: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` with the `(frames, 2)` start and width of each of the `(frames,)` codes."""
    cumulative = np.empty(CODES + 1, np.int64)
    for frame in range(len(codes)):
        _code_table(codes, frame, motion_q8, embeddings_q8, weights_q10, cumulative)
        out[frame, 0] = cumulative[codes[frame]]
        out[frame, 1] = cumulative[codes[frame] + 1] - cumulative[codes[frame]]


@kernel
def _read_codes(
    decoder: np.ndarray, motion_q8: np.ndarray, embeddings_q8: np.ndarray, weights_q10: np.ndarray, codes: np.ndarray
) -> None:
    """Fill the `(frames,)` codes from the range decoder."""
    cumulative = np.empty(CODES + 1, np.int64)
    for frame in range(len(codes)):
        _code_table(codes, frame, motion_q8, embeddings_q8, weights_q10, cumulative)
        codes[frame] = read_symbol(decoder, cumulative)


def motion(shapes: np.ndarray, coefficients: np.ndarray, frames: int) -> np.ndarray:
    """`(frames, 2 * dimensions)` positions and velocities, from `(blocks, cosines, dimensions)` coefficients.

    `shapes` is `(2, block frames, cosines)`, as in `Tables`, and the result has its scale.
    """
    both = np.concatenate([shapes[0] @ coefficients, shapes[1] @ coefficients], axis=2)
    return both.reshape(both.shape[0] * both.shape[1], both.shape[2])[:frames]


def earlier_codes(codes: np.ndarray, lags: int) -> np.ndarray:
    """`(frames, lags)`: the acoustic code before each frame, the one before that, and so on."""
    return np.concatenate([np.full(lags, NO_CODE), codes])[np.arange(len(codes))[:, None] + np.arange(lags)[::-1]]


@dataclass(frozen=True)
class Tables:
    """One method's tables, all int64.

    shapes_q12: (2, block frames, cosines): each cosine of a block, and its slope.
    coefficient_tables: (cosines, dimensions, 2 * LIMIT + 2) cumulative counts.
    embeddings_q8: (lags, CODES + 1, hidden): what each earlier code adds to the hidden layer.
    weights_q10: (2 * dimensions + hidden + 1, CODES): from position, velocity, hidden layer and 1 to base-2 logits.
    """

    shapes_q12: np.ndarray
    coefficient_tables: np.ndarray
    embeddings_q8: np.ndarray
    weights_q10: np.ndarray

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray], method: str) -> "Tables":
        """The tables that `to_arrays` stored. Raises ValueError unless they are safe for the kernels."""
        stored = [arrays[f"{method}.{field.name}"] for field in fields(Tables)]
        if [array.dtype.str[1:] for array in stored] != ["i2", "i4", "i2", "i2"]:
            raise ValueError(f"the {method} tables must be int16, with int32 counts")
        tables = Tables(*(np.ascontiguousarray(array, np.int64) for array in stored))
        (_, block, cosines), (lags, _, hidden) = tables.shapes_q12.shape, tables.embeddings_q8.shape
        found = [array.shape for array in stored]
        wanted = [
            (2, max(block, 1), cosines),
            (cosines, tables.dimensions, 2 * LIMIT + 2),
            (lags, CODES + 1, hidden),
            (2 * tables.dimensions + hidden + 1, CODES),
        ]
        if found != wanted:
            raise ValueError(f"the {method} tables have the shapes {found}; expected {wanted}")
        if not is_cumulative(tables.coefficient_tables):
            raise ValueError(f"the {method} coefficient tables must rise from 0 to 65536")
        return tables

    def to_arrays(self, method: str) -> dict[str, np.ndarray]:
        """The tables as a model stores them."""
        return {
            f"{method}.{name}": array.astype(np.int32 if name == "coefficient_tables" else np.int16)
            for name, array in vars(self).items()
        }

    @property
    def dimensions(self) -> int:
        return self.coefficient_tables.shape[1]

    def coefficient_shape(self, frames: int) -> tuple[int, int, int]:
        """The blocks, cosines and dimensions of the transport path of this many frames."""
        _, block, cosines = self.shapes_q12.shape
        return -(-frames // block), cosines, self.dimensions

    def _motion_q8(self, coefficients: np.ndarray, frames: int) -> np.ndarray:
        return np.ascontiguousarray(motion(self.shapes_q12, coefficients, frames) >> 4)

    def path_intervals(self, coefficients: np.ndarray) -> np.ndarray:
        """The range coder's `(coefficients, 2)` starts and widths, for a `(blocks, cosines, dimensions)` path."""
        _, cosine, dimension = np.indices(coefficients.shape)
        starts, ends = (self.coefficient_tables[cosine, dimension, coefficients + LIMIT + side] for side in (0, 1))
        return np.stack([starts.ravel(), (ends - starts).ravel()], axis=1)

    def code_intervals(self, codes: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """The range coder's `(frames, 2)` starts and widths for `(frames,)` codes, given their transport path."""
        intervals = np.empty((len(codes), 2), np.int64)
        motion_q8 = self._motion_q8(coefficients, len(codes))
        _code_intervals(codes, motion_q8, self.embeddings_q8, self.weights_q10, intervals)
        return intervals

    def read(self, decoder: np.ndarray, frames: int) -> np.ndarray:
        """Read a transport path, and return the `(frames,)` acoustic codes that follow it."""
        shape = self.coefficient_shape(frames)
        rows = list(self.coefficient_tables.reshape(-1, 2 * LIMIT + 2)) * shape[0]
        coefficients = np.array([read_symbol(decoder, row) for row in rows], np.int64).reshape(shape) - LIMIT
        codes = np.empty(frames, np.int64)
        _read_codes(decoder, self._motion_q8(coefficients, frames), self.embeddings_q8, self.weights_q10, codes)
        return codes
