"""A packet's parts to its bytes and back, plain or protected. docs/framing.md is the specification."""

from collections.abc import Iterator
from typing import NamedTuple

from malcodec.live import bch
from malcodec.live.format import MODEL_MARKS, PACKET_MS, Header, has_odd_parity, pack_packet, with_odd_parity

NUMBERS = 8
_LOSS_MARKER, _ERRORS_MARKER = 0x10, 0x18  # first bytes, without the parity bit. Loss adds its duration in bits 2-1
# Of a packet. A coarser spare kept as many words as a full copy, with a better STOI. With 2% of bits flipped, the BCH
# code loses under 0.1% of packets, and a Reed-Solomon code of its size 9%.
_SPARE_SIXTEENTHS, _PARITY_SIXTEENTHS = 6, 7


class Packet(NamedTuple):
    """What a packet holds.

    Attributes:
        spare, number: against loss, the packet before in a coarser coding, and this one's number modulo NUMBERS.
        mended: the bits that were wrong when it arrived.
    """

    header: Header
    payload: bytes
    spare: bytes = b""
    number: int = 0
    mended: int = 0


def payload_sizes(protect: str | None, size: int) -> tuple[int, int]:
    """The bytes of the payload and of the spare, in a packet of `size` bytes."""
    if protect == "loss":
        return size - 2 - (spare := size * _SPARE_SIXTEENTHS // 16), spare
    return (size - 2 - _parity_bytes(size) if protect else size - 1), 0


def _parity_bytes(size: int) -> int:
    return size * _PARITY_SIXTEENTHS // 16


def error_code(size: int) -> bch.Code:
    """The code that covers all but the first byte of a packet of `size` bytes."""
    return bch.code(size - 1, _parity_bytes(size))


def first_byte(header: Header) -> int:
    """That of every packet with this header, with 0 for the parity bit."""
    if header.protect == "loss":
        return _LOSS_MARKER | header.packet_ms // PACKET_MS[0] << 1
    return _ERRORS_MARKER if header.protect else header.byte


def pack(packet: Packet, size: int) -> bytes:
    """The `size` bytes of a packet whose payloads have their `payload_sizes`."""
    header = packet.header
    if header.protect == "loss":
        second = packet.number << 5 | header.wideband << 4 | header.model_mark
        return with_odd_parity(first_byte(header), bytes([second]) + packet.payload + packet.spare)
    plain = pack_packet(header, packet.payload)
    return with_odd_parity(_ERRORS_MARKER, error_code(size).encode(plain)) if header.protect else plain


def readings(data: bytes, mend: bool) -> Iterator[Packet]:
    """What some bytes may be, if their payloads prove whole. `mend`: the first byte may be a damaged errors marker."""
    if (marker := data[0] & ~1) != _ERRORS_MARKER and has_odd_parity(data):
        against_loss = len(data) > 1 and marker & ~6 == _LOSS_MARKER and marker & 6
        packet = _against_loss(data) if against_loss else Packet(Header.of(marker), data[1:])
        if not packet.header.packet_ms or len(data) in packet.header.sizes:
            yield packet
    if (mend or marker == _ERRORS_MARKER) and (mended := _against_errors(data)):
        yield mended


def _against_loss(data: bytes) -> Packet:
    header = Header(PACKET_MS[0] * (data[0] >> 1 & 3), bool(data[1] >> 4 & 1), data[1] % MODEL_MARKS, "loss")
    end = 2 + payload_sizes("loss", len(data))[0]
    return Packet(header, data[2:end], data[end:], data[1] >> 5)


def _against_errors(data: bytes) -> Packet | None:
    possible = [packet_ms for packet_ms in PACKET_MS if len(data) in Header(packet_ms, False, 0, "errors").sizes]
    if not possible or not (decoded := error_code(len(data)).decode(data[1:])):
        return None
    plain, mended = decoded
    header = Header.of(plain[0])._replace(protect="errors")
    return Packet(header, plain[1:], mended=mended) if header.packet_ms in possible and has_odd_parity(plain) else None
