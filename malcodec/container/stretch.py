"""The part of a recording that a caller wants to hear, and the frames and chunks that it takes."""

import math
from dataclasses import dataclass
from numbers import Real

from malcodec.container.format import CHUNK_FRAMES
from malcodec.container.times import LATEST, parse_time, written_time
from malcodec.errors import InputError
from malcodec.vocoder.frames import FRAME_RATE

Time = float | str  # seconds, or as in "1:02:00"

# A synthesiser remembers the frames before a sample and waits for some after it, so it is given both.
_FRAMES_BEFORE, _FRAMES_AFTER = 200, 16
_GRID_FRAMES = 16  # chunks and packets begin on this grid, so a stretch that does too leaves no gap too short to fade


@dataclass(frozen=True)
class Stretch:
    """At most `seconds` from `start`. By default, everything."""

    start: float = 0.0
    seconds: float = LATEST

    @property
    def frames(self) -> range:
        """Those that are synthesised."""
        first = max(int(self.start * FRAME_RATE) - _FRAMES_BEFORE, 0)
        stop = math.ceil((self.start + self.seconds) * FRAME_RATE) + _FRAMES_AFTER
        return range(first - first % _GRID_FRAMES, stop + -stop % _GRID_FRAMES)

    @property
    def chunks(self) -> range:
        """The indices of the chunks that hold `frames`, if none of them is a long last one."""
        return range(self.frames.start // CHUNK_FRAMES, -(-self.frames.stop // CHUNK_FRAMES))

    def samples(self, sample_rate: int) -> range:
        """Those that are kept."""
        first = round(self.start * sample_rate)
        return range(first, first + round(self.seconds * sample_rate))

    def needs(self, first: int, frame_count: int) -> bool:
        """Whether any of so many frames from `first` on are synthesised."""
        return first < self.frames.stop and first + frame_count > self.frames.start

    def within(self, duration: float) -> float:
        """The seconds of it that a recording of this duration has."""
        return min(max(duration - self.start, 0), self.seconds)

    def check_start(self, duration: float) -> None:
        """Refuse a start that a recording of this duration does not reach."""
        if self.start and self.start >= duration:
            raise InputError(f"it ends at {written_time(duration)}, so has nothing from {written_time(self.start)} on")


EVERYTHING = Stretch()


def _checked_time(time: object, name: str) -> float:
    is_number = isinstance(time, Real) and not isinstance(time, bool)
    seconds = parse_time(time) if isinstance(time, str) else float(time) if is_number else None  # type: ignore[arg-type]
    if seconds is None or not seconds >= 0:
        raise InputError(f'{name} must be a number of seconds, 0 or more, or a time such as "1:02:00"; got {time!r}')
    return min(seconds, LATEST)


def checked_stretch(start: object, seconds: object) -> Stretch:
    """What a caller asked for, where None is from the beginning, and to the end."""
    length = LATEST if seconds is None else _checked_time(seconds, "seconds")
    if not length:
        raise InputError(f"seconds must be more than 0; got {seconds!r}")
    return Stretch(0.0 if start is None else _checked_time(start, "start"), length)
