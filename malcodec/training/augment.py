"""Harder copies of training speech: rooms, noise and channels for samples, and other voices for frames."""

import numpy as np
import soxr

from malcodec.vocoder.frames import BANDS, HIGHEST_PITCH, LOWEST_PITCH, SILENCE, Frames, band_centres


def _filtered(samples: np.ndarray, response: np.ndarray) -> np.ndarray:
    size = 1 << (len(samples) + len(response)).bit_length()
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)]


def _shaped(samples: np.ndarray, gain_db: np.ndarray) -> np.ndarray:
    """The samples through the minimum-phase filter with this gain at evenly spaced frequencies."""
    cepstrum = np.fft.irfft(gain_db * np.log(10) / 20)
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return _filtered(samples, np.fft.irfft(np.exp(np.fft.rfft(cepstrum))))


def _channel_db(frequencies: np.ndarray, rng: np.random.Generator, limited: bool) -> np.ndarray:
    """A random tilt and ripple, and if `limited` the edges of a telephone, a radio or a small microphone."""
    mel = np.log1p(frequencies / 700) / np.log1p(frequencies[-1] / 700)
    gain = sum(rng.normal(0, 3 / order**0.7) * np.cos(np.pi * order * mel) for order in range(1, 7)) * rng.uniform()
    if limited:
        gain -= 10 * np.log10(1 + (rng.uniform(150, 420) / (frequencies + 10)) ** rng.choice([4, 8, 8, 12]))
        gain -= 10 * np.log10(1 + (frequencies / rng.uniform(2700, 3900)) ** rng.uniform(12, 60))
    return np.maximum(gain, -55)


def _room(samples: np.ndarray, sample_rate: int, rng: np.random.Generator) -> np.ndarray:
    decay_seconds = rng.uniform(0.15, 0.8)
    times = np.arange(int(decay_seconds * sample_rate)) / sample_rate
    response = rng.standard_normal(len(times)) * 1000 ** (-times / decay_seconds) * (times > 0.003)
    response *= 10 ** (rng.uniform(-14, 2) / 20) / np.linalg.norm(response)
    response[0] = 1
    return _filtered(samples, response)


def _noise(samples: np.ndarray, sample_rate: int, rng: np.random.Generator) -> np.ndarray:
    """Babble made of the speech itself, backwards and at other speeds, or coloured noise that swells and fades."""
    count = len(samples)
    if rng.uniform() < 0.4:
        voices = [soxr.resample(samples[::-1], rng.uniform(0.7, 1.4), 1, "QQ") for _ in range(rng.integers(3, 9))]
        return np.sum([np.resize(np.roll(voice, rng.integers(count)), count) for voice in voices], axis=0)
    frequencies = np.linspace(0, sample_rate / 2, 257)
    colour = _channel_db(frequencies, rng, False) - rng.uniform(0, 20) * np.log10(frequencies + 80)
    swell = np.interp(np.arange(count), np.linspace(0, count, 8), np.exp(rng.normal(0, rng.uniform(0, 0.5), 8)))
    return _shaped(rng.standard_normal(count), colour) * swell


def degrade(samples: np.ndarray, sample_rate: int, rng: np.random.Generator) -> np.ndarray:
    """A copy, as long and as loud, through a random choice of room, noise, channel and overload."""
    level = samples.std() if len(samples) > sample_rate // 10 else 0
    if not level:
        return samples
    out = _room(samples, sample_rate, rng) if rng.uniform() < 0.3 else samples.astype(np.float64)
    if rng.uniform() < 0.55:
        noise = _noise(samples, sample_rate, rng)
        out = out + noise * out.std() / (noise.std() + 1e-12) * 10 ** (-rng.uniform(8, 32) / 20)
    out = _shaped(out, _channel_db(np.linspace(0, sample_rate / 2, 257), rng, rng.uniform() < 0.6))
    if rng.uniform() < 0.1:
        out = np.tanh(out / (out.std() * rng.uniform(0.7, 4)))
    return (out * level / out.std()).astype(np.float32)


def vary(frames: Frames, sample_rate: int, rng: np.random.Generator) -> Frames:
    """The frames as another speaker and microphone might give them. It is cheap, so every pass gets a new one."""
    if rng.uniform() < 0.3:
        return frames
    centres = band_centres(sample_rate)
    stretch = np.exp(rng.normal(0, 0.09))
    places = np.interp(centres / stretch ** np.clip(3 - 3 * centres / centres[-1], 0, 1), centres, np.arange(BANDS))
    warp = np.sinc(places - np.arange(BANDS)[:, None]) * np.sinc(
        np.clip((places - np.arange(BANDS)[:, None]) / 4, -1, 1)
    )
    envelope = frames.envelope @ (warp / warp.sum(axis=0)).astype(np.float32)
    envelope += _channel_db(centres, rng, rng.uniform() < 0.1) * np.log(10) / 10
    if rng.uniform() < 0.1:  # the speaker moves, or another takes over
        envelope[rng.integers(len(frames)) :] += rng.normal(0, 2.5)
    if rng.uniform() < 0.06:  # a noise gate
        loudest = envelope.max(axis=1)
        envelope[loudest < np.quantile(loudest, rng.uniform(0.05, 0.25))] = SILENCE
    pitch = np.clip(frames.pitch * np.float32(stretch), LOWEST_PITCH, HIGHEST_PITCH)
    return Frames(pitch, np.maximum(envelope, SILENCE), frames.voicing)
