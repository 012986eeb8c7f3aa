"""A talk in a file or a pipe, bare or in KISS frames."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from malcodec.codec.live_payload import LivePayload
from malcodec.container.limits import check_seconds
from malcodec.errors import StreamError
from malcodec.live.decoder import LiveDecoder
from malcodec.live.format import Header, fits_header
from malcodec.live.framing import SIZES, Splitter
from malcodec.live.guard import LevelGuard
from malcodec.live.receiver import Receiver, Slot, SlotDecoder
from malcodec.live.screening import Screen, candidate_models
from malcodec.model import Model, ModelLike
from malcodec.packets import kiss
from malcodec.vocoder.frames import Frames

_TELLING_FRAMES = 8  # of KISS, that are enough to know a talk by


@dataclass(frozen=True)
class Talk:
    """The packets that were `found` in a file of `size` bytes. `header` is that of the first whole one.

    The talk lasts `seconds`, the time of so many `packets`, of which `concealed` cannot be played.
    """

    model: Model
    header: Header
    found: list[bytes]
    size: int
    seconds: float
    packets: int
    concealed: int
    notes: list[str]

    def payloads(self) -> Iterator[LivePayload | None]:
        """What is played in each packet's time, or None if that is concealed."""
        return (payload for _, payload in self._decoded())

    def frames(self) -> Iterator[Frames]:
        """Each packet's, from time 0 and at the talk's sample rate, with silence for those that are concealed."""
        guard, rate = LevelGuard(), self.header.sample_rate
        for slot, payload in self._decoded():
            if payload:
                yield guard.limit(payload.played.at_rate(rate), slot.amid_noise)
            else:
                guard.wait(slot.header.frame_count)
                yield Frames.silent(slot.header.frame_count).at_rate(rate)

    def _decoded(self) -> Iterator[tuple[Slot, LivePayload | None]]:
        decoder = SlotDecoder(screen := Screen([self.model]))
        return ((slot, decoder.decode(slot)) for slot in _slots(Receiver(screen), self.found))

    def play(self, vocoder: str | None = None) -> tuple[np.ndarray, int]:
        """All of it as a listener hears it: float32 (samples,), and their rate in Hz."""
        decoder = LiveDecoder(model=self.model, vocoder=vocoder)
        return np.concatenate([*map(decoder.push, self.found), decoder.flush()]), decoder.sample_rate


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


def has_live_packets(frames: Iterable[bytes], count: int, model: ModelLike) -> bool:
    """Whether at least `count` of these are whole live packets, of the given model or of a shipped one."""
    screen = Screen([*candidate_models(model), *candidate_models(None)])
    return any(islice(filter(None, (screen.header_of(frame, mend=False) for frame in frames)), count - 1, None))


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


def read_talk(data: bytes, model: ModelLike = None, max_seconds: float | None = None) -> Talk | None:
    """The talk that these bytes hold, or None if they are something else. Try other formats first: it has no magic.

    Raises:
        ModelError: they are the packets of another model.
        StreamError: they are those of a later version, or last longer than `max_seconds`.
    """
    if not any(map(fits_header, models := candidate_models(model))) and read_talk(data) is None:
        return None
    screen = Screen(models)
    splitter, receiver = Splitter(screen), Receiver(screen)
    try:
        packets = list(packets_in(iter([data]), splitter))
    except StreamError:
        return None
    milliseconds, count, first = 0, 0, None
    for slot in _slots(receiver, packets):
        milliseconds, count, first = milliseconds + slot.header.packet_ms, count + 1, first or slot.header
        check_seconds(milliseconds / 1000, max_seconds)
    if first is None:
        return None
    notes = splitter.notes + [concealment_note(receiver.concealed, count)] * bool(receiver.concealed)
    maker = screen.models[first.model_mark]
    return Talk(maker, first, packets, len(data), milliseconds / 1000, count, receiver.concealed, notes)
