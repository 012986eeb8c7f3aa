"""Periodicity: how well each band of one pitch period predicts the next, which also sharpens the pitch."""

import numpy as np

from malcodec.jit import fast_kernel
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH, VOICING_BANDS
from malcodec.vocoder.spectra import fft_size, spectra

P = dict(periods=2.5, minw=0.016, lo=0.25, hi=0.75, white=0.5, refine=1.0)
VOICING_CENTRES = np.array([300.0, 1000.0, 1900.0, 3100.0])


def band_shares(frequencies: np.ndarray) -> np.ndarray:
    """(frequencies, VOICING_BANDS) weights that interpolate between the voicing bands."""
    return np.stack([np.interp(frequencies, VOICING_CENTRES, row) for row in np.eye(VOICING_BANDS)], 1).astype("f")


@fast_kernel
def _compare(before: np.ndarray, after: np.ndarray, lags: np.ndarray, match: np.ndarray, power: np.ndarray) -> None:
    """Move each lag to where the two spectra agree best; leave their agreement and their power in each bin."""
    bins = before.shape[1]
    step = np.pi / (bins - 1)
    cross = np.empty(bins, np.complex64)
    for frame in range(len(before)):
        for index in range(bins):
            a, b = before[frame, index], after[frame, index]
            energy = np.float32(0.5) * (a.real**2 + a.imag**2 + b.real**2 + b.imag**2) + np.float32(1e-20)
            root = np.sqrt(energy)  # half-whitened, so that no single harmonic decides
            power[frame, index] = root
            cross[index] = a * np.conj(b) * (np.float32(1) / root)
        for attempt in range(3):
            turn = complex(np.cos(step * lags[frame]), -np.sin(step * lags[frame]))
            phase = 1 + 0j
            slope, bend = 0.0, 1e-20
            for index in range(bins):
                aligned = cross[index] * phase
                phase *= turn
                match[frame, index] = aligned.real
                weight = index / (1 + (index * (3.0 / bins)) ** 2)
                slope += weight * aligned.imag
                bend += weight * index * (0.7 * aligned.real + 0.3 * power[frame, index])
            if attempt < 2 and bend > 0:
                lags[frame] += min(max(slope / (bend * step), -0.6), 0.6)


def measure_voicing(
    samples: np.ndarray, centres: np.ndarray, pitch: np.ndarray, sample_rate: int
) -> tuple[np.ndarray, np.ndarray]:
    """The refined pitch, and the `(frames, VOICING_BANDS)` voicing."""
    size = fft_size(sample_rate)
    period = sample_rate / pitch
    lengths = np.maximum(P["periods"] * period, P["minw"] * sample_rate)
    early, late = centres - period / 2, centres + period / 2
    whole = np.floor(late + 0.5) - np.floor(early + 0.5)
    lags = period - whole
    match, power = np.empty((2, len(centres), size // 2 + 1), np.float32)
    _compare(spectra(samples, early, lengths, size), spectra(samples, late, lengths, size), lags, match, power)
    frequencies = np.fft.rfftfreq(size, 1 / sample_rate)
    shares = band_shares(frequencies) * (frequencies > 60)[:, None]
    coherence = (match @ shares) / (power @ shares)
    voicing = np.clip((coherence - P["lo"]) / (P["hi"] - P["lo"]), 0, 1)
    refined = pitch + P["refine"] * (sample_rate / (whole + lags) - pitch)
    return np.clip(refined, LOWEST_PITCH, HIGHEST_PITCH), voicing
