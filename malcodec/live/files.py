"""A talk in a file or a pipe, bare or in KISS frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from malcodec.codec.live_payload import LivePayload
from malcodec.container.limits import check_seconds
from malcodec.errors import StreamError
from malcodec.live.decoder import LiveDecoder
from malcodec.live.format import Header, fits_header
from malcodec.live.framing import Splitter
from malcodec.live.guard import LevelGuard
from malcodec.live.receiver import Receiver, Slot, SlotDecoder
from malcodec.live.screening import Screen, candidate_models
from malcodec.model import Model, ModelLike
from malcodec.packets import kiss
from malcodec.vocoder.frames import Frames

_TELLING_FRAMES = 8  # of KISS, among which one must be a whole packet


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
    """Less those of other stations. Once a frame has been a whole packet, only those of its size pass as damaged."""
    size = others = 0
    for frame in frames:
        if len(frame) != size and splitter.screen.header_of(frame, mend=True):
            size = len(frame)
        if kiss.is_ax25(frame) or size not in (0, len(frame)):
            others += 1
        else:
            yield frame
    if others:
        splitter.notes.append(f"KISS frames that are not of this talk were left out: {others}")


def packets_in(pieces: Iterator[bytes], splitter: Splitter, is_kiss: bool = False) -> Iterator[bytes]:
    """Those of a file or pipe. KISS need not be named if the first piece begins with frames of whole packets."""
    start = next(pieces, b"")
    pieces = chain([start], pieces)
    first_frames = islice(kiss.frames([start]), _TELLING_FRAMES * kiss.is_kiss(start))
    if not (is_kiss or any(splitter.screen.header_of(frame, mend=False) for frame in first_frames)):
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
