"""KISS, the framing in which a computer and a TNC or an RNode exchange packets over a byte pipe."""

import re
from collections.abc import Iterable, Iterator

SUFFIX = ".kiss"
LEAST_BYTES = 15  # a TNC for AX.25 drops a frame too short for two addresses and a control byte
_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_COMMAND_BITS = 0x0F  # of a frame's first byte, and 0 for data. The others are the TNC's port
_CALL_SIGN = b"[%s]{6}" % re.escape(bytes(2 * letter for letter in b" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
_ADDRESSES = re.compile(2 * (_CALL_SIGN + b"."), re.DOTALL)
_LONGEST_FRAME = 1 << 18  # with its escapes: it bounds the memory where the bytes are not KISS at all


def frame(packet: bytes) -> bytes:
    """A packet as a data frame for the TNC's first port."""
    return _END + b"\0" + packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


def is_kiss(start: bytes) -> bool:
    """Whether bytes begin with a data frame. A live packet can begin so too: see whether it holds packets."""
    return start.startswith(_END) and start.lstrip(_END)[:1] in [bytes([port << 4]) for port in range(16)]


def is_ax25(packet: bytes) -> bool:
    """Whether a packet begins with two call signs, as those of APRS and other packet radio do."""
    return bool(_ADDRESSES.match(packet))


def frames(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The packet in each data frame, from any port, as soon as it is whole. The `pieces` may be cut anywhere.

    Commands are passed over, and so are frames whose start or end is missing.
    """
    begun: bytes | None = None
    for piece in pieces:
        more, *others = piece.split(_END)
        begun = None if begun is None or len(begun) > _LONGEST_FRAME else begun + more
        for following in others:
            body = (begun or b"").replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            if len(body) > 1 and not body[0] & _COMMAND_BITS:
                yield body[1:]
            begun = following
