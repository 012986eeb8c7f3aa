"""All that one input holds, for callers that take it as one recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, chain

import numpy as np

from malcodec._support.files import PathLike
from malcodec.audio.source import warn_of
from malcodec.audio.writing import resampled
from malcodec.container.decoder import Held, Reader
from malcodec.container.limits import check_seconds
from malcodec.container.player import gather
from malcodec.container.stretch import Stretch
from malcodec.container.tags import Tags
from malcodec.container.times import written_time
from malcodec.errors import StreamError
from malcodec.inbox.message import DATA, Gap, Message
from malcodec.vocoder.frames import Frames


@dataclass
class Received:
    """The `messages` in an input, which has one or more unless it is a stream of acoustic `codes`.

    `skipped` tells of what belongs to no message, and `files` is what was read. Where the input is taken as one
    recording, its messages stand one after another.
    """

    messages: list[Message]
    skipped: list[str] = field(default_factory=list)
    files: tuple[PathLike, ...] = ()
    codes: bytes | None = None
    is_listed: bool = False  # it was given as packets

    @property
    def notes(self) -> list[str]:
        """A sentence for each loss."""
        return self.skipped + [note for number, each in enumerate(self.messages, 1) for note in self._of(number, each)]

    def _of(self, number: int, message: Message) -> list[str]:
        return [f"message {number}: {note}" for note in message.damage] if self.messages[1:] else message.damage

    @property
    def tags(self) -> Tags:
        """Those of its only message."""
        return self.messages[0].tags if len(self.messages) == 1 else {}

    def placed(self) -> Iterator[tuple[float, Message]]:
        """Each message, after the second at which it starts."""
        return zip(accumulate((each.seconds for each in self.messages), initial=0.0), self.messages, strict=False)

    @property
    def missing(self) -> list[Gap]:
        """As for a message."""
        gaps = ((origin, *gap) for origin, each in self.placed() for gap in each.missing)
        return [(origin + start, None if end is None else origin + end) for origin, start, end in gaps]

    def check_single(self) -> None:
        """Refuse several messages, for a call that can give only one."""
        if len(self.messages) > 1:
            raise StreamError(
                f"it holds {len(self.messages)} messages; malcodec.Inbox parts them, as the decode command does"
            )

    def only(self, source: PathLike = DATA, *, salvage: bool = False) -> Message:
        """Its one message, with a warning of each loss. Of several, a salvage takes the one of which most has come."""
        if not salvage:
            self.check_single()
        kept = max(self.messages, key=lambda each: each.received_seconds)
        others = [
            f"another message, of {each.seconds:.2f} s, is left out" for each in self.messages if each is not kept
        ]
        warn_of(source, [*self.skipped, *others, *kept.damage])
        return kept

    def check(self, source: PathLike, max_seconds: float | None) -> None:
        """Before it is taken as one recording: refuse it if it is too long, and warn of losses and of the joins."""
        check_seconds(sum(each.seconds for each in self.messages), max_seconds)
        starts = ", ".join(written_time(origin) for origin, _ in self.placed())
        joins = [f"it holds {len(self.messages)} messages, taken one after another from {starts}"]
        warn_of(source, self.notes + joins * (len(self.messages) > 1))

    def pieces(self, read: Reader[Held], from_frames: Callable[[Frames], Held]) -> Iterator[Held]:
        """As for a message."""
        return chain.from_iterable(each.pieces(read, from_frames) for each in self.messages)

    def decode(self, *, start: float, seconds: float, vocoder: str | None = None) -> tuple[np.ndarray, int]:
        """float32 (samples,) of a stretch, and their rate in Hz, which is the highest of its messages'."""
        rate, blocks = max(each.sample_rate for each in self.messages), list[np.ndarray]()
        for origin, each in self.placed():
            if (first := max(start - origin, 0)) < min(each.seconds, stop := start + seconds - origin):
                sound = each.blocks(Stretch(first, stop - first), vocoder, False, None)
                blocks += resampled(sound, each.sample_rate, rate)
        return gather(blocks), rate
