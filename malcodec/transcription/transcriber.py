"""Sound and its gaps to segments, a passage at a time."""

import sys
from collections.abc import Callable, Iterable, Iterator

from malcodec.inbox.message import Gap
from malcodec.transcription.checking import Hearing, believed, first_omission
from malcodec.transcription.passages import LONGEST, Tape, next_passage
from malcodec.transcription.sound import Sound
from malcodec.transcription.transcript import Segment
from malcodec.vocoder.frames import FRAME_RATE

Hear = Callable[[Sound, str | None], Hearing]  # a passage, and the language that was last heard

_SHORTEST_RETRY = 8 * FRAME_RATE


class Transcriber:
    """Whisper is never given both sides of a gap, since it would fill in what seems to be missing."""

    def __init__(self, sounds: Iterable[Sound], hear: Hear) -> None:
        self._tape, self._hear = Tape(sounds), hear
        self._language: str | None = None

    def segments(self, gaps: Iterable[Gap]) -> Iterator[Segment]:
        """All of them, in order of time."""
        for start, end in gaps:
            yield from self._until(round(start * FRAME_RATE))
            yield Segment.missing(start, end)
            self._tape.skip(round((end or start) * FRAME_RATE) - self._tape.position)
        yield from self._until(sys.maxsize)

    def _until(self, stop: int) -> Iterator[Segment]:
        """Speech that Whisper omits begins the next passage. If it began this one, a shorter one is tried."""
        longest = LONGEST
        while (passage := next_passage(self._tape, stop, longest)) is not None:
            hearing, first = self._hear(passage, self._language), self._tape.position
            said = list(believed(passage, hearing))
            omitted = first_omission(passage, hearing, said)
            if omitted and not omitted.start:
                if len(passage) > _SHORTEST_RETRY:
                    longest = len(passage) // 2
                    continue
                yield Segment.unclear(first / FRAME_RATE, (first + omitted.stop) / FRAME_RATE)
                self._tape.skip(omitted.stop)
                continue
            longest, used = min(2 * longest, LONGEST), omitted.start if omitted else len(passage)
            for start, end, text in said:
                if end <= used:
                    self._language = hearing.language
                    yield Segment((first + start) / FRAME_RATE, (first + end) / FRAME_RATE, text, hearing.language)
            self._tape.skip(used)
