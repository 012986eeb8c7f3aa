"""From packets in any order to their frames in order of time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, Generic, NamedTuple

from malcodec.codec.chunk import SILENT_PAYLOAD, DecodedChunk
from malcodec.codec.detail import Detail
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.bandwidth import stream_rate
from malcodec.container.catalogue import Catalogue, shipped_names
from malcodec.container.decoder import Held, Reader, audio_model, decode_band
from malcodec.container.format import CHUNK_FRAMES, has_magic, is_packet
from malcodec.container.limits import check_seconds, checked_seconds
from malcodec.container.reader import Coded, as_bytes, read_chunks
from malcodec.container.salvage import SalvageReader
from malcodec.container.stretch import EVERYTHING, Stretch
from malcodec.container.text import from_text, is_text
from malcodec.errors import InputError, ModelError, StreamError
from malcodec.model import Model, ModelLike
from malcodec.packets.format import Label, Packet, block_samples, parse_packet, stream_packets, unpadded
from malcodec.vocoder.frames import FRAME_RATE

_Readings = list[list[Packet]]


class Message(NamedTuple, Generic[Held]):
    """A message's `packets` in order of time, and in `damage` a sentence for each that was set aside.

    `usable` has those that were read, with what they hold: all of them, unless only a stretch was wanted.
    """

    model: Model
    usable: list[tuple[Packet, Held]]
    damage: list[str]
    wideband: bool
    packets: list[Packet]

    @property
    def sample_rate(self) -> int:
        """Of the decoded audio, in Hz."""
        return stream_rate(self.model, self.wideband)


def distinct_packets(packets: Iterable[Coded]) -> dict[int, bytes]:
    """The bytes of each packet by its place in the list, without repeats, however each copy was padded."""
    if isinstance(packets, bytes | bytearray | memoryview | str) or not isinstance(packets, Iterable):
        raise InputError(f"packets must be a list of bytes objects; got {type(packets).__name__}")
    numbers: dict[bytes, int] = {}
    distinct: dict[int, bytes] = {}
    for number, given in enumerate(packets):
        is_written = isinstance(given, str) and is_text(given.encode(errors="replace"))
        data = str(given).encode(errors="replace") if is_written else as_bytes(given, f"packet {number}")
        with suppress(StreamError):  # damaged text is refused or skipped as any damaged packet is
            data = from_text(data)
        first = numbers.setdefault(data.rstrip(b"\0"), number)
        distinct[first] = max(distinct.get(first, b""), data, key=len)
    return distinct


def _implied_ids(data: bytes) -> list[int]:
    """The ids of the models under which this would be intact."""
    if has_magic(data):
        with suppress(StreamError):
            return [read_chunks(data)[0].model_id]
    return list(dict.fromkeys(model_id for model_id, _ in unpadded(data))) if is_packet(data) else []


def is_intact(data: bytes, model_ids: Iterable[int]) -> bool:
    """Whether this is a packet or a whole stream with a good checksum, under one of these models."""
    return not set(_implied_ids(data)).isdisjoint(model_ids)


def count_intact(packets: Iterable[bytes], model: ModelLike) -> int:
    """How many packets have a good checksum under a model that a decoder may use."""
    ids = Catalogue(model).names
    return sum(is_intact(data, ids) for data in packets)


def _packet_models(models: Catalogue, packets: Iterable[bytes]) -> list[Model]:
    """The models that the packets name, the most named first.

    Damage gives any id, so an unknown one is an error only if two packets, or a stream, name it and none names ours.
    """
    votes: Counter[int] = Counter()
    for data in packets:
        votes.update(dict.fromkeys(_implied_ids(data), 2 if has_magic(data) else 1))
    ranked = votes.most_common()
    known = [model_id for model_id, _ in ranked if model_id in models.names]
    others = (model_id for model_id, count in ranked if count > 1 or model_id in shipped_names())
    return [models.pick(model_id, "the packets were") for model_id in known or [next(chain(others, models.names))]]


def _readings(model: Model, data: bytes, salvage: bool) -> _Readings:
    """What one item of the list holds: a packet, or the chunks of a message that went whole.

    There is more than one reading only if the checksum matches at two lengths, and then the payload decides.
    """
    if has_magic(data):
        try:
            chunks = read_chunks(data)
        except StreamError:
            if not salvage:
                raise
            chunks = list(SalvageReader([model.id]).read(data, complete=True))
        try:
            return [stream_packets(audio_model(Catalogue(model, exact=True), chunks[0]), chunks)]
        except ModelError as error:
            raise StreamError(str(error)) from None
    intact = [packet for model_id, packet in unpadded(data) if model_id == model.id]
    return [[parse_packet(model, packet)] for packet in intact or [data]]


def _seconds(block: int) -> str:
    return f"{block * BLOCK_FRAMES / FRAME_RATE:.2f} s"


class _Sorted(NamedTuple):
    """The items of one message under a model, by their numbers; its blocks; and why each other item is not of it."""

    model: Model
    kept: dict[int, _Readings]
    blocks: int
    faults: dict[int, StreamError]


def _longest_message(model: Model, items: dict[int, bytes], salvage: bool) -> _Sorted:
    """The message of which most has come, or the first given among equals. One that went whole is all by itself."""
    messages: dict[Label | int, dict[int, _Readings]] = {}
    faults = {}
    for number, data in items.items():
        try:
            readings = _readings(model, data, salvage)
            messages.setdefault(number if has_magic(data) else readings[0][0].label, {})[number] = readings
        except StreamError as error:
            faults[number] = error

    def blocks(message: dict[int, _Readings]) -> int:
        return sum(packet.stop - packet.start for readings in message.values() for packet in readings[0])

    kept = max(messages.values(), key=blocks, default={})
    if strays := sorted(items.keys() - kept.keys() - faults.keys()):
        others = f"packet {next(iter(kept))}" + (f" and {len(kept) - 1} more" if len(kept) > 1 else "")
        faults |= dict.fromkeys(strays, StreamError(f"it is from another message than {others}"))
    return _Sorted(model, kept, blocks(kept), faults)


def read_packets(
    packets: Iterable[Coded],
    *,
    model: ModelLike = None,
    detail: Detail = Detail.FULL,
    salvage: bool = False,
    max_seconds: float | None = None,
    stretch: Stretch = EVERYTHING,
) -> Message[DecodedChunk]:
    """The message that these packets are from.

    A salvage keeps the message of which most has come, and of two packets that still disagree, the one that was
    given first. The length is checked against `max_seconds` before any payload is decoded.
    """
    read = partial(decode_band, detail=detail)
    return place_packets(packets, read, model=model, salvage=salvage, max_seconds=max_seconds, stretch=stretch)


def place_packets(
    packets: Iterable[Coded],
    read: Reader[Held],
    *,
    model: ModelLike,
    salvage: bool,
    max_seconds: float | None,
    stretch: Stretch = EVERYTHING,
) -> Message[Held]:
    """As `read_packets`, with whatever `read` takes from each payload."""
    max_seconds, distinct = checked_seconds(max_seconds), distinct_packets(packets)
    found = (_longest_message(each, distinct, salvage) for each in _packet_models(Catalogue(model), distinct.values()))
    chosen, parsed, _, faults = max(found, key=lambda message: message.blocks)
    timeline, damage = _Timeline(), []

    def skip(number: int, error: StreamError) -> None:
        damage.append(f"packet {number} cannot be used: {error}")
        if not salvage:
            raise StreamError(damage[0]) from None

    def held(packet: Packet) -> Held | None:
        is_needed = stretch.needs(packet.start * BLOCK_FRAMES, (packet.stop - packet.start) * BLOCK_FRAMES)
        return _read_packet(chosen, packet, read) if is_needed else None

    for number, fault in faults.items():
        skip(number, fault)
    wideband = any(readings[0][0].label.wideband for readings in parsed.values())
    ends = (end_sample(chosen, readings[0][-1]) for readings in parsed.values())
    check_seconds(stretch.within(max(ends, default=0) / stream_rate(chosen, wideband)), max_seconds)
    for number, readings in parsed.items():
        try:
            for packet in readings[0]:
                timeline.check(packet)
            for packet, content in [(one, held(one)) for one in _true_reading(chosen, readings)]:
                timeline.add(packet, number, content)
        except StreamError as error:
            skip(number, error)
    if damage and not timeline.packets:
        raise StreamError(f"nothing can be salvaged: {damage[0]}")
    placed = sorted(timeline.packets, key=lambda entry: entry[0].start)
    usable = [entry for entry in placed if entry[1] is not None]
    return Message(chosen, usable, damage, wideband, [packet for packet, _ in placed])


def gaps(packets: Sequence[Packet]) -> list[str]:
    """A sentence for each stretch of a message that these packets, in order of time, leave out."""
    stops = [0, *(packet.stop for packet in packets)]
    notes = [
        f"no packet for {_seconds(stop)} to {_seconds(packet.start)}"
        for stop, packet in zip(stops, packets, strict=False)
        if packet.start > stop
    ]
    return notes + ([f"no packet after {_seconds(stops[-1])}"] if packets and packets[-1].total is None else [])


def is_whole_message(packets: Iterable[Coded], model: ModelLike) -> bool:
    """Whether nothing is missing from the message that a salvage would play. No payload is decoded."""
    with suppress(StreamError, ModelError):
        return not gaps(place_packets(packets, lambda *_: None, model=model, salvage=True, max_seconds=None).packets)
    return False


def fill_gaps(message: Message[Held], read: Reader[Any] = decode_band) -> Iterator[Held]:
    """What a message's packets hold, from time 0, with what `read` takes from silence where some are missing."""
    stop = 0
    for packet, decoded in message.usable:
        missing = (packet.start - stop) * BLOCK_FRAMES
        for start in range(0, missing, CHUNK_FRAMES):
            yield read(message.model, SILENT_PAYLOAD, min(missing - start, CHUNK_FRAMES), message.wideband)
        yield decoded
        stop = packet.stop


class _Timeline:
    """The packets so far, and the blocks that they take."""

    def __init__(self) -> None:
        self.packets: list[tuple[Packet, Any]] = []
        self._owners: dict[int, int] = {}
        self._stop = 0
        self._ended = False

    def check(self, packet: Packet) -> None:
        for block in range(packet.start, packet.stop):
            if block in self._owners:
                other = self._owners[block]
                raise StreamError(f"it overlaps packet {other} at {_seconds(block)}, so is from another message")
        is_last = packet.total is not None
        if (self._ended and (is_last or packet.stop > self._stop)) or (is_last and packet.stop < self._stop):
            raise StreamError("it and another packet disagree on where the message ends, so one is a stray")

    def add(self, packet: Packet, number: int, held: object) -> None:
        if packet.stop > packet.start:
            self.packets.append((packet, held))
        self._owners |= dict.fromkeys(range(packet.start, packet.stop), number)
        self._stop = max(self._stop, packet.stop)
        self._ended |= packet.total is not None


def end_sample(model: Model, packet: Packet) -> int:
    """The number of the message's samples up to the end of this packet."""
    return packet.stop * block_samples(model, packet.label.wideband) if packet.total is None else packet.total


def _true_reading(model: Model, readings: _Readings) -> list[Packet]:
    """The first reading whose payloads decode to their ends, or else the last."""
    for reading in readings[:-1]:
        with suppress(StreamError):
            for packet in reading:
                _read_packet(model, packet, decode_band)
            return reading
    return readings[-1]


def _read_packet(model: Model, packet: Packet, read: Reader[Held]) -> Held | None:
    wideband = packet.label.wideband
    count = -(-end_sample(model, packet) * FRAME_RATE // stream_rate(model, wideband)) - packet.start * BLOCK_FRAMES
    return read(model, packet.payload, count, wideband) if count else None
