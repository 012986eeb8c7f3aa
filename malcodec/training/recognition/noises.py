"""Sounds that are not speech, made up so that the networks learn to hear no words in them."""

import numpy as np

from malcodec.training.augment import degrade
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import Frames


def _coloured(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`(samples,)` noise with a sloping spectrum and sometimes a resonance, at `(samples,)` times in seconds."""
    spectrum = np.fft.rfft(rng.standard_normal(len(times)))
    frequencies = np.fft.rfftfreq(len(times), times[1])
    gain = (frequencies + 20) ** -rng.choice([0, 0.5, 1, rng.uniform(-0.5, 1.5)])
    if rng.uniform() < 0.2:
        gain /= 1 + ((frequencies - rng.uniform(0, 3500)) / rng.uniform(50, 800)) ** 2
    return np.fft.irfft(spectrum * gain, len(times))


def _tones(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`(samples,)`: a beep, hum, chord, ring, sweep or siren."""
    bend = rng.choice([0, 0, 1]) * rng.uniform(0, 1) * np.sin(rng.uniform(0.5, 12) * times + rng.uniform(0, 7))
    total = np.zeros(len(times))
    pitches = rng.uniform(np.log(50), np.log(2500), rng.integers(1, 4))
    if rng.uniform() < 0.4:  # two tones close together beat, and can pass for a voice's first formant
        pitches = rng.uniform(np.log(250), np.log(1500)) + np.array([0, rng.uniform(0.02, 0.6)])
    for pitch in pitches:
        frequency = np.exp(pitch + bend)
        phase, decay = 2 * np.pi * np.cumsum(frequency) * times[1], rng.uniform(0.5, 2.5)
        for harmonic in range(1, rng.choice([1, 1, 4, 12]) + 1):
            total += np.sin(harmonic * phase) / harmonic**decay * (harmonic * frequency < 0.5 / times[1])
    return total


def _shape(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A `(samples,)` amplitude envelope: steady, swelling or warbling, switched on and off, or struck."""
    start, length, kind = rng.uniform(0, times[-1]), np.exp(rng.uniform(np.log(0.003), 0)), rng.integers(4)
    if kind == 0:
        return np.ones(len(times))
    if kind == 1:
        return 1 + rng.uniform(0.3, 1) * np.sin(2 * 100 ** rng.uniform() * (times - start))
    since = (times - start) % rng.choice([100, rng.uniform(0.1, 1) + length])
    return (since < 2 * length) * 1.0 if kind == 2 else np.exp(-since / length)


def non_speech_samples(sample_rate: int, rng: np.random.Generator) -> np.ndarray:
    """One to two seconds of some such sound."""
    times = np.arange(rng.integers(2, 5) * sample_rate // 2) / sample_rate
    background = _coloured(times, rng)
    samples = background / background.std() * rng.choice([0, 10 ** rng.uniform(-3, -0.5)])
    for _ in range(rng.choice([1, 1, 2, 4])):
        sound = _tones(times, rng) if rng.uniform() < 0.4 else _coloured(times, rng)
        samples += sound / (sound.std() + 1e-9) * _shape(times, rng) * 10 ** rng.uniform(-1, 0)
    samples = (0.1 * samples).astype(np.float32)
    return degrade(samples, sample_rate, rng) if rng.uniform() < 0.3 else samples


def non_speech(sample_rate: int, rng: np.random.Generator) -> Frames:
    """The frames of `non_speech_samples`."""
    return analyse(non_speech_samples(sample_rate, rng), sample_rate)
