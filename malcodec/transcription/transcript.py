"""What transcription returns, and the forms in which it is written."""

import html
import json
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Literal

from malcodec._support.progress import escaped
from malcodec._support.tsv import tsv_row
from malcodec.errors import InputError

# SRT has no escapes, and players obey <tags>, {\styles} and \N in it. These full-width twins read the same.
_SRT_MARKUP = {ord(sign): ord(sign) + 0xFEE0 for sign in "<>{}\\"}
_ENDLESS_CUE_SECONDS = 2.0


@dataclass(frozen=True)
class Segment:
    """About a sentence, or a mark in square brackets where there can be none.

    Attributes:
        start, end: in seconds. They are equal where the rest of a message is missing.
        language: its code, such as "en". A mark has None.
        kind: "speech"; "missing" for lost packets; or "unclear" for speech that gave no text to be believed.
    """

    start: float
    end: float
    text: str
    language: str | None = None
    kind: Literal["speech", "missing", "unclear"] = "speech"

    @staticmethod
    def missing(start: float, end: float | None) -> "Segment":
        """The mark of a gap, which has no `end` if the rest never came."""
        if end is None:
            return Segment(start, start, "[the rest is missing]", kind="missing")
        return Segment(start, end, f"[{end - start:.1f} s missing]", kind="missing")

    @staticmethod
    def unclear(start: float, end: float) -> "Segment":
        """The mark of speech that was not understood."""
        return Segment(start, end, "[unclear]", kind="unclear")


@dataclass(frozen=True)
class Transcript:
    """What was said.

    Attributes:
        segments: in order of time. Silence and noise have none.
        began: the date and time of day at 0 s, if the speech has the tag `start_time`.
    """

    segments: list[Segment]
    began: datetime | None = None

    @property
    def text(self) -> str:
        """The words and marks, with spaces between the segments."""
        return " ".join(segment.text for segment in self.segments)

    @property
    def language(self) -> str | None:
        """The code of the language that is spoken for longest, or None if there is no speech."""
        seconds: Counter[str] = Counter()
        for segment in self.segments:
            seconds.update({segment.language: segment.end - segment.start} if segment.language else {})
        return max(seconds, key=seconds.__getitem__, default=None)

    def formatted(self, format: str = "txt", name: str = "-") -> str:
        """A whole file of the kind "txt", "tsv", "json", "srt" or "vtt". `name` is the source's, for tsv and json."""
        return _WRITERS[checked_format(format)](self, name)


def _time_of_day(transcript: Transcript, segment: Segment) -> dict[str, str]:
    with suppress(OverflowError):
        if transcript.began:
            return {"time": (transcript.began + timedelta(seconds=segment.start)).isoformat(timespec="milliseconds")}
    return {}


def _line(segment: Segment) -> str:
    return escaped(" ".join(segment.text.split()))


def _plain(transcript: Transcript, _: str) -> str:
    return "".join(f"{_line(segment)}\n" for segment in transcript.segments)


def _table(transcript: Transcript, name: str) -> str:
    return "".join(
        tsv_row(name, f"{one.start:.2f}", f"{one.end:.2f}", one.text, *_time_of_day(transcript, one).values()) + "\n"
        for one in transcript.segments
    )


def _json(transcript: Transcript, name: str) -> str:
    segments = [asdict(segment) | _time_of_day(transcript, segment) for segment in transcript.segments]
    return (
        json.dumps({"file": name, "text": transcript.text, "language": transcript.language, "segments": segments})
        + "\n"
    )


def _clock(seconds: float, point: str) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02}{point}{milliseconds % 1000:03}"


def _cue_times(segment: Segment, point: str) -> str:
    end = segment.end if segment.end > segment.start else segment.start + _ENDLESS_CUE_SECONDS
    return f"{_clock(segment.start, point)} --> {_clock(end, point)}"


def _srt(transcript: Transcript, _: str) -> str:
    cues = enumerate(transcript.segments, 1)
    return "".join(f"{number}\n{_cue_times(one, ',')}\n{_line(one).translate(_SRT_MARKUP)}\n\n" for number, one in cues)


def _vtt(transcript: Transcript, _: str) -> str:
    cues = (f"{_cue_times(one, '.')}\n{html.escape(_line(one), quote=False)}\n\n" for one in transcript.segments)
    return "WEBVTT\n\n" + "".join(cues)


_WRITERS: dict[str, Callable[[Transcript, str], str]] = {
    "txt": _plain,
    "tsv": _table,
    "json": _json,
    "srt": _srt,
    "vtt": _vtt,
}
FORMATS = tuple(_WRITERS)


def checked_format(format: object) -> str:
    """What every `format=` argument of a transcript accepts."""
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise InputError(f"format is {format!r}; expected one of {', '.join(FORMATS)}")
    return format.lower()
