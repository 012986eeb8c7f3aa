"""The voiced part of speech: harmonics of the pitch, with the envelope's size and its minimum phase."""

from functools import cache

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import FRAME_RATE, Frames, band_centres
from malcodec.vocoder.oscillator import harmonic_count, oscillate
from malcodec.vocoder.spectra import phasor

TABLE_BINS = 512
DISPERSION = 0.25  # spreads each pulse over a quarter of its period, which lowers the peaks


@cache
def harmonic_tables(sample_rate: int) -> tuple[np.ndarray, np.ndarray]:
    """The fractional band at each of TABLE_BINS frequencies, and the linear map from envelope to phase in turns."""
    centres, frequencies = band_centres(sample_rate), np.linspace(0, sample_rate / 2, TABLE_BINS + 1)
    cepstrum = np.fft.irfft([np.interp(frequencies, centres, row) for row in np.eye(len(centres))])
    cepstrum[:, TABLE_BINS:] = 0
    turns = [np.interp(centres, frequencies, row) for row in np.fft.rfft(cepstrum).imag / (2 * np.pi)]
    return np.interp(frequencies, centres, np.arange(len(centres))).astype(np.float32), np.array(turns, np.float32)


@fast_kernel
def _sample(cycles: np.ndarray, places: np.ndarray, curves: np.ndarray, out: np.ndarray) -> None:
    """Fill `(frames, harmonics, 2)` complex amplitudes from the curves of envelope, periodic share and phase."""
    for frame in range(len(cycles)):
        for harmonic in range(1, harmonic_count(cycles[frame]) + 1):
            frequency = harmonic * cycles[frame]
            place = places[int(2 * TABLE_BINS * frequency + 0.5)]
            low = min(int(place), curves.shape[2] - 2)
            part = np.float32(place - low)
            level = curves[0, frame, low] + part * (curves[0, frame, low + 1] - curves[0, frame, low])
            share = curves[1, frame, low] + part * (curves[1, frame, low + 1] - curves[1, frame, low])
            turns = curves[2, frame, low] + part * (curves[2, frame, low + 1] - curves[2, frame, low])
            size = 2 * np.sqrt(max(cycles[frame] * share * np.exp(level), 0.0))
            cosine, sine = phasor(np.float32(turns + DISPERSION * harmonic * frequency))
            out[frame, harmonic, 0], out[frame, harmonic, 1] = size * cosine, size * sine


def harmonic_rows(frames: Frames, shares: np.ndarray, turns: float, sample_rate: int) -> tuple[np.ndarray, float]:
    """`(frames - 1, hop)` samples between the frames' centres, and the phase at which the last row starts.

    `shares` is the periodic part of each band's power, and `turns` the fundamental's phase at the first centre.
    """
    places, to_phase = harmonic_tables(sample_rate)
    cycles = frames.pitch.astype(np.float64) / sample_rate
    amplitudes = np.empty((len(frames), int(0.5 / cycles.min()) + 1, 2), np.float32)
    _sample(cycles, places, np.stack([frames.envelope, shares, frames.envelope @ to_phase]), amplitudes)
    rows = np.zeros((len(frames) - 1, sample_rate // FRAME_RATE), np.float32)
    return rows, oscillate(cycles, amplitudes, turns, rows)
