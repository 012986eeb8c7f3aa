"""A bank of harmonic oscillators, whose pitch and complex amplitudes glide from one point in time to the next."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.spectra import phasor

LARGEST_GLIDE = 0.2  # across a larger jump in pitch, each point keeps its own pitch and the two cross-fade


@fast_kernel
def harmonic_count(cycles: float) -> int:
    """How many harmonics of a pitch, in cycles a sample, are played."""
    return int(0.495 / cycles)


@fast_kernel
def _fundamental(first: float, last: float, turns: float, side: int, cosine: np.ndarray, sine: np.ndarray) -> None:
    """The phasor along one row, for the point at its start (`side` 0) or its end. The row starts at `turns`."""
    hop = len(cosine)
    if abs(last - first) < LARGEST_GLIDE * min(first, last):
        start, speed, bend = turns, first, (last - first) / (2 * hop)
    elif side:
        start, speed, bend = turns + (first - last) * hop / 2, last, 0.0
    else:
        start, speed, bend = turns, first, 0.0
    for index in range(hop):
        cosine[index], sine[index] = phasor(np.float32(start + index * (speed + index * bend)))


@fast_kernel
def oscillate(cycles: np.ndarray, amplitudes: np.ndarray, turns: float, out: np.ndarray) -> float:
    """Add to each row the samples from one point to the next, and return the last row's starting phase.

    `cycles` is each point's pitch in cycles a sample, `amplitudes` is `(points, 1 + harmonics, 2)` with nothing for
    harmonic 0, and `turns` is the fundamental's phase at the first point.
    """
    hop = out.shape[1]
    cosine, sine = np.empty(hop, np.float32), np.empty(hop, np.float32)
    real, imaginary = np.empty(hop, np.float32), np.empty(hop, np.float32)
    end = turns
    for row in range(len(out)):
        first, last, turns = cycles[row], cycles[row + 1], end % 1
        end = turns + (first + last) * hop / 2
        for side in range(2):
            _fundamental(first, last, turns, side, cosine, sine)
            for index in range(hop):
                real[index] = imaginary[index] = 0
            count = min(harmonic_count(cycles[row + side]), amplitudes.shape[1] - 1)
            for harmonic in range(count, 0, -1):  # Horner's rule in the fundamental's phasor
                a, b = amplitudes[row + side, harmonic, 0], amplitudes[row + side, harmonic, 1]
                for index in range(hop):
                    x, y = real[index] + a, imaginary[index] + b
                    real[index] = x * cosine[index] - y * sine[index]
                    imaginary[index] = x * sine[index] + y * cosine[index]
            for index in range(hop):
                out[row, index] += real[index] * np.float32((index if side else hop - index) / hop)
    return turns


@fast_kernel
def oscillate_adjoint(cycles: np.ndarray, by_rows: np.ndarray, turns: float, out: np.ndarray) -> None:
    """Add to `out` the gradient by the amplitudes of `oscillate`, from that by its rows."""
    hop = by_rows.shape[1]
    cosine, sine = np.empty(hop, np.float32), np.empty(hop, np.float32)
    real, imaginary = np.empty(hop, np.float32), np.empty(hop, np.float32)
    for row in range(len(by_rows)):
        first, last = cycles[row], cycles[row + 1]
        for side in range(2):
            _fundamental(first, last, turns, side, cosine, sine)
            for index in range(hop):
                real[index] = by_rows[row, index] * np.float32((index if side else hop - index) / hop)
                imaginary[index] = 0
            for harmonic in range(1, min(harmonic_count(cycles[row + side]), out.shape[1] - 1) + 1):
                a = b = np.float32(0)
                for index in range(hop):
                    x, y = real[index], imaginary[index]
                    real[index] = x * cosine[index] - y * sine[index]
                    imaginary[index] = x * sine[index] + y * cosine[index]
                    a += real[index]
                    b -= imaginary[index]
                out[row + side, harmonic, 0] += a
                out[row + side, harmonic, 1] += b
        turns = (turns + (first + last) * hop / 2) % 1
