"""Cuts a file or a pipe into packets. Nothing marks their ends, but each begins with the same header."""

from collections.abc import Iterable, Iterator
from statistics import mode

from malcodec.errors import InputError, StreamError
from malcodec.live.format import (
    DEFAULT_BITRATE,
    HIGHEST_BITRATE,
    LOWEST_BITRATE,
    PACKET_MS,
    Header,
    checked_bitrate,
    has_odd_parity,
    packet_size,
)

SUFFIX = ".live"
_SIZES = range(packet_size(LOWEST_BITRATE, min(PACKET_MS)), packet_size(HIGHEST_BITRATE, max(PACKET_MS)) + 1)
# So many sound packets, if they are this share of all so far, prove a size. Half the size has the header's byte in
# every other place, but the halves of a packet cannot both have odd parity.
_SOUND_PACKETS, _SOUND_SHARE = 5, 0.75
_TELLING_BYTES = 8 * max(_SIZES)  # room for two damaged packets


def _proven_size(start: bytes) -> tuple[int, Header] | None:
    """The least size at which most of these bytes are undamaged packets, and their header."""
    for size in _SIZES:
        packets = [start[end - size : end] for end in range(size, len(start) + 1, size)]
        if len(packets) >= _SOUND_PACKETS:
            header = Header.of(mode(packet[0] >> 1 for packet in packets) << 1)
            needed = max(_SOUND_PACKETS, _SOUND_SHARE * len(packets))
            if size in header.sizes and sum(_is_sound(packet, header) for packet in packets) >= needed:
                return size, header
    return None


def _whole_size(data: bytes) -> int | None:
    """The least size at which these few bytes are nothing but undamaged packets."""
    header = Header.of(data[0])
    for size in filter(lambda size: size and len(data) % size == 0, header.sizes):
        if all(_is_sound(data[start : start + size], header) for start in range(0, len(data), size)):
            return size
    return None


def _is_sound(packet: bytes, header: Header) -> bool:
    return Header.of(packet[0]) == header and has_odd_parity(packet)


class Splitter:
    """Finds the packets' size from the `bitrate`, or else from the spacing of the first headers.

    Attributes:
        packets: how many there have been.
        size: the bytes in each, once that is known.
        notes: what the user should hear of, once the bytes have ended.
    """

    def __init__(self, bitrate: float | None) -> None:
        self._bitrate = None if bitrate is None else checked_bitrate(bitrate)
        self._start = b""
        self._header: Header | None = None
        self._is_proven = False
        self.packets = self.size = 0
        self.notes: list[str] = []

    def split(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Each packet in `pieces`, which may be cut anywhere, as soon as it is whole and its size is known."""
        waiting, damaged = b"", 0
        for piece in pieces:
            waiting += piece
            if piece and not self._is_proven and len(self._start) < _TELLING_BYTES:
                self._start += piece[:_TELLING_BYTES]
                self._find_size()
            while self._header and len(waiting) >= self.size:
                packet, waiting = waiting[: self.size], waiting[self.size :]
                self.packets += 1
                damaged += not _is_sound(packet, self._header)
                yield packet
        if waiting and not self.size:
            self.size = _whole_size(waiting) or self._give_up()
            self.packets = len(waiting) // self.size
            yield from (waiting[start : start + self.size] for start in range(0, len(waiting), self.size))
        elif waiting:
            self.notes.append(f"the last packet is cut short, at {len(waiting)} of {self.size} bytes, and is left out")
        if damaged:
            self.notes.append(f"{damaged} of {self.packets} packets are damaged, or have other settings than the first")

    def _find_size(self) -> None:
        if proven := _proven_size(self._start):
            size, header = proven
            expected = self.size or (packet_size(self._bitrate, header.packet_ms) if self._bitrate else size)
            if size != expected:
                raise InputError(
                    f"its packets have {size} bytes for {header.packet_ms} ms, not {expected}; "
                    f"use --bitrate {-(-8000 * size // header.packet_ms)}"
                )
            self.size, self._header, self._is_proven = size, header, True
        elif not self.size:
            header = Header.of(self._start[0])
            size = packet_size(self._bitrate or DEFAULT_BITRATE, header.packet_ms)
            if self._may_start(header, size):
                self.size, self._header = size, header
            elif len(self._start) >= _TELLING_BYTES:
                self._give_up()

    def _may_start(self, header: Header, size: int) -> bool:
        """Whether to play packets of a size that is not yet proven, since waiting would delay the whole talk."""
        if self._bitrate is None:
            return _whole_size(self._start) == size
        starts = range(0, len(self._start) - size + 1, size or 1)
        return size > 0 and any(_is_sound(self._start[start : start + size], header) for start in starts)

    def _give_up(self) -> int:
        advice = "; if they are damaged, give the encoder's --bitrate" if self._bitrate is None else " at this bit rate"
        raise StreamError(f"it does not begin with live packets{advice}")
