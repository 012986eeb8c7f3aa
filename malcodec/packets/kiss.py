"""KISS, the framing in which a computer and a TNC or an RNode exchange packets over a byte pipe."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

SUFFIX = ".kiss"
LEAST_BYTES = 15  # a TNC for AX.25 drops a frame too short for two addresses and a control byte
END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_COMMAND_BITS = 0x0F  # of a frame's first byte, and 0 for data. The others are the TNC's port
_RNODE_ERROR = 0x90  # which would be data from port 9
_CALL_SIGN = b"[%s]{6}" % re.escape(bytes(2 * letter for letter in b" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
_ADDRESSES = re.compile(2 * (_CALL_SIGN + b"."), re.DOTALL)
_LONGEST_FRAME = 1 << 18  # with its escapes: it bounds the memory where the bytes are not KISS at all


def frame(packet: bytes) -> bytes:
    """A packet as a data frame for the TNC's first port."""
    return END + b"\0" + packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(END, _ESCAPED_END) + END


def _is_data(command: int) -> bool:
    return not command & _COMMAND_BITS and command != _RNODE_ERROR


def is_kiss(start: bytes) -> bool:
    """Whether bytes begin with a data frame. A live packet can begin so too: see whether it holds packets."""
    return start.startswith(END) and any(map(_is_data, start.lstrip(END)[:1]))


def is_ax25(packet: bytes) -> bool:
    """Whether a packet begins with two call signs, as those of APRS and other packet radio do."""
    return bool(_ADDRESSES.match(packet))


class Unframer:
    """Takes bytes that are cut anywhere. It passes over commands, and frames whose start or end is missing."""

    def __init__(self) -> None:
        self._begun: bytearray | None = None

    def push(self, piece: bytes) -> Iterator[bytes]:
        """The packet in each data frame that this piece ends, from any port."""
        more, *others = piece.split(END)
        if self._begun is not None:
            self._begun += more
        for following in others:
            body = bytes(self._begun or b"").replace(_ESCAPED_END, END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            self._begun = bytearray(following)
            if len(body) > 1 and _is_data(body[0]):
                yield body[1:]
        if self._begun and len(self._begun) > _LONGEST_FRAME:
            self._begun = None


def frames(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The packet in each data frame, as soon as it is whole."""
    return chain.from_iterable(map(Unframer().push, pieces))
