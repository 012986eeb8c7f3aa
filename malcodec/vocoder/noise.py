"""The unvoiced part of speech: a fixed loop of noise, shaped by the envelope."""

from functools import cache

import numpy as np

from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE, Frames, band_centres

# A loop's frames, and how often its short-time spectrum is flattened. Plain noise lays its own peaks and dips over the
# envelope, so flat noise is closer to the input. But real noise has them, and in wideband it is worth 0.15 of MOS.
_LOOPS = {NARROWBAND_RATE: (256, 3), WIDEBAND_RATE: (1024, 0)}


@cache
def loop_spectra(sample_rate: int) -> np.ndarray:
    """The loop's windowed frames, as `(frames, bins)` spectra."""
    hop, (frame_count, flattenings) = sample_rate // FRAME_RATE, _LOOPS[sample_rate]
    length = frame_count * hop
    noise = np.random.RandomState(0).standard_normal(length)  # the one generator whose stream NumPy keeps fixed
    window = np.hanning(3 * hop + 1)[:-1]
    rows = (np.arange(frame_count)[:, None] * hop + np.arange(3 * hop)) % length
    for _ in range(flattenings):
        spectrum = np.fft.rfft(noise[rows] * window)
        pieces = (np.fft.irfft(spectrum / np.abs(spectrum)) * window).reshape(-1, 3, hop)
        noise = np.sum([np.roll(pieces[:, part], part, axis=0) for part in range(3)], axis=0).ravel()
    cuts = (noise / noise.std())[rows[:, : 2 * hop]] * np.hanning(2 * hop + 1)[:-1]
    return np.fft.rfft(np.pad(cuts, ((0, 0), (hop // 2, hop // 2)))).astype(np.complex64)


@cache
def spreading(sample_rate: int, fft_size: int) -> np.ndarray:
    """`(bands, 2 * bins)` weights that interpolate between the envelope's points, for real and imaginary parts."""
    frequencies = np.fft.rfftfreq(fft_size, 1 / sample_rate).repeat(2)
    centres = band_centres(sample_rate)
    return np.array([np.interp(frequencies, centres, row) for row in np.eye(len(centres))], np.float32)


def low_cut(frames: Frames) -> np.ndarray:
    """`(frames, bands)` gains for noise: the envelope is held level below the pitch, where a voice has no power."""
    below = np.minimum(band_centres(frames.sample_rate).astype(np.float32) / (0.7 * frames.pitch[:, None]), 1) ** 2
    return 1 - np.minimum(2 * frames.voicing[:, :1], 1) * (1 - below)


def noise_rows(frames: Frames, shares: np.ndarray, first: int, sample_rate: int) -> np.ndarray:
    """`(frames - 2, hop)` samples for all but the outer two frames, of which the earlier is frame number `first`.

    `shares` is the noisy part of each band's power.
    """
    hop = sample_rate // FRAME_RATE
    gain = np.exp(0.5 * frames.envelope) * np.sqrt(shares) * low_cut(frames)
    loop = loop_spectra(sample_rate)
    spectra = loop.take(np.arange(first, first + len(frames)) % len(loop), axis=0)
    spectra.view(np.float32)[:] *= gain @ spreading(sample_rate, 3 * hop)
    pieces = np.fft.irfft(spectra).reshape(-1, 3, hop)
    return pieces[:-2, 2] + pieces[1:-1, 1] + pieces[2:, 0]
