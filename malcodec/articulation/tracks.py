"""Articulator tracks at their own rate, to one row a frame and back. Sample i was measured at `i / rate` seconds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from malcodec.continuity.basis import CosineBasis, cosine_count
from malcodec.errors import InputError
from malcodec.vocoder.frames import FRAME_RATE

_NOISE_CUTOFF = 15.0  # the paper's filter against measurement noise, in Hz
# Recorders start and stop apart, so one track may differ much from its audio. Over all of them, that is a wrong rate.
_SLACK_SECONDS, _SLACK_SHARE, _OVERALL_SLACK_SHARE = 0.5, 0.3, 0.15


def _as_track(track: ArrayLike, name: str) -> np.ndarray:
    """Float64 `(samples, channels)`, with NaN for what is masked."""
    try:
        array = np.ma.filled(np.ma.asarray(track, np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{name} has the shape {array.shape}; expected (samples, channels)")
    return array.reshape(len(array), -1)


def checked_tracks(tracks: Sequence[ArrayLike], rate: float, seconds: Sequence[float]) -> list[np.ndarray]:
    """`(samples, channels)` arrays that last about as long as their recordings, which last `seconds`."""
    arrays = [_as_track(track, f"tracks[{index}]") for index, track in enumerate(tracks)]
    for index, (array, duration) in enumerate(zip(arrays, seconds, strict=True)):
        if abs(len(array) / rate - duration) > max(_SLACK_SECONDS, _SLACK_SHARE * duration):
            advice = "pass it transposed" if array.shape[1] > len(array) else "check track_rate and the order"
            raise InputError(
                f"tracks[{index}], of shape {array.shape}, lasts {len(array) / rate:.2f} s at {rate:g} Hz, "
                f"and its recording {duration:.2f} s; {advice}"
            )
        if array.shape[1] != arrays[0].shape[1]:
            raise InputError(f"tracks[{index}] has {array.shape[1]} channels; expected {arrays[0].shape[1]}")
    if abs((ratio := sum(map(len, arrays)) / rate / sum(seconds)) - 1) >= _OVERALL_SLACK_SHARE:
        raise InputError(f"at {rate:g} Hz the tracks last {ratio:.2f} times as long as the audio; check track_rate")
    return arrays


def _frame_times(frames: int) -> np.ndarray:
    """The `(frames,)` centres, in seconds."""
    return (np.arange(frames) + 0.5) / FRAME_RATE


def to_frames(track: np.ndarray, rate: float, frames: int) -> np.ndarray:
    """`(frames, channels)`: a `(samples, channels)` track at `rate` Hz, low-pass filtered, at each frame's centre.

    It is NaN beside a gap and after the track's end.
    """
    times, centres = np.arange(len(track)) / rate, _frame_times(frames)
    basis = CosineBasis(len(track), cosine_count(len(track), _NOISE_CUTOFF, rate))
    result = np.full((frames, track.shape[1]), np.nan)
    for channel, values in enumerate(track.T):
        if (known := np.isfinite(values)).any():
            bridged = np.interp(times, times[known], values[known])
            smooth = np.where(known, basis.to_path(basis.to_coefficients(bridged)), np.nan)
            result[:, channel] = np.interp(centres, times, smooth, right=np.nan)
    return result


def from_frames(values: np.ndarray, rate: float, samples: int) -> np.ndarray:
    """`(samples, channels)` at `rate` Hz, from `(frames, channels)` values."""
    times, centres = np.arange(samples) / rate, _frame_times(len(values))
    return np.column_stack([np.interp(times, centres, column) for column in values.T])
