"""The latent path: its cosine transform, its quantiser, and the networks on either side of that."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.conditioning import BLOCK_STEPS, centred
from malcodec.continuity.basis import cosines
from malcodec.network.convolution import Edges, Network, Weights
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

    The encoder's is the analysis network, from features to the latent path. The decoder's is the synthesis network.
    `log_steps` is `(3, BLOCK_STEPS, dimensions)`.
    """

    network: Network
    log_steps: np.ndarray

    def __post_init__(self) -> None:
        if self.log_steps.shape[:-1] != (3, BLOCK_STEPS):
            raise ValueError(f"the quantiser's steps have shape {self.log_steps.shape}; expected (3, {BLOCK_STEPS}, n)")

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

    def hidden(self, *inputs: np.ndarray, tape: Weights | None = None, edges: Edges = None) -> np.ndarray:
        """`(steps, width)`: all of the network but its last layer, on `(steps, n)` inputs laid side by side."""
        return self.network.hidden(np.concatenate(inputs, axis=-1), tape, edges)

    def __call__(self, *inputs: np.ndarray, tape: Weights | None = None, edges: Edges = None) -> np.ndarray:
        """`(steps, outputs)`."""
        return self.network.exit(self.hidden(*inputs, tape=tape, edges=edges), tape)
