"""What the denoiser learns from: eight seconds of talk, analysed as it is and under several backgrounds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np
import scipy.fft
import soxr

from malcodec.audio import read_audio
from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.codec.synthesiser import make_synthesiser, play_frames
from malcodec.denoiser.cues import cue_rows
from malcodec.errors import InputError
from malcodec.training.augment import channel_db
from malcodec.training.denoiser.backgrounds import (
    CURVE_HERTZ,
    LENGTH,
    RATE,
    Surroundings,
    filtered,
    log_uniform,
    response,
)
from malcodec.training.sources import Source
from malcodec.vocoder.analysis import analyse, measure
from malcodec.vocoder.frames import FRAME_RATE, HIGHEST_PITCH, NARROWBAND_RATE, NEPERS_PER_DB, band_centres

MIXTURES = 3  # of each scene
_HOP = RATE // FRAME_RATE
_FRAMES = LENGTH // _HOP
_LEAST_RANGE_DB, _PAUSE_DB, _KEPT_PAUSE_FRAMES = 37, 30, 25
_DIGITAL_SILENCE = 1e-10
_MOST_REFUSALS = 200  # in a row
_SPEECH_SIZE = 0.05  # its root mean square, pauses aside
# The shares of utterances, and then of scenes, that are changed in each way.
_RESAMPLED, _CHILD, _WHISPERED, _SHOUTED, _DRAWLED = 0.35, 0.05, 0.03, 0.025, 0.015
_EMPTY, _UNEVEN, _IN_A_ROOM, _OVERLOADED, _LIMITED, _NARROW = 0.03, 0.15, 0.22, 0.04, 0.15, 0.28


class Scenes(NamedTuple):
    """`(scenes, 1 + MIXTURES, frames, ROW_WIDTH)` float16 rows, the clean first; and `(scenes, frames)` levels."""

    rows: np.ndarray
    levels: np.ndarray


def screened(samples: np.ndarray) -> np.ndarray | None:
    """An utterance at a power of 1, without long pauses at its ends, or None if it has much background of its own."""
    rows = samples[: len(samples) // _HOP * _HOP].reshape(-1, _HOP)
    power = rows.var(axis=1)
    if np.count_nonzero(power > _DIGITAL_SILENCE) < FRAME_RATE // 3:
        return None
    loud = np.quantile(power[power > _DIGITAL_SILENCE], 0.97)
    talk = np.flatnonzero(power > loud / 10 ** (_PAUSE_DB / 10))
    kept = slice(max(talk[0] - _KEPT_PAUSE_FRAMES, 0), talk[-1] + _KEPT_PAUSE_FRAMES)
    if loud < np.quantile(power[kept][power[kept] > _DIGITAL_SILENCE], 0.08) * 10 ** (_LEAST_RANGE_DB / 10):
        return None
    rows = rows[kept] / np.sqrt(power[talk].mean())
    rows[0] *= np.linspace(0, 1, _HOP)
    rows[-1] *= np.linspace(1, 0, _HOP)
    return rows.ravel()


def _utterances(source: Source, length: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Screened ones, up to so many samples in all."""
    refusals = 0
    while length > 0:
        samples = screened(read_audio(source.recordings[int(rng.integers(len(source.recordings)))].path, RATE))
        if samples is not None:
            length, refusals = length - len(samples), 0
            yield from np.array_split(samples, -(-len(samples) // LENGTH))
        elif (refusals := refusals + 1) == _MOST_REFUSALS:
            raise InputError(f"{source.name}: the recordings are too short or noisy to train a denoiser on")


def _in_another_voice(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Corpora hold few whispers, shouts or long vowels, so the vocoder makes some."""
    if (kind := rng.uniform()) > _WHISPERED + _SHOUTED + _DRAWLED:
        if rng.uniform() > _RESAMPLED + _CHILD:
            return samples
        speed = rng.uniform(1.2, 1.45) if rng.uniform(0, _RESAMPLED + _CHILD) < _CHILD else rng.uniform(0.85, 1.18)
        return soxr.resample(samples, speed, 1, "LQ")
    frames, hertz = analyse(_SPEECH_SIZE * samples, RATE), band_centres(RATE).astype(np.float32)
    thinner = frames.envelope - rng.uniform(1, 2.5) * np.log1p((rng.uniform(400, 1000) / hertz) ** 2)
    if kind < _WHISPERED:
        frames = replace(frames, envelope=thinner, voicing=0 * frames.voicing)
    elif kind < _WHISPERED + _SHOUTED:
        pitch = np.minimum(frames.pitch * rng.uniform(1.5, 2.3), HIGHEST_PITCH)
        frames = replace(frames, pitch=pitch, envelope=(thinner + frames.envelope) / 2)
    else:
        frames = frames[np.arange(len(frames)).repeat(np.where(frames.voicing[:, 1] > 0.8, rng.integers(3, 9), 1))]
    played = play_frames(make_synthesiser(RATE, vocoder="classic"), frames[:_FRAMES])
    return played * (samples.std() / played.std())


def _talk(utterances: Iterator[np.ndarray], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Utterances in turn, and each frame's gain in decibels: some talkers are far quieter than others."""
    samples, gains = np.zeros(LENGTH, np.float32), np.zeros(_FRAMES, np.float32)
    drop, is_quiet = rng.uniform(8, 28) * (rng.uniform() < _UNEVEN), rng.uniform() < 0.3
    start = LENGTH if rng.uniform() < _EMPTY else int(RATE * rng.choice([-0.3, 0, rng.exponential(0.5)]))
    while start < LENGTH - RATE // 2:
        said = _in_another_voice(next(utterances), rng)[max(-start, 0) :]
        start, gain = max(start, 0), rng.normal(0, 2) - drop * is_quiet
        said = said[: min(LENGTH - start, int(RATE * rng.uniform(2, 5)) if drop else LENGTH)]
        samples[start : start + len(said)] += said * np.float32(_SPEECH_SIZE * 10 ** (gain / 20))
        gains[start // _HOP :] = gain
        pause = rng.choice([rng.uniform(-0.6, 0.4), rng.uniform(0.4, 4)], p=[0.75, 0.25])
        start, is_quiet = start + max(len(said) + int(RATE * pause), _HOP), not is_quiet
    return samples, gains


def _ratio_db(rng: np.random.Generator) -> float:
    """Of the quietest talker to the background."""
    return rng.uniform(-1, 16) if rng.uniform() < 0.75 else rng.uniform(16, 34)


def _scene(
    utterances: Iterator[np.ndarray], talk: np.ndarray, around: Surroundings, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    dry, gains = _talk(utterances, rng)
    voice = response(channel_db(CURVE_HERTZ, rng, False))
    speech = filtered(dry, voice * around.room(rng) if rng.uniform() < _IN_A_ROOM else voice)
    if rng.uniform() < _OVERLOADED:
        speech = np.tanh(speech / (speech.std() * log_uniform(rng, 0.7, 4) + 1e-9))
    speech *= dry.std() / (speech.std() + 1e-12)

    rate = NARROWBAND_RATE if rng.uniform() < _NARROW else RATE
    edge = np.clip((CURVE_HERTZ / (rate / 2) - 0.93) / 0.07, 0, 1)  # as a resampler leaves it
    channel = channel_db(CURVE_HERTZ, rng, True) if rng.uniform() < _LIMITED else np.zeros_like(edge)
    channel = response(channel - 60 * edge**3 * (rate < RATE or rng.uniform() < 0.7))[: LENGTH * rate // RATE // 2 + 1]
    channel[: 20 * LENGTH // RATE] = 0  # the conditioner takes out what is under 20 Hz

    def heard(samples: np.ndarray) -> np.ndarray:
        return scipy.fft.irfft(scipy.fft.rfft(samples)[: len(channel)] * channel)

    clean = heard(speech)
    size = _SPEECH_SIZE * (clean.std() / speech.std() if dry.any() else 1) * 10 ** (gains.min() / 20)
    noises = [heard(around.background(talk, rng)) for _ in range(MIXTURES)]
    sizes = [size * 10 ** (-_ratio_db(rng) / 20) / max(noise.std(), 0.3) for noise in noises]
    versions = [measure(one, rate) for one in (clean, *(clean + k * n for k, n in zip(sizes, noises, strict=True)))]
    nepers = gains * NEPERS_PER_DB
    level = speech_level(speech_power(versions[0].frames) / np.exp(nepers)) if dry.any() else np.log(2 * size**2)
    return np.array([cue_rows(one) for one in versions], np.float16), (level + nepers).astype(np.float32)


def make_scenes(sources: Sequence[Source], around: Surroundings, count: int, rng: np.random.Generator) -> Scenes:
    """So many scenes, from recordings drawn at random. Their babble is of the same recordings."""
    length = count * LENGTH / sum(source.share for source in sources)
    said = [one for source in sources for one in _utterances(source, length * source.share, rng)]
    said = [said[index] for index in rng.permutation(len(said))]
    utterances, talk = cycle(said), np.concatenate(said)
    rows, levels = zip(*(_scene(utterances, talk, around, rng) for _ in range(count)), strict=True)
    return Scenes(np.array(rows), np.array(levels))
