"""A talk in a file or a pipe, bare or in KISS frames."""

from bisect import bisect
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, pairwise

import numpy as np

from malcodec.codec.live_payload import LivePayload
from malcodec.errors import StreamError
from malcodec.live.decoder import TalkDecoder
from malcodec.live.format import Header, fits_header
from malcodec.live.framing import SIZES, Splitter
from malcodec.live.guard import LevelGuard
from malcodec.live.receiver import Receiver, Slot, SlotDecoder
from malcodec.live.screening import Screen, candidate_models
from malcodec.model import Model, ModelLike
from malcodec.packets import kiss
from malcodec.vocoder.frames import FRAME_RATE, Frames

_TELLING_FRAMES = 8  # of KISS, that are enough to know a talk by


@dataclass(frozen=True)
class Talk:
    """The packets that were `found` in a file of `size` bytes, and the `slots` that play them, from time 0."""

    model: Model
    found: list[bytes]
    slots: list[Slot]
    size: int
    notes: list[str]

    @property
    def header(self) -> Header:
        """That of the first whole packet."""
        return self.slots[0].header

    @cached_property
    def _starts(self) -> list[int]:
        """The first frame of each slot, and the frame after the last."""
        return list(accumulate((slot.header.frame_count for slot in self.slots), initial=0))

    @property
    def seconds(self) -> float:
        return self._starts[-1] / FRAME_RATE

    @property
    def concealed(self) -> int:
        """How many slots have nothing to play."""
        return sum(slot.symbols is None for slot in self.slots)

    def gaps(self) -> Iterator[tuple[float, float]]:
        """The start and end, in seconds, of each run of those."""
        for is_lost, run in groupby(range(len(self.slots)), lambda index: self.slots[index].symbols is None):
            if is_lost:
                indices = list(run)
                yield self._starts[indices[0]] / FRAME_RATE, self._starts[indices[-1] + 1] / FRAME_RATE

    def slot_at(self, frame: int) -> tuple[int, int]:
        """The number of the slot that holds this frame, and its own first frame."""
        index = bisect(self._starts, frame) - 1
        return index, self._starts[index]

    def payloads(self) -> Iterator[LivePayload | None]:
        """What is played in each slot, or None if that is concealed."""
        return map(SlotDecoder(Screen([self.model])).decode, self.slots)

    def frames(self, first: int = 0) -> Iterator[Frames]:
        """Each slot's from the `first` on, at the talk's sample rate, with silence for those that are concealed."""
        decoder, guard, rate = SlotDecoder(Screen([self.model])), LevelGuard(), self.header.sample_rate
        for slot in islice(self.slots, first, None):
            if payload := decoder.decode(slot):
                yield guard.limit(payload.played.at_rate(rate), slot.amid_noise)
            else:
                guard.wait(slot.header.frame_count)
                yield Frames.silent(slot.header.frame_count).at_rate(rate)

    def play(self, vocoder: str | None = None) -> Iterator[np.ndarray]:
        """All of it as a listener hears it, in blocks of float32 (samples,)."""
        decoder = TalkDecoder(keeps_time=True, model=self.model, vocoder=vocoder)
        yield from map(decoder.push, self.found)
        yield decoder.flush()


def _slots(receiver: Receiver, packets: list[bytes]) -> Iterator[Slot]:
    """All of them, from time 0."""
    for packet in packets:
        has_begun, slots = receiver.screen.header is not None, receiver.take(packet)
        if not has_begun and (header := receiver.screen.header):
            yield from [Slot(header, None)] * receiver.lead_in
        yield from slots
    yield from receiver.finish()


def concealment_note(concealed: int, packets: int) -> str:
    """The warning for a talk with gaps."""
    return f"{concealed} of {packets} packets are damaged or lost, and were concealed"


def _of_the_talk(frames: Iterator[bytes], splitter: Splitter) -> Iterator[bytes]:
    """Less those of other stations: only frames of the talk's size pass as damaged.

    Frames wait until a whole packet shows that size, or a run of one size does, which the decoder may then refuse.
    """
    size = others = 0
    waiting: deque[bytes] = deque(maxlen=_TELLING_FRAMES)
    for frame in frames:
        others += 1
        if kiss.is_ax25(frame):
            continue
        waiting.append(frame)
        is_run = len(frame) in SIZES and [*map(len, waiting)] == [len(frame)] * _TELLING_FRAMES
        if len(frame) != size and (is_run or splitter.screen.header_of(frame, mend=True)):
            size = len(frame)
        while size and waiting:
            if len(frame := waiting.popleft()) == size:
                others -= 1
                yield frame
    yield from waiting
    if others := others - len(waiting):
        splitter.notes.append(f"KISS frames that are not of this talk were left out: {others}")


def _is_kiss_talk(start: bytes, screen: Screen) -> bool:
    """Bare packets hold what looks like a frame now and then, so one whole packet counts only at the very start."""
    whole = (screen.header_of(frame, mend=False) for frame in kiss.frames([start]))
    first = list(islice(whole, _TELLING_FRAMES))
    return (kiss.is_kiss(start) and any(first)) or any(map(all, pairwise(chain(first, whole))))


def packets_in(pieces: Iterator[bytes], splitter: Splitter, is_kiss: bool = False) -> Iterator[bytes]:
    """Those of a file or pipe. KISS need not be named if the first piece has frames of whole packets."""
    start = next(pieces, b"")
    pieces = chain([start], pieces)
    if not (is_kiss or _is_kiss_talk(start, splitter.screen)):
        yield from splitter.split(pieces)
    elif first := next(frames := kiss.frames(pieces), None):
        yield from _of_the_talk(chain([first], frames), splitter)
    elif start:
        raise StreamError("it holds no KISS data frames")


def read_talk(data: bytes, model: ModelLike = None) -> Talk | None:
    """The talk that these bytes hold, or None if they are something else. Try other formats first: it has no magic.

    Raises:
        ModelError: they are the packets of another model.
        StreamError: they are those of a later version.
    """
    if not any(map(fits_header, models := candidate_models(model))):
        return None
    screen = Screen(models)
    splitter, receiver = Splitter(screen), Receiver(screen, keeps_time=True)
    try:
        packets = list(packets_in(iter([data]), splitter))
    except StreamError:
        return None
    if not (slots := list(_slots(receiver, packets))):
        return None
    notes = splitter.notes + [concealment_note(receiver.concealed, len(slots))] * bool(receiver.concealed)
    return Talk(screen.models[slots[0].header.model_mark], packets, slots, len(data), notes)
