"""A model among sounds that are not speech: a beep beside a word, and real backgrounds with no word."""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, sosfilt

from bench.recognition.corpus import Corpus
from bench.recognition.tables import heading, rate, row, verdict
from malcodec.audio import read_audio
from malcodec.recognition.frontend.sources import recorded_speech
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.training.corpus import read_corpus

RATE = 16000
GAP_SECONDS, LEVEL_DB = (0.05, 0.4), (-6, 15)  # from the recording; against the loudest 100 ms of the word
Sound = Callable[[np.random.Generator], np.ndarray]


def _times(seconds: float) -> np.ndarray:
    return np.arange(int(seconds * RATE)) / RATE


def beep(rng: np.random.Generator) -> np.ndarray:
    return np.sin(2 * np.pi * rng.uniform(400, 2500) * _times(rng.uniform(0.1, 0.5)))


def ring(rng: np.random.Generator) -> np.ndarray:
    """A ringback, busy or keypad tone: two frequencies, which half of the time warble."""
    times, pair = _times(rng.uniform(0.3, 1)), rng.choice([(440, 480), (400, 450), (480, 620), (770, 1336)])
    return np.sin(2 * np.pi * np.outer(times, pair)).sum(axis=1) * (1 + rng.integers(2) * np.sin(126 * times))


def click(rng: np.random.Generator) -> np.ndarray:
    times = _times(0.03)
    return rng.standard_normal(len(times)) * np.exp(-times / rng.uniform(0.001, 0.008))


def squelch(rng: np.random.Generator) -> np.ndarray:
    noise = rng.standard_normal(len(_times(rng.uniform(0.08, 0.3))))
    return sosfilt(butter(4, (300, 3400), "bandpass", fs=RATE, output="sos"), noise)


SOUNDS = (beep, ring, click, squelch)


def beside(samples: np.ndarray, sound: Sound, rng: np.random.Generator) -> np.ndarray:
    """The recording's `(samples,)`, just after the sound or just before it."""
    burst, loudest = sound(rng), np.convolve(samples**2, np.full(RATE // 10, 10 / RATE)).max() ** 0.5
    burst *= loudest / burst.std() * 10 ** (rng.uniform(*LEVEL_DB) / 20)
    parts = [np.zeros(RATE // 10), burst, np.zeros(int(rng.uniform(*GAP_SECONDS) * RATE)), samples]
    joined = np.concatenate(parts[:: rng.choice([1, -1])])
    return joined / max(1, np.abs(joined).max())


def beeps(corpus: Corpus) -> None:
    """Each recording gets one kind of sound, in turn."""
    columns = "alone", "beside a sound", "change", "effect", *(sound.__name__ for sound in SOUNDS)
    heading("A beep, ring, click or squelch burst beside each command: word error rate, %", "method", *columns)
    test, model, rng = corpus.commands, corpus.model, np.random.default_rng(0)
    kinds = np.arange(len(test.recordings)) % len(SOUNDS)
    disturbed = [
        recorded_speech(model, beside(read_audio(one.path, RATE), SOUNDS[kind], rng), RATE)
        for one, kind in zip(test.recordings, kinds, strict=True)
    ]
    for method in METHOD_NAMES:
        before, after = test.errors(method, test.speech), test.errors(method, disturbed)
        by_kind = (f"{100 * after[kinds == kind, 1:].sum(axis=1).mean():.1f}" for kind in range(len(SOUNDS)))
        row(
            method,
            rate(before, test.speakers),
            rate(after, test.speakers),
            verdict(after, before, test.speakers),
            *by_kind,
        )


def backgrounds(corpus: Corpus) -> None:
    """The acoustic network and the codec were trained with these recordings, so other noises may do worse."""
    title = "Words heard in 2 s pieces of the real noises, which version 2 was trained on: % of pieces"
    heading(title, "method", "pieces", "any word", "above 0.5")
    model, size = corpus.model, 2 * RATE
    noises = [read_audio(one.path, RATE) for one in read_corpus(corpus.folder / "noise")]
    pieces = [recorded_speech(model, one[at : at + size], RATE) for one in noises for at in range(0, len(one), size)]
    for method in METHOD_NAMES:
        decoder = corpus.commands.decoder(method)
        sure = np.array([max((word.confidence for word in decoder.decode(one).words), default=-1) for one in pieces])
        row(method, len(pieces), f"{100 * np.mean(sure >= 0):.1f}", f"{100 * np.mean(sure > 0.5):.1f}")
