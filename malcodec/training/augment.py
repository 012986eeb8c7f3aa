"""Harder copies of training recordings: rooms, noise, channels and overload."""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy.signal import oaconvolve

from malcodec.vocoder.frames import NARROWBAND_RATE


def _filtered(samples: np.ndarray, response: np.ndarray) -> np.ndarray:
    return oaconvolve(samples.astype(np.float32), response.astype(np.float32))[: len(samples)]


def _shaped(samples: np.ndarray, gain_db: np.ndarray) -> np.ndarray:
    """The samples through the minimum-phase filter with this gain at evenly spaced frequencies."""
    cepstrum = np.fft.irfft(gain_db * np.log(10) / 20)
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return _filtered(samples, np.fft.irfft(np.exp(np.fft.rfft(cepstrum))))


def channel_db(frequencies: np.ndarray, rng: np.random.Generator, limited: bool) -> np.ndarray:
    """dB at each frequency in Hz: a random tilt and ripple, and if `limited` a telephone's or microphone's edges."""
    mel = np.log1p(frequencies / 700) / np.log1p(frequencies[-1] / 700)
    gain = sum(rng.normal(0, 3 / order**0.7) * np.cos(np.pi * order * mel) for order in range(1, 7)) * rng.uniform()
    if limited:
        gain -= 10 * np.log10(1 + (rng.uniform(150, 420) / (frequencies + 10)) ** rng.choice([4, 8, 8, 12]))
        wide = frequencies[-1] > NARROWBAND_RATE / 2 and rng.uniform() < 0.4
        edge = rng.uniform(4500, 7500) if wide else rng.uniform(2700, 3900)
        gain -= 10 * np.log10(1 + (frequencies / edge) ** rng.uniform(12, 60))
    return np.maximum(gain, -55)


def _room(samples: np.ndarray, sample_rate: int, rng: np.random.Generator) -> np.ndarray:
    decay_seconds = rng.uniform(0.15, 0.8)
    times = np.arange(int(decay_seconds * sample_rate)) / sample_rate
    response = rng.standard_normal(len(times)) * 1000 ** (-times / decay_seconds) * (times > 0.003)
    response *= 10 ** (rng.uniform(-14, 2) / 20) / np.linalg.norm(response)
    response[0] = 1
    return _filtered(samples, response)


def _noise(samples: np.ndarray, sample_rate: int, noises: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """One of the `noises`, babble made of the speech itself played backwards, or coloured noise that swells."""
    count = len(samples)
    if noises and rng.uniform() < 0.45:
        noise = noises[int(rng.integers(len(noises)))]
        return noise.take(rng.integers(len(noise)) + np.arange(count), mode="wrap")
    if rng.uniform() < 0.4:
        voices = [soxr.resample(samples[::-1], rng.uniform(0.7, 1.4), 1, "QQ") for _ in range(rng.integers(3, 9))]
        return np.sum([np.resize(np.roll(voice, rng.integers(count)), count) for voice in voices], axis=0)
    frequencies = np.linspace(0, sample_rate / 2, 257)
    colour = channel_db(frequencies, rng, False) - rng.uniform(0, 20) * np.log10(frequencies + 80)
    swell = np.interp(np.arange(count), np.linspace(0, count, 8), np.exp(rng.normal(0, rng.uniform(0, 0.5), 8)))
    return _shaped(rng.standard_normal(count), colour) * swell


def degrade(
    samples: np.ndarray,
    sample_rate: int,
    rng: np.random.Generator,
    noises: Sequence[np.ndarray] = (),
    is_loud: bool = False,
) -> np.ndarray:
    """A copy, as long and as loud, through a random choice of room, noise, channel and overload.

    `noises` are real backgrounds at the same rate. With `is_loud`, more copies have one, and a louder one.
    """
    level = samples.std() if len(samples) > sample_rate // 10 else 0
    if not level:
        return samples
    out = _room(samples, sample_rate, rng) if rng.uniform() < 0.3 else samples.astype(np.float64)
    if rng.uniform() < (0.8 if is_loud else 0.55):
        noise = _noise(samples, sample_rate, noises, rng)
        under_db = rng.uniform(2, 22) if is_loud else rng.uniform(8, 32)
        out = out + noise * out.std() / (noise.std() + 1e-12) * 10 ** (-under_db / 20)
    out = _shaped(out, channel_db(np.linspace(0, sample_rate / 2, 257), rng, rng.uniform() < 0.6))
    if rng.uniform() < 0.1:
        out = np.tanh(out / (out.std() * rng.uniform(0.7, 4)))
    return (out * level / out.std()).astype(np.float32)
