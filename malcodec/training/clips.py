"""An endless supply of clips of training speech, each with a new voice and channel, and what is known of its sounds."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.training.variation import vary
from malcodec.vocoder.frames import FRAME_RATE, NEPERS_PER_DB, SILENCE, Frames

UNKNOWN = -1  # in place of a phonetic code or a teacher's row
_DEGRADED_SHARE = 0.35  # of the clips, for each degraded version
_QUIET_NEPERS, _MARGIN_FRAMES = 4.0, 35
_BURST_FRAMES, _GAP_FRAMES, _BURST_DB = (3, 70), (0, 40), (-12, 32)
_BACKGROUND_DB = (-32, -10)
_LARGE_FRAMES = 60 * 60 * FRAME_RATE


@dataclass(frozen=True)
class Example:
    """A recording's analyses, the clean one first, and what they share.

    `codes` is each frame's phonetic code, if there is a transcript. `embeddings` is `(rows, n)` for every 20 ms, from
    the teacher if there is one.
    """

    versions: Sequence[Frames]
    codes: np.ndarray | None = None
    embeddings: np.ndarray | None = None


@dataclass(frozen=True)
class Clip:
    """Frames, each one's phonetic code, and its fractional index in its example. Both may be UNKNOWN."""

    frames: Frames
    codes: np.ndarray
    places: np.ndarray
    example: Example | None = None

    def __getitem__(self, rows: slice) -> "Clip":
        return Clip(self.frames[rows], self.codes[rows], self.places[rows], self.example)


def spoken(frames: Frames, margin: int = _MARGIN_FRAMES) -> slice:
    """All but the long pauses at a recording's ends, of which `margin` frames are left."""
    power = speech_power(frames)
    loud = np.flatnonzero(np.log(power) > speech_level(power) - _QUIET_NEPERS)
    return slice(max(int(loud[0]) - margin, 0), min(int(loud[-1]) + margin, len(frames)))


def _at_places(frames: Frames, places: np.ndarray) -> Frames:
    """The frames at fractional places."""
    low = np.minimum(places.astype(int), len(frames) - 1)
    before, after = frames[low], frames[np.minimum(low + 1, len(frames) - 1)]
    part = (places - low).astype(np.float32)[:, None]
    part = part * part * (3 - 2 * part)  # stays near one frame or the other, which blurs less
    envelope = before.envelope + part * (after.envelope - before.envelope)
    return Frames(before.pitch, envelope, before.voicing + part * (after.voicing - before.voicing))


def _mixed(frames: Frames, other: Frames) -> Frames:
    """Roughly the analysis of both sounds at once."""
    envelope = np.logaddexp(frames.envelope, other.envelope)
    share = np.clip(speech_power(other) / (speech_power(frames) + speech_power(other)), 0, 1).astype(np.float32)
    voicing = frames.voicing + share[:, None] * (other.voicing - frames.voicing)
    return Frames(np.where(share > 0.5, other.pitch, frames.pitch), envelope, voicing)


def _not_speech(frames: Frames) -> Clip:
    return Clip(frames, np.zeros(len(frames), np.int16), np.full(len(frames), float(UNKNOWN)))


class Clips:
    """Draws from `examples`, and from `sounds` that are not speech. Phonetic code 0 is silence.

    A recording is drawn in proportion to its `spoken` length, or to `usual_frames` if it is shorter: since it cannot
    fill a clip of the usual length, single words would otherwise get less than their share.
    """

    def __init__(self, examples: Sequence[Example], sounds: Sequence[Frames] = (), usual_frames: int = 0) -> None:
        self.examples, self._sounds = [one for one in examples if len(one.versions[0])], sounds
        self._spans = [spoken(one.versions[0]) for one in self.examples]
        lengths = [span.stop - span.start for span in self._spans]
        self._ends, self.frame_count = np.cumsum(np.maximum(lengths, usual_frames)), sum(lengths)
        self.is_large = self.frame_count > _LARGE_FRAMES
        self.sample_rate = self.examples[0].versions[0].sample_rate

    def identity(self) -> str:
        """A digest of the examples, for checkpoints."""
        facts = [
            [float(array[::16].sum()) for array in (one.versions[-1].envelope, one.codes) if array is not None]
            + [one.embeddings is None]
            for one in self.examples
        ]
        return hashlib.sha256(repr((facts, len(self._sounds))).encode()).hexdigest()

    def speech(self, most_frames: int, rng: np.random.Generator, tempo: float = 1.0) -> Clip:
        """A varied stretch of one recording, or all of a shorter one."""
        index = np.searchsorted(self._ends, rng.integers(self._ends[-1]), side="right")
        example, span = self.examples[index], self._spans[index]
        degraded = rng.uniform() < _DEGRADED_SHARE * (len(example.versions) - 1)
        frames = example.versions[rng.integers(1, len(example.versions)) if degraded else 0]
        length = min(int(most_frames * tempo), count := span.stop - span.start)
        # A start beyond either end is moved in, so a recording's first and last frames are drawn as often as the rest.
        start = span.start + int(np.clip(rng.integers(-length // 3, count - 2 * length // 3 + 1), 0, count - length))
        places = start + np.arange(0, length - 0.5, tempo)
        frames = frames[start : start + length] if tempo == 1 else _at_places(frames, places)
        codes = np.full(len(places), UNKNOWN) if example.codes is None else example.codes[np.rint(places).astype(int)]
        return Clip(vary(frames, self.sample_rate, rng), codes, places, example)

    def _sound(self, count: int, level: float, rng: np.random.Generator) -> Frames:
        """`count` frames of a sound at a natural logarithm of power, taking in its loudest moment."""
        frames = self._sounds[int(rng.integers(len(self._sounds)))]
        frames = frames[(speech_power(frames).argmax() - rng.integers(count) + np.arange(count)) % len(frames)]
        envelope = frames.envelope + np.float32(level - speech_level(speech_power(frames)))
        return replace(frames, envelope=np.maximum(envelope, SILENCE))

    def sound(self, count: int, rng: np.random.Generator) -> Clip:
        """A clip with no speech in it."""
        return _not_speech(self._sound(count, -8, rng))

    def with_background(self, clip: Clip, rng: np.random.Generator) -> Clip:
        """The clip over a faint sound."""
        level = speech_level(speech_power(clip.frames)) + NEPERS_PER_DB * rng.uniform(*_BACKGROUND_DB)
        return replace(clip, frames=_mixed(clip.frames, self._sound(len(clip.frames), level, rng)))

    def with_burst(self, clip: Clip, rng: np.random.Generator) -> Clip:
        """The clip just after or just before a beep, a click or a rush of noise."""
        power = speech_power(clip.frames)
        count, gap, lead = (int(rng.integers(*span)) for span in (_BURST_FRAMES, _GAP_FRAMES, _GAP_FRAMES))
        quiet = clip.frames[rng.choice(np.argsort(power)[:8], lead + count + gap)]
        burst = self._sound(count, speech_level(power) + NEPERS_PER_DB * rng.uniform(*_BURST_DB), rng)
        added = _not_speech(Frames.join([quiet[:lead], _mixed(quiet[lead:][:count], burst), quiet[lead + count :]]))
        parts = (added, clip) if rng.uniform() < 0.6 else (clip, added)
        codes, places = (np.concatenate([getattr(part, name) for part in parts]) for name in ("codes", "places"))
        return Clip(Frames.join([part.frames for part in parts]), codes, places, clip.example)
