"""The pitch tracker: match harmonic combs to the spectrum, then find the best continuous contour."""

from functools import cache

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH, NARROWBAND_RATE
from malcodec.vocoder.spectra import fft_size, spectra

LONG_SECONDS, SHORT_SECONDS, _CROSSOVER_HERTZ = 0.056, 0.034, 120  # deep voices are matched under the long window
_OCTAVE_COST, _JUMP_COST = 1.0, 2.4
_STEPS_PER_OCTAVE = 48
_OCTAVES = np.arange(int(np.log2(HIGHEST_PITCH / LOWEST_PITCH) * _STEPS_PER_OCTAVE) + 1) / _STEPS_PER_OCTAVE
_CANDIDATES = LOWEST_PITCH * 2**_OCTAVES
COMB_HERTZ = np.arange(224) * NARROWBAND_RATE / fft_size(NARROWBAND_RATE)  # the bins under 3500 Hz, at either rate


def _emphasis(frequencies: np.ndarray) -> np.ndarray:
    return (1 + (frequencies / 700) ** 2) ** -0.25 * np.clip(frequencies / 70, 0, 1) ** 2


@cache
def pitch_combs(window: float) -> np.ndarray:
    """(bins, candidates): the ripple that each pitch leaves in a compressed spectrum, with zero mean and unit norm."""
    frequencies = COMB_HERTZ[:, None]
    harmonic = frequencies / _CANDIDATES
    width = np.hypot(1 / window, 0.01 * frequencies) / _CANDIDATES
    ripple = np.zeros_like(harmonic)
    for order in range(1, 7):
        ripple += np.exp(-2 * (np.pi * order * np.minimum(width, 0.25)) ** 2) * np.cos(2 * np.pi * order * harmonic)
    ripple *= np.clip(4 * harmonic - 1, 0, 1).round() * _emphasis(frequencies)
    return (ripple / np.linalg.norm(ripple, axis=0)).astype(np.float32)


def comb_spectra(samples: np.ndarray, centres: np.ndarray, sample_rate: int) -> np.ndarray:
    """`(2, frames, bins)`: the root of the magnitude at COMB_HERTZ, under the long window and under the short one."""
    roots = np.empty((2, len(centres), len(COMB_HERTZ)), np.float32)
    for window, out in zip((LONG_SECONDS, SHORT_SECONDS), roots, strict=True):
        lengths = np.full(len(centres), window * sample_rate)
        np.abs(spectra(samples, centres, lengths, fft_size(sample_rate))[:, : len(COMB_HERTZ)], out=out)
    return np.sqrt(roots, out=roots)


def _salience(roots: np.ndarray) -> np.ndarray:
    """(frames, candidates): how well each pitch fits, scaled down in quiet frames."""
    long_share = np.clip(0.5 - np.log2(_CANDIDATES / _CROSSOVER_HERTZ), 0, 1).astype(np.float32)
    salience = np.zeros((roots.shape[1], len(_CANDIDATES)), np.float32)
    for window, share, loudness in (LONG_SECONDS, long_share, roots[0]), (SHORT_SECONDS, 1 - long_share, roots[1]):
        combs = pitch_combs(window)
        norm = np.sqrt(np.einsum("tf,tf->t", loudness, loudness))[:, None]
        salience += (loudness @ combs) * share / (norm + 0.25 * norm.mean() + 1e-9)
    return salience * (1.075 - 0.05 * _OCTAVES).astype(np.float32)


@fast_kernel
def _best_contour(salience: np.ndarray, slope: float, jump: float) -> np.ndarray:
    """Viterbi search in which a move costs `slope` a step, and at most `jump`. Gives fractional candidate numbers."""
    frames, count = salience.shape
    source = np.empty((frames, count), np.int16)
    score, leader = np.zeros(count), 0
    for frame in range(frames):
        best = score[leader]
        came = source[frame]
        for index in range(count):
            score[index] -= best
            came[index] = index
            if score[index] < -jump:
                score[index], came[index] = -jump, leader
        for index in range(1, count):
            if score[index - 1] - slope > score[index]:
                score[index], came[index] = score[index - 1] - slope, came[index - 1]
        for index in range(count - 2, -1, -1):
            if score[index + 1] - slope > score[index]:
                score[index], came[index] = score[index + 1] - slope, came[index + 1]
        best = -np.inf
        for index in range(count):
            score[index] += salience[frame, index]
            if score[index] > best:
                best, leader = score[index], index
    contour = np.empty(frames)
    index = leader
    for frame in range(frames - 1, -1, -1):
        row = salience[frame]
        peak = min(max(index, 1), count - 2)
        for _ in range(2):
            if row[peak + 1] > row[peak] and peak < count - 2:
                peak += 1
            elif row[peak - 1] > row[peak] and peak > 1:
                peak -= 1
        bend = 2 * row[peak] - row[peak - 1] - row[peak + 1]
        contour[frame] = peak + (min(max((row[peak + 1] - row[peak - 1]) / (2 * bend), -1), 1) if bend > 0 else 0)
        index = source[frame, index]
    return contour


def track_pitch(roots: np.ndarray) -> np.ndarray:
    """The pitch in Hz in each frame of `comb_spectra`, voiced or not."""
    contour = _best_contour(_salience(roots), _OCTAVE_COST / _STEPS_PER_OCTAVE, _JUMP_COST)
    return LOWEST_PITCH * 2 ** (contour / _STEPS_PER_OCTAVE)
