"""What each format version has. A model is bound to one of these records when it loads, and code asks the record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """One version of the model file, the payload and their framings. docs/bitstream.md is the specification.

    Attributes:
        written: speech is encoded in it. Every version is read.
        high_band: a payload may have a band above 4 kHz, and the networks are as wide as that needs.
        gain_contour: the level may change within a chunk, and the networks are told of each jump.
        live: the model has the tables for live packets, and its networks are told of that mode.
        stored_postfilters: the model holds the postfilter's settings. Otherwise they are fixed.
        code_streams: a chunk's tag may announce exact acoustic codes. Otherwise that bit announces wideband.
        packet_bits: a packet's first two bits. 10 begins a file, and 01 would make a packet begin as letters do.
        label_bytes: the size of a packet's label, which holds the bandwidth and the message's mark.
    """

    version: int
    written: bool
    high_band: bool
    gain_contour: bool
    live: bool
    stored_postfilters: bool
    code_streams: bool
    packet_bits: int
    label_bytes: int


VERSION_1 = Format(
    version=1,
    written=False,
    high_band=False,
    gain_contour=False,
    live=False,
    stored_postfilters=False,
    code_streams=True,
    packet_bits=0b00,
    label_bytes=0,
)
VERSION_2 = Format(
    version=2,
    written=True,
    high_band=True,
    gain_contour=True,
    live=True,
    stored_postfilters=True,
    code_streams=False,
    packet_bits=0b11,
    label_bytes=1,
)
FORMATS = {each.version: each for each in (VERSION_1, VERSION_2)}
NEWEST_VERSION = max(FORMATS)
