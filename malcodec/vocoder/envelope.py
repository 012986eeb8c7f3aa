"""The spectral envelope: a curve through the harmonics where speech is voiced, a smoothed spectrum elsewhere."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import SILENCE, band_centres
from malcodec.vocoder.spectra import fft_size, spectra

_PERIODS = 3  # under a Hann window of three periods, the power does not depend on where the pulses fall
_SHORTEST_SECONDS, _UNVOICED_SECONDS = 0.016, 0.024
_NARROWEST_HERTZ = 60
_SHARPENING = 0.15  # gives back the peaks that interpolating between the points takes off
_MOST_SHARPENING = 2.0  # nepers. A tone stands far higher over its neighbours than any formant


@fast_kernel
def _loudness(running: np.ndarray, centre: float, width: float) -> float:
    """The eighth root of a spectrum's mean power over a span of bins, from its running sum."""
    top = len(running) - 1 - 1e-6
    high = min(centre + 0.5 + width / 2, top)
    low = max(min(centre + 0.5 - width / 2, top - width / 2), 0.0)
    first, last = int(low), int(high)
    total = running[last] + (high - last) * (running[last + 1] - running[last])
    total -= running[first] + (low - first) * (running[first + 1] - running[first])
    return np.sqrt(np.sqrt(np.sqrt(np.float32(max(total, 0.0) / (high - low)))))


@fast_kernel
def _sample(
    spectrum: np.ndarray, bands: np.ndarray, widths: np.ndarray, pitch: np.ndarray, voiced: np.ndarray, out: np.ndarray
) -> None:
    """The loudness at each band's centre. Bands, widths and pitch are in bins."""
    bins = spectrum.shape[1]
    running, harmonics = np.zeros(bins + 1), np.zeros(bins + 4)
    for frame in range(len(spectrum)):
        for index in range(bins):
            running[index + 1] = running[index] + (spectrum[frame, index].real ** 2 + spectrum[frame, index].imag ** 2)
        spacing, share = pitch[frame], voiced[frame]
        if share > 0:
            count = int((bins - 1) / spacing)
            for order in range(1, count + 4):
                harmonics[order] = _loudness(running, min(order, count) * spacing, spacing)
            harmonics[0] = harmonics[1]
        for band in range(len(bands)):
            value = (1 - share) * _loudness(running, bands[band], widths[band]) if share < 1 else 0.0
            if share > 0:
                place = max(bands[band] / spacing, 1.0)
                order = int(place)
                part = place - order
                a, b, c, d = harmonics[order - 1], harmonics[order], harmonics[order + 1], harmonics[order + 2]
                bend = (a - 2 * b + c) * (1 - part) + (b - 2 * c + d) * part
                value += share * max(b + part * (c - b) - 0.5 * part * (1 - part) * bend, 0.5 * min(b, c))
            out[frame, band] = value


def measure_envelope(
    samples: np.ndarray, centres: np.ndarray, pitch: np.ndarray, voicing: np.ndarray, sample_rate: int
) -> np.ndarray:
    """The `(frames, bands)` natural logarithm of the power density."""
    size = fft_size(sample_rate)
    per_hertz = size / sample_rate
    pitch = pitch.astype(np.float64)
    voiced = np.clip(3 * np.maximum(voicing[:, 0], voicing[:, 1]) - 1.8, 0, 1).astype(np.float64)
    seconds = voiced * np.maximum(_PERIODS / pitch, _SHORTEST_SECONDS) + (1 - voiced) * _UNVOICED_SECONDS
    bands = band_centres(sample_rate)
    widths = np.maximum(_NARROWEST_HERTZ, np.gradient(bands))
    loudness = np.empty((len(centres), len(bands)), np.float32)
    spectrum = spectra(samples, centres, seconds * sample_rate, size)
    _sample(spectrum, bands * per_hertz, widths * per_hertz, pitch * per_hertz, voiced, loudness)
    envelope = np.maximum(8 * np.log(loudness + 1e-9), SILENCE)
    bend = 2 * envelope[:, 1:-1] - envelope[:, 2:] - envelope[:, :-2]
    envelope[:, 1:-1] += np.minimum(_SHARPENING * bend, _MOST_SHARPENING)
    return np.maximum(envelope, SILENCE)
