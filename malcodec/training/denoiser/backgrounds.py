"""Backgrounds to put speech in: recorded ones, babble, and made-up engines, wind, rain, hum and radio static."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr

from malcodec.training.augment import channel_db
from malcodec.vocoder.frames import WIDEBAND_RATE

RATE = WIDEBAND_RATE
LENGTH = 8 * RATE  # of every sound here. Filters and rooms wrap around its ends
CURVE_HERTZ = np.linspace(0, RATE / 2, 513)  # where a filter's gain is given
_BINS = LENGTH // 2 + 1
_CYCLE = 4096  # samples in the table of one turn of an engine


def levelled(samples: np.ndarray) -> np.ndarray:
    """At a power of 1."""
    return (samples / (np.sqrt(np.square(samples).mean()) + 1e-12)).astype(np.float32, copy=False)


def _stretched(points: np.ndarray, length: int) -> np.ndarray:
    """A line through the points, at `length` places: a multiple of the gaps between them."""
    points, ramp = points.astype(np.float32), np.linspace(0, 1, length // (len(points) - 1), False, dtype=np.float32)
    return (points[:-1, None] + np.diff(points)[:, None] * ramp).ravel()


def response(gain_db: np.ndarray) -> np.ndarray:
    """The gain in each bin of a sound's spectrum, from decibels at CURVE_HERTZ."""
    return np.pad(_stretched(10 ** ((gain_db - gain_db.max()) / 20), _BINS - 1), (0, 1))


def filtered(samples: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Through a `response`, or the spectrum of a room."""
    return scipy.fft.irfft(scipy.fft.rfft(samples) * gains)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _wander(rng: np.random.Generator, changes: Sequence[int], nepers: float) -> np.ndarray:
    """A factor about 1, which takes a new course one of these numbers of times."""
    return np.exp(_stretched(rng.normal(0, nepers, rng.choice(changes) + 1), LENGTH))


def _colour(rng: np.random.Generator, steepest: float) -> np.ndarray:
    """Decibels with some resonances, which fall by up to so many in a decade."""
    gain = 2 * channel_db(CURVE_HERTZ, rng, False) - rng.uniform(-3, steepest) * np.log10(CURVE_HERTZ + 80)
    for _ in range(rng.integers(4)):
        centre = log_uniform(rng, 100, 6000)
        gain += rng.uniform(0, 12) / (1 + ((CURVE_HERTZ / centre - 1) * rng.uniform(3, 20)) ** 2)
    return gain


def _hiss(rng: np.random.Generator, gain_db: np.ndarray) -> np.ndarray:
    return levelled(scipy.fft.irfft(rng.standard_normal(2 * _BINS, np.float32).view(np.complex64) * response(gain_db)))


def _periodic(cycle: np.ndarray, turns: np.ndarray) -> np.ndarray:
    return cycle.astype(np.float32)[(turns * _CYCLE).astype(np.int64) % _CYCLE]


def _drone(rng: np.random.Generator, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Harmonics of a changing frequency, and its phase in turns."""
    orders = np.arange(1, min(int(rng.uniform(500, 7500) / hertz.max()) + 2, _CYCLE // 8))
    sizes = np.exp(rng.normal(0, rng.uniform(0.1, 1), len(orders))) / orders ** rng.uniform(0, 1.3)
    cycle = np.fft.irfft(np.append(0, sizes * np.exp(2j * np.pi * rng.uniform() * rng.random(len(orders)))), _CYCLE)
    turns = np.cumsum(hertz, dtype=np.float64) / RATE
    return levelled(_periodic(cycle, turns)), turns


def engine(rng: np.random.Generator) -> np.ndarray:
    """From a rotor's beat to a saw's whine, with noise that pulses in time."""
    hertz = log_uniform(rng, 8, 260) * _wander(rng, [2, 4, 8, 16], log_uniform(rng, 0.005, 0.3))
    drone, turns = _drone(rng, hertz * _wander(rng, [200, 800], log_uniform(rng, 0.001, 0.02)))
    beat = _periodic(np.exp(rng.uniform(0, 2) * np.cos(2 * np.pi * np.arange(_CYCLE) / _CYCLE)), turns)
    rush = log_uniform(rng, 0.1, 3) * levelled(beat * _hiss(rng, _colour(rng, 15)))
    return filtered(drone + rush, response(_colour(rng, 8))) * (hertz / hertz.mean())


def wind(rng: np.random.Generator) -> np.ndarray:
    """On a microphone: a rumble in gusts, which reach higher as they grow."""
    corner, gusts = log_uniform(rng, 50, 400), _wander(rng, [8, 16, 32], rng.uniform(0.3, 1))
    low, high = (_hiss(rng, -rng.uniform(10, 22) * np.log10(1 + (CURVE_HERTZ / k / corner) ** 2)) for k in (1, 3))
    return (low + 0.15 * gusts * high) * gusts * _wander(rng, [100, 200], 0.3)


def _crackle(rng: np.random.Generator, per_second: float) -> np.ndarray:
    clicks, count = np.zeros(LENGTH, np.float32), int(per_second * LENGTH / RATE) + 1
    clicks[rng.integers(LENGTH, size=count)] = rng.normal(size=count) * np.exp(rng.normal(0, 0.8, count))
    decay = log_uniform(rng, 3, 300)
    ring = rng.standard_normal(2000, np.float32) * np.exp(-np.arange(2000, dtype=np.float32) / decay)
    return levelled(filtered(clicks, scipy.fft.rfft(ring, LENGTH) * response(_colour(rng, 8))))


def rain(rng: np.random.Generator) -> np.ndarray:
    """Drops, or any clatter, over a wash."""
    return _crackle(rng, log_uniform(rng, 2, 1000)) + log_uniform(rng, 0.1, 2) * _hiss(rng, _colour(rng, 12))


def hum(rng: np.random.Generator) -> np.ndarray:
    """Of the mains."""
    drone, _ = _drone(rng, np.full(LENGTH, rng.choice([50, 60, 100, 120, 400]) * rng.uniform(0.99, 1.01)))
    return drone + log_uniform(rng, 0.01, 0.5) * _hiss(rng, _colour(rng, 15))


def static(rng: np.random.Generator) -> np.ndarray:
    """Hiss of any colour, which may fade, crackle, or carry another station's whistle."""
    noise = _hiss(rng, _colour(rng, 25) * min(rng.uniform(-0.1, 1.5), 1))
    noise *= _wander(rng, [2, 4, 8, 16], max(rng.uniform(-0.5, 0.6), 0))
    if rng.uniform() < 0.25:
        noise += log_uniform(rng, 0.2, 2) * _crackle(rng, log_uniform(rng, 1, 50))
    if rng.uniform() < 0.2:
        turns = np.cumsum(log_uniform(rng, 400, 6000) * _wander(rng, [2], 0.02), dtype=np.float64) / RATE
        noise += log_uniform(rng, 0.1, 3) * _periodic(np.sin(2 * np.pi * np.arange(_CYCLE) / _CYCLE), turns)
    return noise


@dataclass(frozen=True)
class Surroundings:
    """Recorded noises and rooms' impulse responses, at RATE."""

    noises: Sequence[np.ndarray]
    rooms: Sequence[np.ndarray]

    def room(self, rng: np.random.Generator) -> np.ndarray:
        """The spectrum of a room, from near the talker to far off. Half are recorded, if any are."""
        if self.rooms and rng.uniform() < 0.5:
            echo = self.rooms[int(rng.integers(len(self.rooms)))]
            echo = echo[np.abs(echo).argmax() :][:RATE]
            echo = echo * np.exp(-rng.uniform(1, 8) * np.arange(len(echo)) / RATE)
        else:
            echo = rng.standard_normal(RATE) * 1000 ** (-np.arange(RATE) / RATE / rng.uniform(0.15, 0.9))
        echo = echo * (10 ** (rng.uniform(-14, 6) / 20) / (np.linalg.norm(echo) + 1e-12))
        echo[0] += np.copysign(1, echo[0])
        return scipy.fft.rfft(echo.astype(np.float32), LENGTH)

    def recorded(self, rng: np.random.Generator) -> np.ndarray:
        """A stretch of the noises at another speed. Where one ends, another may take over."""
        if not self.noises:
            return static(rng)
        chances, speed = np.sqrt([len(noise) for noise in self.noises]), np.exp(rng.normal(0, 0.2))
        parts: list[np.ndarray] = []
        while (missing := int(speed * LENGTH) + 9 - sum(map(len, parts))) > 0:
            if not parts or rng.uniform() < 0.5:
                noise = self.noises[rng.choice(len(chances), p=chances / chances.sum())]
            part = noise[:: rng.choice([1, 1, -1])][0 if parts else rng.integers(len(noise)) :]
            parts.append(part[:missing] * np.float32(np.exp(rng.normal(0, 0.3))))
        samples = soxr.resample(np.concatenate(parts), speed, 1, "LQ")[:LENGTH]
        return filtered(samples, response(1.5 * channel_db(CURVE_HERTZ, rng, False)))

    def babble(self, talk: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Four or more voices from a long run of `talk`. Fewer would be talkers, whom the denoiser must keep."""
        voices = np.zeros(LENGTH, np.float32)
        for _ in range(int(log_uniform(rng, 4, 16))):
            voices += np.float32(np.exp(rng.normal(0, 0.2))) * talk[rng.integers(len(talk) - LENGTH + 1) :][:LENGTH]
        gains = response(channel_db(CURVE_HERTZ, rng, False))
        return filtered(voices, gains * self.room(rng) if rng.uniform() < 0.4 else gains)

    def _one(self, talk: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if (kind := rng.uniform()) < 0.62:
            return levelled(self.recorded(rng) if kind < 0.33 else self.babble(talk, rng))
        makers = engine, static, wind, rain, hum
        return levelled(makers[rng.choice(len(makers), p=[0.32, 0.3, 0.16, 0.13, 0.09])](rng))

    def background(self, talk: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One or two kinds of noise at a power of 1, which sometimes start or stop, as when a squelch opens."""
        noise = self._one(talk, rng)
        if rng.uniform() < 0.25:
            noise = levelled(noise + log_uniform(rng, 0.1, 1) * self._one(talk, rng))
        if rng.uniform() < 0.1:
            edge = rng.integers(LENGTH)
            (noise[:edge] if rng.uniform() < 0.6 else noise[edge:])[:] *= rng.choice([0, 0.03, 0.3])
        return noise
