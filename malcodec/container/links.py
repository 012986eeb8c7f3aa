"""The links that speech is sent over, and what one message on each can carry. docs/library.md has the sources."""

from typing import NamedTuple

from malcodec.errors import InputError


class Link(NamedTuple):
    """The most `size` in bytes and `characters` of text in a message. With a `flat_rate`, a short one costs no less."""

    size: int
    characters: int
    flat_rate: bool = False


LINKS = {
    "meshtastic": Link(219, 200),  # a direct message (on a channel, 231 fit); the Android app's limit on text
    "reticulum": Link(383, 383),  # one encrypted packet
    "lxmf": Link(281, 287),  # the audio field, or the content, of a message that goes as one such packet
    "meshcore": Link(163, 127),  # a channel's datagram; its text, which the sender's name shares
    "iridium": Link(270, 270),  # Short Burst Data: common modems send 340, but receive no more than this
    "lorawan": Link(51, 51),  # Europe's slowest data rates
    "sms": Link(140, 160, flat_rate=True),  # a character has seven bits
}
INTELLIGIBLE_BITRATE = 450  # the rate that keeps the words: speech is not squeezed below it to save a packet


def named_link(link: object) -> Link:
    """The link with this name, in any letter case."""
    if not isinstance(link, str) or link.lower() not in LINKS:
        raise InputError(f"link is {link!r}; expected one of {', '.join(LINKS)}")
    return LINKS[link.lower()]
