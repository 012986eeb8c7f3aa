"""Checks on the arrays and sample rates that callers pass in."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from malcodec.errors import InputError

LOWEST_RATE, HIGHEST_RATE = 4000, 768000
_LOUDEST = 64.0  # float audio may overshoot 1, but by this much it is on an integer scale
_MANY_CHANNELS = 32  # more columns than this, and than there are rows, are taken for a transposed array


def check_rate(rate: object) -> int:
    """A sample rate as a whole number of Hz."""
    if not isinstance(rate, Real) or not LOWEST_RATE <= float(rate) <= HIGHEST_RATE or float(rate) % 1:
        found = rate if isinstance(rate, Real) else type(rate).__name__
        raise InputError(f"the sample rate is {found}; expected whole Hz from {LOWEST_RATE} to {HIGHEST_RATE}")
    return int(float(rate))


def as_columns(samples: ArrayLike, channels: int | None) -> np.ndarray:
    """The samples as (frames, channels), in their own type. `channels` is what earlier blocks had, if any did."""
    try:
        array = np.asarray(samples)
    except ValueError:
        raise InputError("the samples are rows of unequal length; expected (frames,) or (frames, channels)") from None
    if array.dtype.kind != "f" and array.dtype.str[1:] not in ("i1", "u1", "i2", "i4"):
        found = type(samples).__name__ if array.dtype.kind in "OSU" else array.dtype
        raise InputError(f"the samples are {found}; expected an array of int16, int32, or floats from -1 to 1")
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] == 0:
        raise InputError(f"the samples have shape {array.shape}; expected (frames,) or (frames, channels)")
    if channels is None and array.shape[1] > max(len(array), _MANY_CHANNELS):
        raise InputError(
            f"the samples have shape {array.shape}, which looks transposed; expected (frames, channels): pass samples.T"
        )
    if len(array) and channels not in (None, array.shape[1]):
        raise InputError(f"this block has {array.shape[1]} channels; expected {channels}, as in the blocks before it")
    return array


def to_float(block: np.ndarray, position: int) -> np.ndarray:
    """(frames, channels) as float32 with full scale at 1. `position` counts the frames before it, for messages."""
    if block.dtype.kind != "f":
        half = 2.0 ** (8 * block.dtype.itemsize - 1)
        scaled = block.astype(np.float32) / np.float32(half)
        return scaled - 1 if block.dtype.kind == "u" else scaled
    if block.size and not np.abs(block).max() <= _LOUDEST:
        frame, channel = np.argwhere(~(np.abs(block) <= _LOUDEST))[0]
        value = block[frame, channel]
        found = "NaN" if np.isnan(value) else f"{value:g}"
        advice = " (divide 16-bit values by 32768)" if np.isfinite(value) else ""
        raise InputError(f"sample {position + frame} is {found}; expected finite values from -1 to 1{advice}")
    return block.astype(np.float32, copy=False)
