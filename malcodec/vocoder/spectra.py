"""Short-time spectra under windows whose place and length change from frame to frame."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import FRAME_RATE


def fft_size(sample_rate: int) -> int:
    """The transform length: 64 ms, which holds three periods of the lowest pitch."""
    return 2 * round(0.032 * sample_rate)


def frame_centres(count: int, sample_rate: int) -> np.ndarray:
    """The sample on which each frame is centred."""
    return (np.arange(count) + 0.5) * (sample_rate // FRAME_RATE)


@fast_kernel
def phasor(turns: np.float32) -> tuple[np.float32, np.float32]:
    """The cosine and sine of a float32 angle in turns, within 1e-5. Unlike the library's, it vectorises."""
    half = np.float32(np.pi) * (turns - np.floor(turns + np.float32(0.5)))
    square = half * half
    sine = np.float32(8.3118980e-3) + square * np.float32(-1.8488140e-4)
    sine = half * (np.float32(0.99999906) + square * (np.float32(-0.16665554) + square * sine))
    cosine = np.float32(-1.3853704e-3) + square * np.float32(2.3153932e-5)
    cosine = np.float32(1) + square * (np.float32(-0.49999905) + square * (np.float32(4.1663585e-2) + square * cosine))
    return cosine * cosine - sine * sine, np.float32(2) * sine * cosine


@fast_kernel
def _cut(samples: np.ndarray, centres: np.ndarray, lengths: np.ndarray, out: np.ndarray) -> None:
    size = out.shape[1]
    for frame in range(len(out)):
        origin = int(np.floor(centres[frame] + 0.5)) - size // 2
        start = centres[frame] - lengths[frame] / 2
        first = max(0, origin, int(np.ceil(start)))
        last = max(first, min(len(samples), origin + size, int(np.floor(start + lengths[frame])) + 1))
        offset, stride = np.float32(first - start), np.float32(1 / lengths[frame])
        gain = np.float32(np.sqrt(2 * size / (3 * lengths[frame])))
        source, target = samples[first:last], out[frame, first - origin : last - origin]
        for index in range(len(source)):
            target[index] = gain * source[index] * (np.float32(1) - phasor((offset + np.float32(index)) * stride)[0])


def spectra(samples: np.ndarray, centres: np.ndarray, lengths: np.ndarray, size: int) -> np.ndarray:
    """Complex `(frames, size / 2 + 1)` spectra under unit-energy Hann windows.

    Each window is exactly on its centre, but the phases refer to the nearest whole sample.
    """
    cuts = np.zeros((len(centres), size), np.float32)
    _cut(samples, centres, lengths, cuts)
    # _cut undoes the scaling, which keeps NumPy in single precision: it runs an unscaled transform in double.
    return np.fft.rfft(cuts, norm="ortho")
