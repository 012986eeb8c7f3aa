"""The links that speech is sent over, and what one message on each can carry. docs/library.md has the sources."""

from malcodec.errors import InputError

LINK_BYTES = {
    "meshtastic": 219,  # a direct message; on a channel, 231 fit
    "reticulum": 383,  # one encrypted packet
    "iridium": 270,  # Short Burst Data: common modems send 340, but receive no more than this
    "lorawan": 51,  # Europe's slowest data rates
    "sms": 140,
}
INTELLIGIBLE_BITRATE = 450  # the rate that keeps the words: speech is not squeezed below it to save a packet


def link_bytes(link: object) -> int:
    """The most bytes in one message on the link with this name, in any letter case."""
    if not isinstance(link, str) or link.lower() not in LINK_BYTES:
        raise InputError(f"link is {link!r}; expected one of {', '.join(LINK_BYTES)}")
    return LINK_BYTES[link.lower()]
