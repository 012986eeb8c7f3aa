"""From packets in any order to their frames in order of time."""

from collections import Counter
from collections.abc import Iterable, Sequence

from malcodec.codec.chunk import BLOCK_FRAMES, DecodedChunk, decode_chunk
from malcodec.container.decoder import candidate_models, pick_model
from malcodec.container.format import is_packet
from malcodec.container.reader import Bytes, as_bytes
from malcodec.errors import InputError, StreamError
from malcodec.model import Model, ModelLike, shipped_models
from malcodec.packets.format import Packet, block_samples, implied_model_id, parse_packet
from malcodec.vocoder.frames import FRAME_RATE


def _packet_model(models: Sequence[Model], packets: Iterable[bytes]) -> Model:
    """The model that the packets name. An unknown id is believed only if two agree, since damage gives any id."""
    votes = Counter(implied_model_id(data) for data in packets if is_packet(data)).most_common()
    known = [model_id for model_id, _ in votes if any(model.id == model_id for model in models)]
    others = [i for i, count in votes if count > 1 or any(model.id == i for model in shipped_models())]
    return pick_model(models, [*known, *others, models[0].id][0], "the packets were")


def _seconds(block: int) -> str:
    return f"{block * BLOCK_FRAMES / FRAME_RATE:.2f} s"


def read_packets(
    packets: Iterable[Bytes], *, model: ModelLike = None, path_only: bool = False, salvage: bool = False
) -> tuple[Model, list[tuple[Packet, DecodedChunk]], list[str]]:
    """The model, the usable packets in order of time with what they hold, and a sentence for each that was skipped.

    Of two packets that disagree, a salvage keeps the one that was given first.
    """
    if isinstance(packets, bytes | bytearray | memoryview | str) or not isinstance(packets, Iterable):
        raise InputError(f"packets must be a list of bytes objects; got {type(packets).__name__}")
    numbers: dict[bytes, int] = {}
    for number, data in enumerate(packets):
        numbers.setdefault(as_bytes(data, f"packet {number}"), number)
    chosen = _packet_model(candidate_models(model), numbers)
    timeline, damage = _Timeline(), []
    for data, number in numbers.items():
        try:
            packet = parse_packet(chosen, data)
            timeline.check(packet)
            timeline.add(packet, number, _decode_packet(chosen, packet, path_only))
        except StreamError as error:
            damage.append(f"packet {number} cannot be used: {error}")
            if not salvage:
                raise StreamError(damage[0]) from None
    if damage and not timeline.packets:
        raise StreamError(f"nothing can be salvaged: {damage[0]}")
    return chosen, sorted(timeline.packets, key=lambda entry: entry[0].start), damage


class _Timeline:
    """The packets so far, and the blocks that they take."""

    def __init__(self) -> None:
        self.packets: list[tuple[Packet, DecodedChunk]] = []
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

    def add(self, packet: Packet, number: int, decoded: DecodedChunk | None) -> None:
        if decoded is not None:
            self.packets.append((packet, decoded))
        self._owners |= dict.fromkeys(range(packet.start, packet.stop), number)
        self._stop = max(self._stop, packet.stop)
        self._ended |= packet.total is not None


def end_sample(model: Model, packet: Packet) -> int:
    return packet.stop * block_samples(model) if packet.total is None else packet.total


def _decode_packet(model: Model, packet: Packet, path_only: bool) -> DecodedChunk | None:
    count = -(-end_sample(model, packet) * FRAME_RATE // model.sample_rate) - packet.start * BLOCK_FRAMES
    return decode_chunk(model, packet.payload, count, path_only=path_only) if count else None
