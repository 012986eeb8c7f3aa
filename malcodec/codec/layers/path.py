"""The path: a smooth curve through the codec's map, its quantiser, and the way from it back to an envelope."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.setting import BLOCK_STEPS, CUE_WIDTH, STEP_WIDTH, centred
from malcodec.continuity.basis import cosines
from malcodec.network.convolution import Network, Weights

_COSINES = cosines(BLOCK_STEPS, BLOCK_STEPS).astype(np.float32)


def to_path(coefficients: np.ndarray) -> np.ndarray:
    """`(..., steps, dimensions)` from `(..., blocks, BLOCK_STEPS, dimensions)`."""
    return (_COSINES @ coefficients).reshape(*coefficients.shape[:-3], -1, coefficients.shape[-1])


def to_coefficients(path: np.ndarray) -> np.ndarray:
    """The inverse of `to_path`, and its transpose."""
    return _COSINES.T @ path.reshape(*path.shape[:-2], -1, BLOCK_STEPS, path.shape[-1])


def quality_terms(quality: np.ndarray | float) -> np.ndarray:
    """`(..., 3)`: the logarithm of each quantiser step is a parabola in the quality."""
    return centred(quality)[..., None] ** np.arange(3, dtype=np.float32)


@dataclass(frozen=True)
class PathModel:
    """`guess` proposes a path for some features, and `render` is g, which turns a path into features.

    `log_steps` is `(2, 3, BLOCK_STEPS, dimensions)`: the steps by which coefficients are divided, then multiplied.
    """

    guess: Network
    render: Network
    log_steps: np.ndarray

    def __post_init__(self) -> None:
        size = self.dimensions
        found = self.guess.inputs, self.render.inputs, self.render.outputs, self.log_steps.shape
        expected = STEP_WIDTH + CUE_WIDTH, size + CUE_WIDTH, STEP_WIDTH, (2, 3, BLOCK_STEPS, size)
        if found != expected:
            raise ValueError(f"the path's networks and steps have sizes {found}; expected {expected}")

    @property
    def dimensions(self) -> int:
        return self.guess.outputs

    def steps(self, quality: np.ndarray | float) -> np.ndarray:
        """`(2, ..., 1, BLOCK_STEPS, dimensions)`: the quantiser's steps, going in and coming out."""
        return np.exp(np.einsum("...p,spkd->s...kd", quality_terms(quality), self.log_steps))[..., None, :, :]

    def propose(self, target: np.ndarray, cues: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """The coefficients from which the fit starts."""
        return to_coefficients(self.guess(np.concatenate([target, cues], axis=-1), tape))

    def hidden(self, path: np.ndarray, cues: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """All of g but its last layer."""
        return self.render.hidden(np.concatenate([path, cues], axis=-1), tape)
