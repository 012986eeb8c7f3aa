"""The path: a smooth curve through the codec's map, its quantiser, and the way from it back to an envelope."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.conditioning import BLOCK_STEPS, CONTEXT_WIDTH, STEP_WIDTH, centred
from malcodec.continuity.basis import cosines
from malcodec.network.convolution import Network, Weights
from malcodec.network.packing import group, pack, prefixed, unpack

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
class PathNetwork:
    """A network on one side of the quantiser, and the quantiser's steps on that side.

    The encoder's proposes a path for some features. The decoder's is g, which turns a path into features.
    `log_steps` is `(3, BLOCK_STEPS, dimensions)`.
    """

    network: Network
    log_steps: np.ndarray

    def __post_init__(self) -> None:
        found = sorted([self.network.inputs - CONTEXT_WIDTH, self.network.outputs]), self.log_steps.shape
        expected = sorted([self.dimensions, STEP_WIDTH]), (3, BLOCK_STEPS, self.dimensions)
        if found != expected:
            raise ValueError(f"a path network and its steps have sizes {found}; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Weights) -> "PathNetwork":
        return PathNetwork(Network(unpack(group(arrays, "network"))), arrays["log_steps"].astype(np.float32))

    def to_arrays(self) -> Weights:
        return {"log_steps": self.log_steps.copy()} | prefixed(network=pack(self.network.weights))

    @property
    def dimensions(self) -> int:
        return self.log_steps.shape[-1]

    def steps(self, quality: np.ndarray | float) -> np.ndarray:
        """`(..., 1, BLOCK_STEPS, dimensions)`: what one unit of each symbol is worth."""
        return np.exp(np.einsum("...p,pkd->...kd", quality_terms(quality), self.log_steps))[..., None, :, :]

    def hidden(self, values: np.ndarray, context: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """All of the network but its last layer."""
        return self.network.hidden(np.concatenate([values, context], axis=-1), tape)

    def __call__(self, values: np.ndarray, context: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        return self.network.exit(self.hidden(values, context, tape), tape)
