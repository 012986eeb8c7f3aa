"""Finds the recordings in a file that joins several, as `cat` and stream recorders make them.

Decoders stop at the end of the first, so each is given to them alone.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from mmap import ACCESS_READ, mmap
from pathlib import Path

from malcodec.audio.metadata import HEAD_BYTES, tag_size
from malcodec.audio.mpeg import mpeg_parts
from malcodec.audio.source import other_tracks, unused

# How a file of each format begins, at a length that its audio does not spell by chance.
_STARTS = tuple(
    re.compile(pattern, re.DOTALL)
    for pattern in (
        rb"fLaC[\0\x80]\0\0\x22",
        rb"FORM....AIF[FC]",
        rb"RIFX....WAVE",
        rb"caff\0\x01\0\0desc",
        rb"riff\x2e\x91\xcf\x11\xa5\xd6",  # W64
        rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9",  # WMA
        rb"RIFF....AVI LIST",
        rb"FLV\x01.\0\0\0\x09\0\0\0\0",
        rb"#!AMR(?:-WB)?\n",
        rb"\xc0\xde\xc2\x01\0[\0-\x0f]\0",  # Codec2
    )
)
_OGG_FIRST_PAGE = re.compile(rb"OggS\0\x02\0{8}....\0{4}....(.)", re.DOTALL)
_OGG_AUDIO = (b"\1vorbis", b"OpusHead", b"Speex   ", b"\x7fFLAC")


@dataclass(frozen=True)
class Parts:
    """The first byte of each recording and the byte after its last, or nothing if the file is to be read whole."""

    spans: list[tuple[int, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _between(starts: list[int], size: int) -> list[tuple[int, int]]:
    return list(pairwise([*starts, size])) if len(starts) > 1 else []


def _ogg_parts(data: mmap) -> Parts:
    """Streams whose first pages adjoin play together, as tracks. Any other first page begins a link of a chain."""
    tracks: dict[int, int] = {}
    start = page_end = -1
    for page in _OGG_FIRST_PAGE.finditer(data):
        start = start if page.start() == page_end else page.start()
        body = page.end() + page[1][0]
        page_end = body + sum(data[page.end() : body])
        tracks[start] = tracks.get(start, 0) + data[body : body + 8].startswith(_OGG_AUDIO)
    return Parts(_between(list(tracks), len(data)), other_tracks(max(tracks.values(), default=0)))


def _mp4_starts(data: mmap) -> list[int]:
    """The outer boxes that begin a file with its own index. Fragments of one recording have none."""
    starts: list[int] = []
    position = latest = 0
    while position + 16 <= len(data):
        size, name = int.from_bytes(data[position : position + 4]), data[position + 4 : position + 8]
        size = int.from_bytes(data[position + 8 : position + 16]) if size == 1 else size
        latest = position if name == b"ftyp" else latest
        if name == b"moov" and latest not in starts[-1:]:
            starts.append(latest)
        if size < 8:
            break
        position += size
    return starts


def find_parts(path: Path) -> Parts:
    """The recordings in a file that is not empty."""
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as data:
        first = tag_size(data[:HEAD_BYTES]) or 0
        if data[:4] == b"OggS":
            return _ogg_parts(data)
        if data[4:8] == b"ftyp":
            return Parts(_between(_mp4_starts(data), len(data)))
        for pattern in _STARTS:
            if pattern.match(data, first):
                return Parts(_between([found.start() for found in pattern.finditer(data, first)], len(data)))
        if first or data[0] == 0xFF:
            spans, skipped = mpeg_parts(data)
            if len(spans) > 1 or (spans and unused(skipped)):
                return Parts(spans, unused(skipped))
    return Parts()
