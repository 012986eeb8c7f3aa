"""Speech to frames."""

import numpy as np

from malcodec.jit import fast_kernel
from malcodec.vocoder.frames import BANDS, FRAME_RATE, SILENCE, Frames, band_centres
from malcodec.vocoder.pitch import track_pitch
from malcodec.vocoder.spectra import fft_size, frame_centres, spectra
from malcodec.vocoder.voicing import measure_voicing

CONTEXT_FRAMES = 32
P = dict(periods=3.0, minw=0.016, uvw=0.024, uvb=100, width=1.0, sharp=0.0, fold=1.0, tsharp=0.0)


@fast_kernel
def _smooth(power: np.ndarray, centres: np.ndarray, widths: np.ndarray, lowest: np.ndarray, out: np.ndarray) -> None:
    """The mean of each spectrum over `widths` around `centres`, which are held at or above `lowest`; all in bins."""
    bins = power.shape[1]
    running = np.zeros(bins + 2)
    for frame in range(len(power)):
        for index in range(bins):
            running[index + 1] = running[index] + power[frame, index]
        for band in range(len(centres)):
            centre = max(centres[band], lowest[frame]) + 0.5
            low, high = max(centre - widths[frame, band] / 2, 0.0), min(centre + widths[frame, band] / 2, bins - 1e-6)
            first, last = int(low), int(high)
            total = running[last] - running[first]
            total += (high - last) * power[frame, last] - (low - first) * power[frame, first]
            out[frame, band] = max(total, 0.0) / (high - low)


def _envelope(
    samples: np.ndarray, centres: np.ndarray, pitch: np.ndarray, voiced: np.ndarray, sample_rate: int
) -> np.ndarray:
    size = fft_size(sample_rate)
    per_hertz = size / sample_rate
    seconds = voiced * np.maximum(P["periods"] / pitch, P["minw"]) + (1 - voiced) * P["uvw"]
    spectrum = spectra(samples, centres, seconds * sample_rate, size)
    bands = band_centres(sample_rate)
    widths = np.maximum((voiced * pitch * P["width"] + (1 - voiced) * P["uvb"])[:, None], np.gradient(bands))
    envelope = np.empty((len(centres), BANDS), np.float32)
    power = spectrum.real**2 + spectrum.imag**2
    _smooth(power, bands * per_hertz, widths * per_hertz, P["fold"] * voiced * pitch * per_hertz, envelope)
    envelope = np.log(envelope + np.float32(np.exp(SILENCE)))
    if P["sharp"]:
        envelope[:, 1:-1] += P["sharp"] * (2*envelope[:, 1:-1] - envelope[:, 2:] - envelope[:, :-2])
    if P["tsharp"]:
        envelope[1:-1] += P["tsharp"] * (2*envelope[1:-1] - envelope[2:] - envelope[:-2])
    return envelope


def analyse(samples: np.ndarray, sample_rate: int) -> Frames:
    """One frame for each 10 ms, whole or begun, of mono samples.

    A piece of a longer recording needs CONTEXT_FRAMES of margin on either side.
    """
    count = -(-len(samples) // (sample_rate // FRAME_RATE))
    if not count:
        return Frames.silent(0)
    samples = np.require(samples, np.float32, ["C", "W"])
    centres = frame_centres(count, sample_rate)
    pitch, voicing = measure_voicing(samples, centres, track_pitch(samples, centres, sample_rate), sample_rate)
    voiced = np.minimum(2 * voicing[:, :2].max(axis=1), 1).astype(np.float64)
    envelope = _envelope(samples, centres, pitch, voiced, sample_rate)
    return Frames(pitch.astype(np.float32), envelope, voicing.astype(np.float32))
