"""Plays the sources: harmonics that may be rough, steady noise, and noise that pulses with the pitch."""

from functools import cache

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import FRAME_RATE
from malcodec.vocoder.harmonics import DISPERSION, TABLE_BINS, harmonic_tables
from malcodec.vocoder.neural.controls import FRAME_POINTS, Sources
from malcodec.vocoder.neural.random_numbers import Use, random_pairs
from malcodec.vocoder.noise import spreading
from malcodec.vocoder.oscillator import harmonic_count, oscillate
from malcodec.vocoder.spectra import phasor

OVERLAP = 4  # rows in the window of a point's noise


def row_length(sample_rate: int) -> int:
    """The samples from one point to the next."""
    return sample_rate // (FRAME_RATE * FRAME_POINTS)


@cache
def noise_window(sample_rate: int) -> np.ndarray:
    """A Hann window, scaled so that the overlapped noise of `random_pairs` spectra has a variance of 1."""
    size = OVERLAP * row_length(sample_rate)
    return (np.hanning(size + 1)[:-1] * np.sqrt(size / 3)).astype(np.float32)


def roughness(first: int, points: int, harmonics: int) -> np.ndarray:
    """`(points, harmonics, 2)` complex numbers of power 1, each of which wanders over three points."""
    drawn = random_pairs(Use.ROUGHNESS, first, points + 2, harmonics)
    return ((drawn[:-2] + drawn[1:-1] + drawn[2:]) * np.float32(6**-0.5)).reshape(points, harmonics, 2)


@fast_kernel
def _sample(cycles: np.ndarray, places: np.ndarray, curves: np.ndarray, amplitudes: np.ndarray) -> None:
    """Turn the `roughness` in `amplitudes` into each harmonic's complex amplitude."""
    for point in range(len(cycles)):
        size = np.float32(2 * np.sqrt(cycles[point]))
        for harmonic in range(1, harmonic_count(cycles[point]) + 1):
            frequency = harmonic * cycles[point]
            place = places[int(2 * TABLE_BINS * frequency + 0.5)]
            low = min(int(place), curves.shape[2] - 2)
            part = np.float32(place - low)
            steady = curves[point, 0, low] + part * (curves[point, 0, low + 1] - curves[point, 0, low])
            rough = curves[point, 1, low] + part * (curves[point, 1, low + 1] - curves[point, 1, low])
            turns = curves[point, 2, low] + part * (curves[point, 2, low + 1] - curves[point, 2, low])
            cosine, sine = phasor(np.float32(turns + DISPERSION * harmonic * frequency))
            amplitudes[point, harmonic, 0] = size * (steady * cosine + rough * amplitudes[point, harmonic, 0])
            amplitudes[point, harmonic, 1] = size * (steady * sine + rough * amplitudes[point, harmonic, 1])


@cache
def _bin_weights(sample_rate: int) -> np.ndarray:
    return spreading(sample_rate, OVERLAP * row_length(sample_rate))[:, ::2].copy()


@fast_kernel
def _shape(gains: np.ndarray, pairs: np.ndarray) -> None:
    """Multiply the real and imaginary parts in `(points, 2 * bins)` pairs by `(points, bins)` gains."""
    for point in range(len(gains)):
        row, target = gains[point], pairs[point]
        for index in range(len(row)):
            target[2 * index] *= row[index]
            target[2 * index + 1] *= row[index]


@fast_kernel
def _overlap_add(pieces: np.ndarray, window: np.ndarray, out: np.ndarray) -> None:
    """Add to each row of `out` what reaches it from `(points, OVERLAP, row_length)` pieces, under the window."""
    for row in range(len(pieces) - OVERLAP + 1):
        for part in range(OVERLAP):
            target, piece, weights = out[row], pieces[row + OVERLAP - 1 - part, part], window[part]
            for index in range(len(target)):
                target[index] += piece[index] * weights[index]


def _add_noise(amplitudes: np.ndarray, use: Use, first: int, sample_rate: int, out: np.ndarray) -> None:
    window = noise_window(sample_rate)
    spectra = random_pairs(use, first, len(amplitudes), len(window) // 2 + 1)
    _shape(amplitudes @ _bin_weights(sample_rate), spectra)
    pieces = np.fft.irfft(spectra.view(np.complex64))
    _overlap_add(pieces.reshape(len(pieces), OVERLAP, -1), window.reshape(OVERLAP, -1), out)


def play(sources: Sources, first: int, turns: float, sample_rate: int) -> tuple[np.ndarray, float]:
    """`(points - 3, row_length)` samples from the second point to the last but one, and the phase there.

    `first` is the first point's number, and `turns` the fundamental's phase at the second.
    """
    cycles = sources.cycles[1:]
    rows = np.ones((len(cycles) - 1, row_length(sample_rate)), np.float32)  # one too many, for the phase at its start
    oscillate(cycles, np.pad(sources.pulses[1:], ((0, 0), (2, 0))).reshape(len(cycles), -1, 2), turns, rows)
    _add_noise(sources.noises[:, 1], Use.PULSED_NOISE, first, sample_rate, pulsed := np.zeros_like(rows))
    rows *= pulsed
    _add_noise(sources.noises[:, 0], Use.STEADY_NOISE, first, sample_rate, rows)
    amplitudes = roughness(first + 1, len(cycles), harmonic_count(cycles.min()) + 1)
    _sample(cycles, harmonic_tables(sample_rate)[0], sources.harmonics[1:], amplitudes)
    turns = oscillate(cycles, amplitudes, turns, rows)
    return rows[:-1], turns
