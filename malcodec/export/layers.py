"""A network's 8-bit weights in the order that the C kernels read them. Their values do not change."""

import numpy as np

from malcodec.codec.phonetic import STEP_CODES
from malcodec.network.packing import Arrays

TILE = 16  # every width is filled with zeros up to a multiple of this


def padded(array: np.ndarray, axis: int = -1) -> np.ndarray:
    """With zeros up to whole tiles along one axis."""
    shape = list(array.shape)
    shape[axis] = -shape[axis] % TILE
    return np.concatenate([array, np.zeros(shape, array.dtype)], axis)


def layer(name: str, weights: np.ndarray, scales: np.ndarray, bias: np.ndarray) -> Arrays:
    """From `(taps, inputs, outputs)` int8 weights, their `(taps, 1, outputs)` scales and an `(outputs,)` bias.

    The weights keep that shape in name only. Each tap lies as `(outputs / TILE, inputs / 2, TILE, 2)`.
    """
    weights = padded(padded(weights), 1)
    taps, inputs, outputs = weights.shape
    tiles = weights.reshape(taps, inputs // 2, 2, outputs // TILE, TILE).transpose(0, 3, 1, 4, 2)
    return {
        name: tiles.reshape(weights.shape),
        f"{name}.scale": padded(scales[:, 0].astype(np.float32)),
        f"{name}_bias": padded(bias.astype(np.float32)),
    }


def network(stored: Arrays) -> Arrays:
    """The layers of a network as `pack` stored it. Each half of a gate's outputs gets its own padding."""
    arrays: Arrays = {}
    for name in (name for name, array in stored.items() if array.dtype == np.int8):
        parts = [stored[name], stored[f"{name}.scale"], stored[f"{name}_bias"]]
        if name.startswith("gate"):
            parts = [np.concatenate([*map(padded, np.split(part, 2, axis=-1))], axis=-1) for part in parts]
        arrays |= layer(name, *parts)
    return arrays


def reading_hidden(stored: Arrays, width: int) -> Arrays:
    """A stored network whose first `width` inputs are another's hidden layer, and so are followed by its padding."""
    hidden, rest = np.split(stored["entry"], [width], axis=1)
    return stored | {"entry": np.concatenate([padded(hidden, 1), rest], axis=1)}


def giving_positions(stored: Arrays, size: int) -> Arrays:
    """A stored network that gives positions of `size` and embeddings in turn, with padding after each of them."""

    def spaced(array: np.ndarray) -> np.ndarray:
        parts = [part for row in np.split(array, STEP_CODES, axis=-1) for part in np.split(row, [size], axis=-1)]
        return np.concatenate([*map(padded, parts)], axis=-1)

    return stored | {name: spaced(array) for name, array in stored.items() if name.startswith("exit")}
