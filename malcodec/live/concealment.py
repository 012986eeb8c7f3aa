"""Frames for lost packets: the last sound is held briefly and sinks into faint noise, which then fades out.

A packet is longer than a phone, so nothing can guess what it held. A long held vowel would be heard as another word,
and dead silence as the end of one.
"""

from dataclasses import replace

import numpy as np

from malcodec.container.budget import frame_levels
from malcodec.vocoder.frames import FRAME_RATE, NEPERS_PER_DB, SILENCE, Frames

HOLD_FRAMES = 2  # at the last frame's full level: the phone that was cut most likely went on so long
DECAY_FRAMES = 8  # from there down to the noise, which takes about as long as a phone dies away
NOISE_MEMORY_FRAMES = 150  # of the talk, to find its background in: most such stretches hold a pause or a closure
NOISE_SHARE = 0.2  # the quietest of those frames give the noise its spectrum and level...
NOISE_BELOW_DB = 25.0  # ...which is at least this far under the loudest of them, so that it is never taken for speech
FADE_FROM_FRAMES = 48  # one lost packet of any length leaves the background as it is
FADE_DB_A_SECOND = 60.0
RESUME_DB = (-6.0,)  # on the first frames after a gap, so that a vowel that starts midway does not sound like a plosive


class Concealer:
    """Follows the frames that are played at `sample_rate` Hz, and makes up those that are missing."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._recent = Frames.silent(1).at_rate(sample_rate)
        self._missing = 0  # frames since the last real one

    def follow(self, frames: Frames) -> Frames:
        """Note a packet's frames, and return them as they are to be played."""
        frames = frames.at_rate(self._rate)
        self._recent = Frames.join([self._recent, frames])[-NOISE_MEMORY_FRAMES:]
        gains = np.zeros((len(frames), 1), np.float32)
        if self._missing:
            gains[: len(RESUME_DB), 0] = NEPERS_PER_DB * np.array(RESUME_DB)
        self._missing = 0
        return replace(frames, envelope=np.maximum(frames.envelope + gains, SILENCE))

    def conceal(self, count: int) -> Frames:
        """The next `count` frames of a gap."""
        age = (self._missing + 1 + np.arange(count))[:, None]
        self._missing += count
        last = self._recent[-1:]
        held = np.clip(1 - (age - HOLD_FRAMES) / DECAY_FRAMES, 0, 1).astype(np.float32)
        fade = NEPERS_PER_DB * FADE_DB_A_SECOND * np.maximum(age - FADE_FROM_FRAMES, 0) / FRAME_RATE
        envelope = np.maximum(held * last.envelope + (1 - held) * self._noise() - fade, SILENCE)
        return Frames(last.pitch.repeat(count), envelope.astype(np.float32), held * last.voicing)

    def _noise(self) -> np.ndarray:
        """The `(bands,)` envelope of the background, never louder than the frame before the gap."""
        levels = frame_levels(self._recent, self._rate)
        quiet = np.argsort(levels)[: 1 + int(NOISE_SHARE * len(levels))]
        excess = levels[quiet].mean() - min(levels.max() - NOISE_BELOW_DB, levels[-1])
        return self._recent.envelope[quiet].mean(axis=0) - NEPERS_PER_DB * max(excess, 0)
