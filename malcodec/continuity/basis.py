"""Truncated cosine bases, over a whole sequence or block by block.

A `CosineBasis` path has nothing above its cut-off. A `BlockBasis` path is smooth inside a block, and may jump between.
"""

from typing import Protocol

import numpy as np


class Basis(Protocol):
    """Orthonormal smooth functions of time. Both methods keep float32 as float32."""

    def to_path(self, coefficients: np.ndarray) -> np.ndarray:
        """The `(frames, dimensions)` path with these coefficients."""

    def to_coefficients(self, path: np.ndarray) -> np.ndarray:
        """The transpose of `to_path`: it projects a `(frames, dimensions)` path, or a gradient, on the basis."""


def cosine_count(frames: int, cutoff: float, frame_rate: float) -> int:
    """How many cosines over `frames` frames lie at or below `cutoff` Hz. Cosine k makes k half cycles."""
    return min(frames, int(2 * cutoff * frames / frame_rate + 1e-9) + 1)


def cosines(frames: int, count: int) -> np.ndarray:
    """The first `count` orthonormal DCT-II functions, as the columns of a float64 `(frames, count)` matrix."""
    # Written out because scipy.fft is slow to import, and decoding audio needs only this.
    matrix = np.sqrt(2 / frames) * np.cos(np.pi / frames * np.outer(np.arange(frames) + 0.5, np.arange(count)))
    matrix[:, 0] = np.sqrt(1 / frames)
    return matrix


class CosineBasis:
    """The `count` slowest cosines over a whole sequence. Coefficients are `(count, dimensions)`."""

    def __init__(self, frames: int, count: int) -> None:
        from scipy import fft

        self._fft = fft
        self.frames, self.count = frames, count

    def to_path(self, coefficients: np.ndarray) -> np.ndarray:
        return self._fft.idct(coefficients, n=self.frames, axis=0, norm="ortho")

    def to_coefficients(self, path: np.ndarray) -> np.ndarray:
        return self._fft.dct(path, axis=0, norm="ortho")[: self.count]


class BlockBasis:
    """The `count` slowest cosines in each block. Coefficients are `(blocks, count, dimensions)`.

    A last block that runs past `frames` is cut short, and its functions are then no longer orthonormal.
    """

    def __init__(self, frames: int, block_frames: int, count: int) -> None:
        self.frames, self.block_frames, self.count = frames, block_frames, count
        self.blocks = -(-frames // block_frames)
        self.matrix = cosines(block_frames, count).astype(np.float32)

    def to_path(self, coefficients: np.ndarray) -> np.ndarray:
        return (self.matrix @ coefficients).reshape(-1, coefficients.shape[-1])[: self.frames]

    def to_coefficients(self, path: np.ndarray) -> np.ndarray:
        if missing := self.blocks * self.block_frames - self.frames:
            path = np.concatenate([path, np.zeros((missing, path.shape[1]), path.dtype)])
        return self.matrix.T @ path.reshape(self.blocks, self.block_frames, path.shape[1])
