"""Puts decoded frames at the times that their container gives them."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, pairwise
from typing import NamedTuple

import numpy as np

from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, Source, conformed

JITTER_SECONDS = 0.1  # that a frame may be late before silence is put in front of it
SLACK_SECONDS = 0.5  # that the frames may fall short of the container's stated length
_RESTART_SECONDS = 1  # that a frame may be early before the clock is taken to have been set back
_LONGEST_GAP = 3600  # seconds. All gaps together may last this long, and _GAPS_TO_SOUND times the sound before them
_GAPS_TO_SOUND = 100
_ABSURD_GAP = 1  # seconds of silence that stand for a longer one


class Frame(NamedTuple):
    """float32 (frames, channels) `samples` at `rate` Hz, to be played `time` seconds from the start, if it is known."""

    time: float | None
    rate: int
    samples: np.ndarray


def _without_gaps(frames: Iterable[Frame], notes: list[str]) -> Iterator[Frame]:
    """The frames, with silence where one is late. None is dropped for being early."""
    sound = silence = origin = 0.0  # seconds given so far, and what the container's clock has gained on them
    jumps = []
    for frame, following in pairwise(chain(frames, [Frame(None, 0, np.zeros(0))])):
        seconds = len(frame.samples) / frame.rate
        # One wild timestamp is no gap: the next frame must bear it out.
        if frame.time is not None and following.time is not None and following.time > frame.time + seconds / 2:
            late = min(frame.time, following.time - seconds) - origin - sound - silence
            if late > min(_LONGEST_GAP, _LONGEST_GAP + _GAPS_TO_SOUND * sound - silence):
                jumps.append(f"{late:.0f} s at {sound + silence:.1f} s")
                origin, late = origin + late - min(late, _ABSURD_GAP), min(late, _ABSURD_GAP)
            if late < -_RESTART_SECONDS:
                origin += late
            elif late > JITTER_SECONDS:
                count, channels = round(late * frame.rate), frame.samples.shape[1]
                silence += count / frame.rate
                for left in range(count, 0, -(step := BLOCK_SAMPLES // channels)):
                    yield frame._replace(samples=np.zeros((min(left, step), channels), np.float32))
        sound += seconds
        yield frame
    if jumps:
        more = f", and {len(jumps) - 1} more times" * (len(jumps) > 1)
        notes.append(f"its timestamps jump by {jumps[0]}{more}; such a jump was read as {_ABSURD_GAP} s of silence")


def _blocks(frames: Iterable[Frame]) -> Iterator[np.ndarray]:
    waiting, size = [], 0
    for frame in frames:
        waiting.append(frame.samples)
        if (size := size + frame.samples.size) >= BLOCK_SAMPLES:
            yield np.concatenate(waiting)
            waiting, size = [], 0
    if waiting:
        yield np.concatenate(waiting)


def timed_source(frames: Iterator[Frame], is_timed: bool, seconds: float | None, notes: list[str]) -> Source | None:
    """The frames, in their places if `is_timed`, at the rate and channels of the first. None if there are none."""
    if (first := next(frames, None)) is None:
        return None

    def blocks() -> Iterator[np.ndarray]:
        placed = _without_gaps(chain([first], frames), notes) if is_timed else chain([first], frames)
        for (rate, _), alike in groupby(placed, lambda frame: (frame.rate, frame.samples.shape[1])):
            yield from conformed(Source(rate, None, _blocks(alike)), first.rate, first.samples.shape[1])

    return Source(check_rate(first.rate), seconds, blocks(), notes)
