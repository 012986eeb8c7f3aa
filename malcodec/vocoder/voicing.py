"""Periodicity: how well each band of one pitch period predicts the next, which also sharpens the pitch."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH, voicing_shares
from malcodec.vocoder.spectra import fft_size, phasor, spectra

_PERIODS, _SHORTEST_SECONDS = 2.5, 0.016
_NOISE_COHERENCE, _VOICED_COHERENCE = 0.1, 0.55
_LAG_CORNER_BINS = 257 / 3  # above 1.3 kHz, bins count for less and less in refining the pitch


@fast_kernel
def _compare(before: np.ndarray, after: np.ndarray, lags: np.ndarray, match: np.ndarray, power: np.ndarray) -> None:
    """Move each lag to where the two spectra agree best; leave their agreement and their power in each bin."""
    bins = before.shape[1]
    step = np.pi / (bins - 1)
    real, imaginary, weight = np.empty(bins, np.float32), np.empty(bins, np.float32), np.empty(bins, np.float32)
    for index in range(bins):
        weight[index] = index / (1 + (index / _LAG_CORNER_BINS) ** 2)
    for frame in range(len(before)):
        matched, roots = match[frame], power[frame]
        for index in range(bins):
            a, b = before[frame, index], after[frame, index]
            energy = a.real * a.real + a.imag * a.imag + b.real * b.real + b.imag * b.imag
            roots[index] = np.sqrt(np.float32(0.5) * energy + np.float32(1e-20))  # so that no one harmonic decides
            real[index] = (a.real * b.real + a.imag * b.imag) / roots[index]
            imaginary[index] = (a.imag * b.real - a.real * b.imag) / roots[index]
        for attempt in range(3):
            turn = np.float32(-0.5 * lags[frame] / (bins - 1))
            slope, bend = np.float32(0), np.float32(1e-20)
            for index in range(bins):
                cosine, sine = phasor(turn * np.float32(index))
                matched[index] = real[index] * cosine - imaginary[index] * sine
                slope += weight[index] * (real[index] * sine + imaginary[index] * cosine)
                curve = np.float32(0.7) * matched[index] + np.float32(0.3) * roots[index]
                bend += weight[index] * np.float32(index) * curve
            if attempt < 2 and bend > 0:
                lags[frame] += min(max(slope / (bend * step), -0.6), 0.6)


def compare_periods(
    samples: np.ndarray, centres: np.ndarray, pitch: np.ndarray, sample_rate: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The refined pitch; and in `(frames, bins)`, how far one period matches the next, and how far it could."""
    size = fft_size(sample_rate)
    period = sample_rate / pitch
    lengths = np.maximum(_PERIODS * period, _SHORTEST_SECONDS * sample_rate)
    early, late = centres - period / 2, centres + period / 2
    whole = np.floor(late + 0.5) - np.floor(early + 0.5)
    lags = period - whole
    match, power = np.empty((2, len(centres), size // 2 + 1), np.float32)
    _compare(spectra(samples, early, lengths, size), spectra(samples, late, lengths, size), lags, match, power)
    return np.clip(sample_rate / (whole + lags), LOWEST_PITCH, HIGHEST_PITCH), match, power


def measure_voicing(match: np.ndarray, power: np.ndarray, sample_rate: int) -> np.ndarray:
    """`(frames, voicing bands)`, from what `compare_periods` gave."""
    size = fft_size(sample_rate)
    frequencies = np.fft.rfftfreq(size, 1 / sample_rate)
    shares = voicing_shares(sample_rate, size) * (frequencies > 60)[:, None]
    coherence = (match @ shares) / (power @ shares)
    return np.clip((coherence - _NOISE_COHERENCE) / (_VOICED_COHERENCE - _NOISE_COHERENCE), 0, 1)
