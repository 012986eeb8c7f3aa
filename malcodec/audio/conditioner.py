"""Any array of samples to what analysis needs: mono float32 at the model's rate, without DC."""

import numpy as np
from numpy.typing import ArrayLike

from malcodec.audio.downmix import Downmixer
from malcodec.audio.resampler import Resampler
from malcodec.audio.samples import as_columns, check_rate, to_float
from malcodec.errors import InputError

WINDOWS_A_SECOND = 10
_SLICE = 1 << 16  # frames converted at once, which bounds the scratch memory


def _taper(length: int) -> np.ndarray:
    """(length,) weights that add up to 1."""
    hann = np.hanning(length + 2)[1:-1]
    return hann / hann.sum()


class Conditioner:
    """Checks, removes DC, mixes down and resamples, block by block.

    Every decision is made on fixed 100 ms windows, so the output does not depend on how the input was cut.
    """

    def __init__(self, sample_rate: int, target_rate: int) -> None:
        self._rate = sample_rate = check_rate(sample_rate)
        self._window = sample_rate // WINDOWS_A_SECOND
        self._taper = _taper(self._window)
        self._ramp = np.arange(self._window, dtype=np.float32) / self._window
        self._resampler = Resampler(sample_rate, check_rate(target_rate))
        self._channels: int | None = None
        self._downmixer: Downmixer | None = None
        self._offset: np.ndarray | None = None
        self._waiting: list[np.ndarray] = []
        self._waiting_frames = self._position = 0
        self._ended = False

    def push(self, block: ArrayLike) -> np.ndarray:
        """Take integers or floats, (frames,) or (frames, channels), and return the float32 (samples,) now ready."""
        if self._ended:
            raise InputError("the input has ended: nothing can be pushed after flush()")
        columns = as_columns(block, self._channels)
        if len(columns) and self._channels is None:
            self._channels = columns.shape[1]
            self._downmixer = Downmixer(self._channels, self._rate) if self._channels > 1 else None
        outputs = [self._take(columns[start : start + _SLICE]) for start in range(0, len(columns), _SLICE)]
        return np.concatenate([np.zeros(0, np.float32), *outputs])

    def flush(self) -> np.ndarray:
        """End the input, and return the rest of the output: float32 (samples,)."""
        outputs = [np.zeros(0, np.float32)]
        if self._waiting_frames and not self._ended:
            rest = np.concatenate(self._waiting, axis=1)
            offset = (rest * _taper(rest.shape[1])).sum(axis=1) if self._offset is None else self._offset
            outputs.append(self._mix((rest - offset.astype(np.float32)[:, None])[:, None]))
        if not self._ended:
            outputs.append(self._resampler.flush())
        self._ended = True
        return np.concatenate(outputs)

    def _take(self, block: np.ndarray) -> np.ndarray:
        self._waiting.append(to_float(block, self._position).T.copy())  # the caller may reuse its buffer
        self._position += len(block)
        self._waiting_frames += len(block)
        if self._waiting_frames < self._window:
            return np.zeros(0, np.float32)
        rows = np.concatenate(self._waiting, axis=1)
        self._waiting_frames %= self._window
        whole = rows.shape[1] - self._waiting_frames
        self._waiting = [rows[:, whole:]]
        return self._mix(self._remove_offset(rows[:, :whole].reshape(len(rows), -1, self._window)))

    def _remove_offset(self, windows: np.ndarray) -> np.ndarray:
        """(channels, windows, frames), less a line through the windows' tapered means.

        Those hold nothing audible: under -50 dB from 50 Hz.
        """
        ends = (windows * self._taper).sum(axis=2).astype(np.float32)
        starts = np.column_stack([ends[:, 0] if self._offset is None else self._offset, ends[:, :-1]])
        self._offset = ends[:, -1]
        return windows - (starts[..., None] + (ends - starts)[..., None] * self._ramp)

    def _mix(self, windows: np.ndarray) -> np.ndarray:
        """(channels, windows, frames) to mono at the target rate."""
        if self._downmixer is None:
            return self._resampler.push(windows.reshape(-1))
        return self._resampler.push(np.concatenate([self._downmixer.mix(w) for w in windows.transpose(1, 2, 0)]))


def prepare(samples: ArrayLike, sample_rate: int, target_rate: int) -> np.ndarray:
    """A whole recording through a `Conditioner`: float32 (frames,) at `target_rate`, of the same duration.

    Raises:
        InputError: the rate, type or shape is unusable, or a sample is NaN, infinite or far out of range.
    """
    conditioner = Conditioner(sample_rate, target_rate)
    return np.concatenate([conditioner.push(samples), conditioner.flush()])
