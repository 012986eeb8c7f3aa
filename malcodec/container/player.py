"""Frames at their places in time to samples, with silence where some are missing."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from malcodec._support.blas import one_thread
from malcodec.codec.synthesiser import Synthesiser, make_synthesiser
from malcodec.container.format import CHUNK_FRAMES
from malcodec.container.stretch import Stretch
from malcodec.vocoder.frames import FRAME_RATE, Frames

_FADE_FRAMES = 4  # of silence, for the synthesiser to fade into or out of


class Player:
    """Plays a stretch of a recording at `sample_rate` Hz. Each method yields float32 (samples,), which may be empty."""

    def __init__(self, sample_rate: int, stretch: Stretch, vocoder: str | None) -> None:
        self._make_synthesiser = partial(make_synthesiser, sample_rate, vocoder=vocoder)
        self._hop = sample_rate // FRAME_RATE
        self._frames, self._kept = stretch.frames, stretch.samples(sample_rate)
        self._synthesiser: Synthesiser | None = None
        self._next = self._frames.start  # the frame that the synthesiser is to be given...
        self._position = self._next * self._hop  # ...and the sample that it is to give, some way behind

    def end_at(self, samples: int) -> None:
        """Say how long the recording is, before its last frames are played."""
        self._kept = range(self._kept.start, min(self._kept.stop, samples))

    def play(self, first: int, frames: Frames, *, is_last: bool) -> Iterator[np.ndarray]:
        """The frames from number `first` on, after silence for any that are missing before them."""
        yield from self.rest(first)
        if len(frames := frames[max(self._next - first, 0) : max(self._frames.stop - first, 0)]):
            self._next += len(frames)
            yield self._push(frames)
        if is_last:
            yield from self._flush()

    def rest(self, stop: int) -> Iterator[np.ndarray]:
        """Silence up to the frame `stop`."""
        if (missing := min(stop, self._frames.stop) - self._next) <= 0:
            return
        self._next += missing
        silent_frames = missing - _FADE_FRAMES * (2 if self._synthesiser else 1)
        yield from self.fade_out()
        for start in range(0, silent_frames, CHUNK_FRAMES):
            yield self._keep(np.zeros(min(silent_frames - start, CHUNK_FRAMES) * self._hop, np.float32))
        yield self._push(Frames.silent(_FADE_FRAMES))

    def fade_out(self) -> Iterator[np.ndarray]:
        """End a sound that was broken off."""
        if self._synthesiser:
            yield self._push(Frames.silent(_FADE_FRAMES))
            yield from self._flush()

    def _push(self, frames: Frames) -> np.ndarray:
        self._synthesiser = self._synthesiser or self._make_synthesiser()
        with one_thread():
            return self._keep(self._synthesiser.push(frames))

    def _flush(self) -> Iterator[np.ndarray]:
        if self._synthesiser:
            with one_thread():
                samples, self._synthesiser = self._synthesiser.flush(), None
            yield self._keep(samples)

    def _keep(self, samples: np.ndarray) -> np.ndarray:
        first, self._position = self._position, self._position + len(samples)
        return samples[max(self._kept.start - first, 0) : max(self._kept.stop - first, 0)]


def gather(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """Join blocks of samples. A bytearray grows in place, where concatenating would hold the audio twice."""
    joined = bytearray()
    for block in blocks:
        joined += np.ascontiguousarray(block, np.float32).data
    return np.frombuffer(joined, np.float32)
