"""The network: an entry layer, causal gated residual blocks, and an exit layer that gives the controls."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from malcodec._support.npz import read_arrays
from malcodec.errors import ModelError
from malcodec.network.convolution import gate
from malcodec.network.packing import unpack
from malcodec.vocoder.neural.controls import CONTROLS, FRAME_POINTS
from malcodec.vocoder.neural.features import INPUTS

WEIGHTS_FILE = Path(__file__).parent / "weights.npz"
DILATIONS = (1, 2, 4, 1, 2)  # each block reads the frame, and the one this many before it


def layer_shapes(width: int) -> dict[str, tuple[int, int]]:
    """The inputs and outputs of each layer."""
    shapes = {"entry": (INPUTS, width), "exit": (width, FRAME_POINTS * CONTROLS)}
    for block in range(len(DILATIONS)):
        shapes |= {f"gate{block}": (2 * width, width), f"mix{block}": (width // 2, width)}
    return shapes


class SteeringNetwork:
    """Each layer has a weight of `(1, inputs, outputs)`, and a bias."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self.weights, self.width = dict(weights), weights["entry"].shape[-1]
        self._layers = {}
        for name, shape in layer_shapes(self.width).items():
            weight, bias = weights[name], weights[f"{name}_bias"]
            if (weight.shape, bias.shape) != ((1, *shape), shape[1:]):
                raise ValueError(f"the layer {name} has shape {weight.shape}; expected {(1, *shape)}")
            self._layers[name] = weight[0], bias

    def no_past(self) -> list[np.ndarray]:
        """What each block reads before the first frame."""
        return [np.zeros((dilation, self.width), np.float32) for dilation in DILATIONS]

    def _layer(self, name: str, rows: np.ndarray) -> np.ndarray:
        weight, bias = self._layers[name]
        out = rows @ weight
        out += bias
        return out

    def __call__(self, inputs: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        """`(points, CONTROLS)` from `(frames, INPUTS)`. `past` is brought up to date, for the next frames."""
        hidden, gated = self._layer("entry", inputs), np.empty((len(inputs), self.width // 2), np.float32)
        for block, before in enumerate(past):
            earlier, past[block] = np.split(np.concatenate([before, hidden]), [len(hidden)])
            gate(self._layer(f"gate{block}", np.hstack([hidden, earlier])), gated)
            hidden += self._layer(f"mix{block}", gated)
        return self._layer("exit", hidden).reshape(-1, CONTROLS)


def read_network(path: Path, advice: str = "expected weights from its training") -> SteeringNetwork:
    """The network in a file."""
    try:
        return SteeringNetwork(unpack(read_arrays(path, lambda name: True)))
    except (OSError, KeyError, ValueError) as error:
        raise ModelError(f"cannot read the neural vocoder {path}: {error}; {advice}") from None


@cache
def shipped_network() -> SteeringNetwork:
    """The network in the package, read once."""
    return read_network(WEIGHTS_FILE, "install malcodec again")
