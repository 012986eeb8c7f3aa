"""The bytes around a packet's payload. docs/framing.md is the specification.

version (2 bits) | form (2 bits) | fields of the form | label | payload | checksum xor model id

Only version 2 has the label: a bit for wideband, and seven for the message's mark.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from bitarray import bitarray
from bitarray.util import int2ba

from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.bandwidth import stream_rate
from malcodec.container.decoder import Held, Reader, check_version
from malcodec.container.format import (
    CHECKSUM_BYTES,
    LARGEST_PAYLOAD,
    LONGEST_CHUNK_FRAMES,
    PACKET_FORMATS,
    checksum,
    is_packet,
    possible_ends,
)
from malcodec.errors import StreamError
from malcodec.formats import Format
from malcodec.model import Model, model_format, part_arrays
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE

MOST_BLOCKS = LONGEST_CHUNK_FRAMES // BLOCK_FRAMES
LONGEST_MESSAGE_MINUTES = 90
MARKS = 128

# The bits for the number of blocks and for the place, in each form. The place is the packet's first block, or in the
# last packet the length of the message in samples. Where that leaves no bits for the blocks, there is one.
_NEAR, _FAR, _LAST, _FAR_LAST = range(4)
_WIDTHS = {_NEAR: (7, 13), _FAR: (7, 21), _LAST: (7, 21), _FAR_LAST: (0, 28)}
_SHORTEST = 3 + CHECKSUM_BYTES  # a header of the first form, and no payload
FAR_LAST_SAMPLES = 1 << _WIDTHS[_LAST][1]


class Label(NamedTuple):
    """What all the packets of one message have in common. Version 1, and a message that went whole, have no mark."""

    wideband: bool = False
    mark: int | None = None


@dataclass(frozen=True)
class Packet:
    """The blocks from `start` up to `stop`. `total` is None, except in the last packet: the message's samples."""

    start: int
    stop: int
    total: int | None
    payload: bytes
    label: Label = Label()


def block_samples(model: Model, wideband: bool) -> int:
    """The number of samples in a block."""
    return BLOCK_FRAMES * stream_rate(model, wideband) // FRAME_RATE


def label_bytes(model: Model) -> int:
    """The size of the label in this model's packets."""
    return model_format(model).label_bytes


def pack_packet(model: Model, packet: Packet) -> bytes:
    """A packet as bytes."""
    if packet.total is None:
        place, form = packet.start, _FAR if packet.start >> _WIDTHS[_NEAR][1] else _NEAR
    else:
        place, form = packet.total, _FAR_LAST if packet.total >= FAR_LAST_SAMPLES else _LAST
    blocks_width, place_width = _WIDTHS[form]
    blocks = int2ba(packet.stop - packet.start, blocks_width, "big") if blocks_width else bitarray()
    first = int2ba(model_format(model).packet_bits << 2 | form, 4, "big")
    label = bytes([packet.label.wideband * MARKS + (packet.label.mark or 0)] * label_bytes(model))
    body = (first + blocks + int2ba(place, place_width, "big")).tobytes() + label + packet.payload
    return body + (checksum(body) ^ model.id).to_bytes(CHECKSUM_BYTES)


def checks_marks(model: Model) -> bool:
    """Whether the mark of this model's packets follows from their message, so that a receiver can check it."""
    return bool(label_bytes(model) and np.any(part_arrays(model, "codec").get("checked_marks", 0)))


def message_mark(packets: Iterable[Packet]) -> int:
    """The mark that follows from all of a message's packets, in order of time."""
    return checksum(b"".join(packet.payload for packet in packets)) % MARKS


def stamped(model: Model, packets: Sequence[bytes]) -> list[bytes]:
    """A message's finished packets, in order of time, with the mark that follows from them if the model checks it."""
    if not checks_marks(model):
        return list(packets)
    parsed = [parse_packet(model, data) for data in packets]
    label = Label(parsed[0].label.wideband, message_mark(parsed))
    return [pack_packet(model, replace(packet, label=label)) for packet in parsed]


def implied_model_id(data: bytes) -> int:
    """The id of the model that made a packet, if the packet is intact."""
    return checksum(data[:-CHECKSUM_BYTES]) ^ int.from_bytes(data[-CHECKSUM_BYTES:])


def unpadded(data: bytes) -> list[tuple[int, bytes]]:
    """Each packet that `data` may be, shortest first, if a link may have added zeros; with the model id it implies."""
    return [(implied_model_id(data[:end]), data[:end]) for end in possible_ends(data) if end >= _SHORTEST]


def parse_packet(model: Model, data: bytes) -> Packet:
    """Check a packet that has no padding, and read its fields."""
    format, _, _ = _layout(data)
    if (found := implied_model_id(data)) != model.id:
        raise StreamError(
            f"it is damaged, or was made with a model with the id {found:04x}, not {model.name} (id {model.id:04x})"
        )
    check_version(model, format.version)
    return read_fields(data, model.sample_rate)


def _layout(data: bytes) -> tuple[Format, int, int]:
    """A packet's format and form, and the bytes before its label."""
    if data and not is_packet(data):
        raise StreamError(
            f"it begins with 0x{data[0]:02x}, as no packet does: it is damaged, or needs a newer malcodec"
        )
    first = data[0] if data else 0
    format, form = PACKET_FORMATS[first >> 6], first >> 4 & 3
    fields = (4 + sum(_WIDTHS[form])) // 8
    if not 0 <= len(data) - (least := fields + format.label_bytes + CHECKSUM_BYTES) <= LARGEST_PAYLOAD:
        raise StreamError(f"it has {len(data)} bytes; expected {least} to {least + LARGEST_PAYLOAD}")
    return format, form, fields


def read_fields(data: bytes, narrowband_rate: int) -> Packet:
    """As `parse_packet`, without the checksum, for a model that has this rate in Hz."""
    format, form, fields = _layout(data)
    blocks_width, place_width = _WIDTHS[form]
    label = Label(data[fields] >= MARKS, data[fields] % MARKS) if format.label_bytes else Label()
    head, place = divmod(int.from_bytes(data[:fields]), 1 << place_width)
    blocks = head % (1 << blocks_width) if blocks_width else 1
    total = place if form in (_LAST, _FAR_LAST) else None
    block = BLOCK_FRAMES * (WIDEBAND_RATE if label.wideband else narrowband_rate) // FRAME_RATE
    stop = place + blocks if total is None else -(-total // block)
    packet = Packet(stop - blocks, stop, total, data[fields + format.label_bytes : -CHECKSUM_BYTES], label)
    _check_limits(packet)
    return packet


def end_sample(model: Model, packet: Packet) -> int:
    """The number of the message's samples up to the end of this packet."""
    return packet.stop * block_samples(model, packet.label.wideband) if packet.total is None else packet.total


def read_payload(model: Model, packet: Packet, read: Reader[Held]) -> Held:
    """What `read` takes from a packet that is not an empty message."""
    wideband = packet.label.wideband
    frames = -(-end_sample(model, packet) * FRAME_RATE // stream_rate(model, wideband)) - packet.start * BLOCK_FRAMES
    return read(model, packet.payload, frames, wideband)


def _check_limits(packet: Packet) -> None:
    if packet == Packet(0, 0, 0, b"", packet.label):  # an empty message
        return
    if packet.start < 0 or not 0 < packet.stop - packet.start <= MOST_BLOCKS:
        raise StreamError(f"it declares blocks {packet.start} to {packet.stop}; expected 1 to {MOST_BLOCKS}, from 0 on")
    if (minutes := packet.stop * BLOCK_FRAMES / FRAME_RATE / 60) > LONGEST_MESSAGE_MINUTES:
        raise StreamError(f"it ends at {minutes:.1f} minutes, and a message has at most {LONGEST_MESSAGE_MINUTES}")
