"""What the listener learns from: speech as it was and as it was coded, and what Whisper made of both.

A fit goes wherever its listener is deaf. So most lessons are fitted through the listener that is to be improved.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from malcodec.audio import read_audio
from malcodec.codec.chunk_encoder import choose
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.effort import Effort
from malcodec.codec.fitting.whisper_listener import whisper_outputs
from malcodec.codec.phonetic import feature_steps
from malcodec.denoiser.analysis import piece_analyser
from malcodec.errors import InputError
from malcodec.model import load_model
from malcodec.network.packing import Arrays
from malcodec.training.augment import degrade
from malcodec.training.clips import spoken
from malcodec.training.sources import Source
from malcodec.training.store import load_arrays, store_arrays
from malcodec.training.variation import narrowed, vary
from malcodec.vocoder.frames import FRAME_RATE, SILENCE, WIDEBAND_RATE, Frames
from malcodec.whisper.encoder import whisper_encoder
from malcodec.whisper.log_mel import harmonic_comb

LESSON_SECONDS = 60
_LEAST_FRAMES, _MOST_FRAMES = (100, 500), 1000  # of a chunk: short recordings are joined, and long ones cut
_MARGIN_FRAMES = 20
_DEGRADED, _DENOISED, _NARROW, _FITTED = 0.25, 0.5, 0.15, 0.4  # shares of the chunks
_BITRATES = 150, 800
_MOST_MISSES = 100


@dataclass(frozen=True)
class Syllabus:
    """The `speech` to draw from, backgrounds for it, and the teacher's name or folder."""

    speech: Sequence[Source]
    noises: Sequence[Path]
    teacher: str
    seed: int

    @cached_property
    def digest(self) -> str:
        speech = [(source.share, [one.path.name for one in source.recordings]) for source in self.speech]
        recipe = speech, [path.name for path in self.noises], self.teacher, self.seed, load_model().id
        return hashlib.sha256(repr(recipe).encode()).hexdigest()[:32]


@cache
def _noise(path: Path) -> np.ndarray:
    return read_audio(path, WIDEBAND_RATE)


def _draw(syllabus: Syllabus, rng: np.random.Generator) -> Frames:
    """A chunk. Recordings that are joined are neighbours in their manifest, and so mostly of one speaker or kind."""
    shares = np.array([source.share for source in syllabus.speech])
    recordings = syllabus.speech[rng.choice(len(shares), p=shares / shares.sum())].recordings
    first, least, parts = int(rng.integers(len(recordings))), rng.integers(*_LEAST_FRAMES), []
    degraded, denoised = rng.uniform() < _DEGRADED, rng.uniform() < _DENOISED
    for index in range(first, first + _MOST_MISSES):
        try:
            samples = read_audio(recordings[index % len(recordings)].path, WIDEBAND_RATE)
        except InputError:  # public corpora hold a few damaged files
            continue
        if samples.any():
            if degraded:
                noises = [_noise(syllabus.noises[rng.choice(len(syllabus.noises))])] if syllabus.noises else []
                samples = degrade(samples, WIDEBAND_RATE, rng, [noise for noise in noises if noise.any()])
            frames = piece_analyser(denoised)(samples, WIDEBAND_RATE, slice(None))
            parts += [frames[spoken(frames, _MARGIN_FRAMES)]] if frames.envelope.max() > SILENCE + 1 else []
        if sum(map(len, parts)) >= least:
            frames = Frames.join(parts)
            start = rng.integers(max(len(frames) - _MOST_FRAMES, 0) + 1)
            frames = vary(frames[start : start + _MOST_FRAMES], WIDEBAND_RATE, rng)
            return narrowed(frames, rng) if rng.uniform() < _NARROW else frames
    raise InputError(f"{recordings[first].path} and the recordings after it hold no speech that can be read")


def _pair(frames: Frames, teacher: str, rng: np.random.Generator) -> Arrays:
    """Rows for each step. `features` and `outputs` hold the uncoded speech and the coded, in that order."""
    model = load_model()
    size = int(np.exp(rng.uniform(*np.log(_BITRATES))) * len(frames) / FRAME_RATE / 8)
    chunk = choose(model, frames, size, Effort(int(rng.uniform() < _FITTED)))
    layers, target, choices = decoder_model(model), chunk.target, chunk.choices
    decoded = layers.features(choices.decoded_path, choices.codes, target.conditioning, choices.quality)
    both, comb = (target.conditioning.to_features(target.steps), decoded), harmonic_comb(target.conditioning.pitch)
    outputs = [whisper_outputs(whisper_encoder(teacher), one, comb).reshape(len(target.steps), -1) for one in both]
    return {
        "features": np.stack([feature_steps(one) for one in both], axis=1).astype(np.float16),
        "outputs": np.stack(outputs, axis=1).astype(np.float16),
        "summaries": np.tile(target.summary, (len(target.steps), 1)),
        "firsts": np.arange(len(target.steps)) == 0,
    }


def lesson(syllabus: Syllabus, number: int) -> Arrays:
    """The pairs of a minute of chunks, end to end. They are kept in the cache, at 14 MB each."""
    if not (arrays := load_arrays("lessons", key := f"{syllabus.digest}-{number}")):
        rng, pairs, frame_count = np.random.default_rng([syllabus.seed, number]), [], 0
        while frame_count < LESSON_SECONDS * FRAME_RATE:
            pairs.append(_pair(frames := _draw(syllabus, rng), syllabus.teacher, rng))
            frame_count += len(frames)
        arrays = {name: np.concatenate([one[name] for one in pairs]) for name in pairs[0]}
        store_arrays("lessons", key, arrays)
    return arrays
