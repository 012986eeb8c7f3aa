"""Sounds that are not speech, at 16 kHz. Whisper writes sentences for several of them."""

import numpy as np
from scipy.signal import lfilter

RATE = 16000


def _harmonics(hertz, count, slope=1.0):
    turns = 2 * np.pi * np.cumsum(hertz) / RATE
    return sum(np.sin(order * turns) * (order * hertz < 7500) / order**slope for order in range(1, count + 1))


def _melody(rng, times, seconds, lowest):
    """A frequency for each of the times, and how long its note has lasted."""
    notes = rng.choice([0, 2, 4, 5, 7, 9, 11, 12], int(times[-1] / seconds) + 1)
    return lowest * 2 ** (notes[(times / seconds).astype(int)] / 12), times % seconds


def other_sounds(seconds, seed=0):
    """Each by name, about as loud as speech."""
    rng, times = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    white, steady = rng.normal(size=len(times)), np.ones(len(times))
    (tune, age), (bass, held), (keys, pressed) = (
        _melody(rng, times, *voice) for voice in ((0.25, 220), (1.0, 110), (0.2, 697))
    )
    sounds = {
        "hiss": white,
        "rumble": lfilter([1], [1, -0.98], white),
        "gusts": lfilter([1], [1, -0.9], white) * (1.1 + np.sin(2 * np.pi * 3 * times)),
        "hum": _harmonics(50 * steady, 30),
        "buzz": _harmonics(120 * steady, 60, 0.5),
        "clicks": white * (rng.random(len(times)) < 5 / RATE),
        "plucked": _harmonics(tune, 12) * np.exp(-8 * age),
        "bowed": _harmonics(tune / 2 * (1 + 0.01 * np.sin(2 * np.pi * 6 * times)), 30) * np.sin(4 * np.pi * age) ** 0.5,
        "band": sum(_harmonics(bass * ratio, 8) for ratio in (1, 1.26, 1.5)) * np.exp(-held)
        + white * np.exp(-40 * age),
        "siren": _harmonics(700 + 300 * np.sin(2 * np.pi * times), 5),
        "keypad": (_harmonics(keys, 1) + _harmonics(1336 * steady, 1)) * (pressed < 0.1),
    }
    return {name: (0.05 * sound / sound.std()).astype(np.float32) for name, sound in sounds.items()}
