"""Measured articulator tracks, brought to one row a frame."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from malcodec.errors import InputError

TRACKS_SUFFIX = ".tracks.npy"


def tracks_at_frames(tracks: ArrayLike, frames: int, name: str = "articulators") -> np.ndarray:
    """`(frames, channels)`, from `(samples, channels)` tracks that cover a recording evenly. NaN is a gap."""
    try:
        array = np.asarray(tracks, np.float32)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected an array of numbers") from None
    if array.ndim != 2 or not array.size or array.shape[1] > max(len(array), frames):
        raise InputError(f"{name}: the shape is {array.shape}; expected (samples, channels)")
    return array[((np.arange(frames) + 0.5) * len(array) / max(frames, 1)).astype(int)]


def read_tracks(path: Path) -> np.ndarray:
    """The `(samples, channels)` array in a `.npy` file."""
    try:
        with path.open("rb") as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read the articulator tracks {path}: {error}") from None
