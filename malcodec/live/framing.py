"""Cuts a file or a pipe into packets. Nothing marks their ends, so they are found as bytes that decode whole.

One whole packet is believed where it is expected, or under the talk's own first byte. Another size takes two in a row.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from malcodec.errors import InputError, StreamError
from malcodec.live.format import (
    DEFAULT_BITRATE,
    HIGHEST_BITRATE,
    LOWEST_BITRATE,
    PACKET_MS,
    PROTECTIONS,
    Header,
    checked_bitrate,
    has_odd_parity,
    packet_size,
)
from malcodec.live.protection import first_byte
from malcodec.live.screening import Screen

SIZES = range(packet_size(LOWEST_BITRATE, min(PACKET_MS)), packet_size(HIGHEST_BITRATE, max(PACKET_MS)) + 1)
_PATIENCE = 8192  # bytes with no packet at the start, after which they are no talk: 27 s at the highest bit rate
_REACH = 2 * max(SIZES)  # of the search, back from the last byte
_MOST_SLIPPED = 3  # packets before the first whole one that keep their time although they are out of step with it
# Where none is whole, the size shows in the spacing of the first byte: so many times, in this share of its places.
_REPEATS, _REPEAT_SHARE, _FEWEST_AT_END = 5, 0.75, 2


class _Run(NamedTuple):
    """So many whole packets in a row."""

    start: int
    size: int
    packets: int
    header: Header


class Splitter:
    """Finds packets of any size and protection, after any damage. The `bitrate` saves waiting for the second.

    One that `waits` never gives up before the bytes end, as on a modem that gives noise until the talk begins.

    Attributes:
        screen: which says what is a whole packet.
        size: the bytes in the latest packet, or 0 before the first.
        notes: what the user should hear of, once the bytes have ended.
    """

    def __init__(self, screen: Screen, bitrate: float | None = None, waits: bool = False) -> None:
        self.screen, self._waits = screen, waits
        self._bitrate = None if bitrate is None else checked_bitrate(bitrate)
        self._first_sizes = {ms: packet_size(self._bitrate or DEFAULT_BITRATE, ms) for ms in PACKET_MS}
        self._header_of = lru_cache(len(SIZES))(screen.header_of)  # a run of one byte tries the same bytes often
        headers = product(PACKET_MS, (False, True), screen.models, (None, *PROTECTIONS))
        self._known_bytes = {first_byte(Header(*fields)) for fields in headers}
        self._data = bytearray()
        self._first_byte = self.size = self._skipped = 0
        # Places in the data: the end of the last whole packet, of what has been given out, and of what was searched.
        self._whole = self._given = self._searched = 0
        self.notes: list[str] = []

    def split(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Each packet in `pieces`, which may be cut anywhere, as soon as it has come. Damaged ones keep their time.

        Raises:
            InputError: the talk begins at another bit rate than the one given.
            StreamError: there are no packets.
        """
        for piece in pieces:
            self._data += piece
            yield from self._packets(len(piece))
            spent = max(min(self._given, max(self._whole, len(self._data) - _REACH)), 0)
            del self._data[:spent]
            self._whole, self._given, self._searched = self._whole - spent, self._given - spent, self._searched - spent
        yield from self._packets(None)
        if left := len(self._data) - self._given:
            self.notes.append(f"the last packet is cut short, at {left} of {self.size} bytes, and is left out")

    def _packets(self, piece_size: int | None) -> Iterator[bytes]:
        """Those that the latest piece completes, or with None, the end of the bytes."""
        ended = piece_size is None
        while run := self._search() or self._remainder(piece_size):
            yield from self._take(run)
        if self._data and not self.size:
            self._first_byte, self.size = self._spacing(ended)
            if self.size or (self._waits and self._skip_noise()):
                yield from self._packets(piece_size)
            elif ended or len(self._data) >= _PATIENCE:
                advice = "check --bitrate" if self._bitrate else "if they are damaged, give the encoder's --bitrate"
                raise StreamError(f"it does not begin with live packets; {advice}, and for KISS, add --framing kiss")
        while self.size and self._given + self.size <= len(self._data) and (ended or not self._may_be_late()):
            self._given += self.size
            yield bytes(self._data[self._given - self.size : self._given])

    def _skip_noise(self) -> bool:
        """Make room to search on, if there is none."""
        if is_full := len(self._data) >= _PATIENCE:
            del self._data[: _PATIENCE - _REACH]
            self._skipped, self._searched = self._skipped + _PATIENCE - _REACH, _REACH
        return is_full

    def _take(self, run: _Run) -> Iterator[bytes]:
        """The damaged packets before a run that have not been given out yet, and then its own."""
        gap, size = run.start - self._whole, run.size
        if self.size:
            given = (self._given - self._whole) // self.size
            unit = self.size if gap % size else size
            damaged = (gap + 3 * unit // 4) // unit
        else:
            self._check_bitrate(run)
            given, damaged = 0, (gap + size // 8) // size
            if self._skipped or (gap % size and damaged > _MOST_SLIPPED):  # their silence would delay the whole talk
                damaged = 0
            if (left := self._skipped + gap - damaged * size) > 0:
                self.notes.append(f"it does not begin with a whole packet, and {left} bytes are left out")
        # A packet of a new size may have been concealed before the next one showed what it was.
        first = min(given - damaged, run.packets - 1)
        for start in range(run.start + first * size, run.start + run.packets * size, size):
            yield bytes(self._data[max(start, 0) : max(start + size, 0)])
        self._first_byte, self.size = first_byte(run.header), size
        self._whole = self._given = self._searched = run.start + run.packets * size

    def _check_bitrate(self, run: _Run) -> None:
        packet_ms = run.header.packet_ms
        if self._bitrate and run.size != self._first_sizes[packet_ms]:
            raise InputError(
                f"its packets have {run.size} bytes for {packet_ms} ms, not {self._first_sizes[packet_ms]}; "
                f"use --bitrate {-(-8000 * run.size // packet_ms)}"
            )

    def _search(self) -> _Run | None:
        """The run that ends first, among those that end in the bytes not yet searched."""
        while self._searched < (len(self._data) if self.size else min(len(self._data), _PATIENCE)):
            self._searched = end = self._searched + 1
            if run := (self._next(end) if self.size else self._first(end)) or self._pair(end):
                return run
        return None

    def _run(self, start: int, size: int, packets: int = 1, mend: bool = False) -> _Run | None:
        """These packets, if they are whole and agree."""
        data, end = self._data, start + packets * size
        if start < max(self._whole, 0) or not (mend or data[start] & ~1 in self._known_bytes):
            return None
        if packets == 1 and data[end - 1 : end + 1] == b"\0\0":  # it may be longer: zeros fill a payload
            return None
        header = self._header_of(bytes(data[start : start + size]), mend)
        agree = header and (packets == 1 or header == self._header_of(bytes(data[start + size : end]), mend))
        return _Run(start, size, packets, header) if header and agree else None

    def _next(self, end: int) -> _Run | None:
        """A packet of the talk's size that ends here."""
        if (start := end - self.size) < max(self._whole, 0):
            return None
        is_expected = (start - self._whole) % self.size == 0
        return self._run(start, self.size, mend=is_expected) if is_expected or self._begins(start) else None

    def _begins(self, start: int) -> bool:
        return self._data[start] & ~1 == self._first_byte

    def _first(self, end: int) -> _Run | None:
        """A packet of the given or default bit rate: at the very start, or else if its first byte comes again."""
        for packet_ms, size in self._first_sizes.items():
            start, data = max(end - size - 1, 0), self._data
            is_followed = self._bitrate and end > size + 1 and data[start] >> 1 == data[end - 1] >> 1
            if (end == size or is_followed) and (run := self._run(start, size)) and run.header.packet_ms == packet_ms:
                return run
        return None

    def _pair(self, end: int) -> _Run | None:
        """Two packets of any one size that end here."""
        data = self._data
        for size in SIZES[: max((end - max(self._whole, 0)) // 2 - SIZES.start + 1, 0)]:
            if data[end - size] >> 1 == data[end - 2 * size] >> 1 and (run := self._run(end - 2 * size, size, 2)):
                return run
        return None

    def _remainder(self, piece_size: int | None) -> _Run | None:
        """All that follows the last whole packet, as one of a new size: if it came at once, or if nothing more will."""
        size = len(self._data) - self._whole
        if size not in SIZES or self._given > self._whole or (self._bitrate and not self.size):
            return None
        if piece_size is None:
            return self._run(self._whole, size)
        # A shorter piece may be the start of a packet of the expected size, whose zeros are still to come.
        run = self._run(self._whole, size) if size == piece_size > self.size else None
        return run if run and size > (self.size or self._first_sizes[run.header.packet_ms]) else None

    def _may_be_late(self) -> bool:
        """Whether the next packet seems to begin a few bytes on, and has not all come."""
        places = range(max(self._given, len(self._data) - self.size) + 1, self._given + self.size // 4)
        return not self._begins(self._given) and any(map(self._begins, places))

    def _spacing(self, ended: bool) -> tuple[int, int]:
        """The first byte and size of packets that are all damaged, or that the decoder is to refuse by name. Or 0s."""
        start = bytes(self._data[:_PATIENCE])
        for size in self._first_sizes.values() if self._bitrate else SIZES:
            count = min(len(start) // size, 4 * _REPEATS)
            is_all = ended and count * size == len(start) and _FEWEST_AT_END <= count < _REPEATS
            if count >= _REPEATS or is_all:
                ((byte, repeats),) = Counter(byte & ~1 for byte in start[: count * size : size]).most_common(1)
                packets = {start[place : place + size] for place in range(0, count * size, size)}
                is_plausible = byte in self._known_bytes or sum(map(has_odd_parity, packets)) == count
                if is_plausible and repeats >= (count if is_all else max(_REPEATS, _REPEAT_SHARE * count)):
                    return byte, size
        return 0, 0
