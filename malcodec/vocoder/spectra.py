"""Short-time spectra under windows whose place and length change from frame to frame."""

import numpy as np

from malcodec.jit import fast_kernel
from malcodec.vocoder.frames import FRAME_RATE

_WINDOW_POINTS = 4096
_HANN = np.hanning(_WINDOW_POINTS + 1).astype(np.float32)


def fft_size(sample_rate: int) -> int:
    """The transform length: 64 ms, which holds three periods of the lowest pitch."""
    return 2 * round(0.032 * sample_rate)


def frame_centres(count: int, sample_rate: int) -> np.ndarray:
    """The sample on which each frame is centred."""
    return (np.arange(count) + 0.5) * (sample_rate // FRAME_RATE)


@fast_kernel
def _cut(samples: np.ndarray, centres: np.ndarray, lengths: np.ndarray, out: np.ndarray) -> None:
    size = out.shape[1]
    for frame in range(len(out)):
        origin = int(np.floor(centres[frame] + 0.5)) - size // 2
        start = centres[frame] - lengths[frame] / 2
        first = max(0, origin, int(np.ceil(start)))
        last = min(len(samples), origin + size, int(np.floor(start + lengths[frame])) + 1)
        stride = _WINDOW_POINTS / lengths[frame]
        gain = np.float32(np.sqrt(8 / (3 * lengths[frame])))
        row = out[frame]
        for index in range(first, last):
            row[index - origin] = gain * samples[index] * _HANN[int((index - start) * stride + 0.5)]


def spectra(samples: np.ndarray, centres: np.ndarray, lengths: np.ndarray, size: int) -> np.ndarray:
    """Complex `(frames, size / 2 + 1)` spectra under unit-energy Hann windows.

    Each window is exactly on its centre, but the phases refer to the nearest whole sample.
    """
    cuts = np.zeros((len(centres), size), np.float32)
    _cut(samples, centres, lengths, cuts)
    # A scaled transform stays in single precision; NumPy runs an unscaled one in double.
    return np.fft.rfft(cuts, norm="ortho") * np.float32(np.sqrt(size))
