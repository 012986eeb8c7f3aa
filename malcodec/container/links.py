"""The links that speech is sent over, and their rules. docs/library.md has the sources."""

from typing import NamedTuple

from malcodec.errors import InputError


class Link(NamedTuple):
    """The most `size` in bytes and `characters` of text in a message.

    With a `flat_rate`, a short one costs no less. A text that follows another within `text_gap` seconds is dropped.
    """

    size: int
    characters: int
    flat_rate: bool = False
    text_gap: int = 0


LINKS = {
    "meshtastic": Link(219, 200, text_gap=2),  # a direct message (on a channel, 231 fit); the Android app's text
    "reticulum": Link(383, 383),  # one encrypted packet
    "lxmf": Link(281, 287),  # the audio field, or the content, of a message that goes as one such packet
    "meshcore": Link(163, 127),  # a channel's datagram; its text, which the sender's name shares
    "iridium": Link(270, 270),  # Short Burst Data: common modems send 340, but receive no more than this
    "lorawan": Link(51, 51),  # Europe's slowest data rates
    "sms": Link(133, 160, flat_rate=True),  # 140, less the header with the port that Android always adds to data
}
INTELLIGIBLE_BITRATE = 450  # the rate that keeps the words: speech is not squeezed below it to save a packet


def named_link(link: object) -> Link:
    """The link with this name, in any letter case."""
    if not isinstance(link, str) or link.lower() not in LINKS:
        raise InputError(f"link is {link!r}; expected one of {', '.join(LINKS)}")
    return LINKS[link.lower()]


def message_size(link: str | None, limit: int | None, text: bool) -> int | None:
    """The most bytes in a message on `link` and within `limit`, which with `text` counts characters of base64."""
    limits = [] if limit is None else [limit]
    if link is not None:
        limits.append(named_link(link).characters if text else named_link(link).size)
    if not limits:
        return None
    return min(limits) // 4 * 3 if text else min(limits)


def fills(link: str | None, bitrate: float | None, fill: bool | None) -> bool:
    """Whether each message is the best that fits: as `fill` says, or else where that is free and no rate was chosen."""
    return (link is not None and named_link(link).flat_rate and bitrate is None) if fill is None else bool(fill)
