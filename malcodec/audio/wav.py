"""WAV, read front to back to where its samples really end.

libsndfile needs to seek, and trusts the header's length. Pipes cannot seek, and the length is wrong in a file that was
written to one, whose recorder stopped dead, or that grew past 4 GB.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain

import numpy as np

from malcodec.audio.containers import container_source, spooled
from malcodec.audio.lookahead import Lookahead
from malcodec.audio.metadata import HEAD_BYTES, WAV_START, metadata_size, only_metadata
from malcodec.audio.pcm import WavHeader, pcm_source, read_wav_header
from malcodec.audio.signatures import has_audio_signature
from malcodec.audio.source import Source, conformed, cut_short, unused

# Too long for samples to spell by chance.
_SURE_END = re.compile(WAV_START.pattern + rb"|LIST....(?:INFO|adtl)|id3 ....ID3|ID3 ....ID3|APETAGEX", re.DOTALL)
# Samples spell one of these every few hundred megabytes, so what follows is checked.
_LIKELY_END = re.compile(
    rb"RIFF|RF64|BW64|LIST|id3 |ID3[ \2-\4]|APET|cue |smpl|inst|bext|iXML|axml|_PMX|cart|acid|levl|DISP|PEAK|JUNK|PAD "
)
_HELD_BYTES = 4096  # kept back until the end is known, in case they are a chunk of a kind not listed above
_SMALL_CHUNK = re.compile(rb"(?=TAG|[\w ]{4}(?!\0\0)..\0\0)", re.DOTALL)
_SCRAP_BYTES = 256  # fewer than this after the declared end are a writer's slip: at most 32 ms
_ATTACHMENTS = (b"\xff\xd8\xff\xe0", b"\xff\xd8\xff\xe1", b"\x89PNG", b"PK\3\4")
_TEXT = re.compile(rb"[\t\n\r -~]+")
_FEWEST_LETTERS = 8  # silence in 8 bits can be printable too, but has only a few values


def _is_attachment(head: bytes) -> bool:
    is_text = bool(_TEXT.fullmatch(head)) and len(set(head)) >= _FEWEST_LETTERS
    return is_text or head.startswith(_ATTACHMENTS) or has_audio_signature(head)


def _samples_end_at(reader: Lookahead, start: int, header: WavHeader) -> bool:
    """Whether what lies `start` bytes ahead is anything but more samples."""
    head = reader.peek(start, _SCRAP_BYTES)
    if len(head) < _SCRAP_BYTES or _SURE_END.match(head) or _is_attachment(head):
        return True
    size = metadata_size(reader.peek, start)
    return (size is not None and size <= header.after) or only_metadata(reader.peek, start)


def _before_small_chunks(tail: bytes) -> int:
    """How many of these last bytes are samples."""
    starts = (found.start() for found in _SMALL_CHUNK.finditer(tail))
    ends = (start for start in starts if only_metadata(lambda at, count: tail[at : at + count], start, padded=False))
    return next(ends, len(tail))


def _until_metadata(reader: Lookahead, header: WavHeader) -> Iterator[bytes]:
    """Take samples of unknown length, up to the end or to the metadata that follows them."""
    searched = 0
    while True:
        if found := _LIKELY_END.search(reader.buffer, searched):
            end = found.start()
            if _SURE_END.match(reader.peek(end, HEAD_BYTES)) or only_metadata(reader.peek, end):
                break
            searched = end + 1
            continue
        yield reader.take(max(len(reader.buffer) - _HELD_BYTES, 0))
        searched = max(len(reader.buffer) - 3, 0)  # a name may straddle two reads
        if not reader.fill():
            end = len(reader.buffer)
            break
    yield reader.take(max(end - _HELD_BYTES, 0))
    last = reader.take(_before_small_chunks(reader.peek(0, min(end, _HELD_BYTES))))
    may_be_padded = reader.buffer and header.layout and header.layout.frame_bytes == 1
    yield last.removesuffix(b"\0") if may_be_padded else last  # in 8 bits, the byte that pads an odd size is a click


def _sample_bytes(reader: Lookahead, header: WavHeader, notes: list[str]) -> Iterator[bytes]:
    """Take the samples that are there, whether that is fewer or more than the header says."""
    total, declared = 0, header.size
    if declared is not None:
        for data in reader.blocks(declared):
            total += len(data)
            yield data
        if total < declared:
            notes.append(cut_short(total / header.byte_rate, declared / header.byte_rate))
            return
        for padding in range(declared % 2, -1, -1):
            if _samples_end_at(reader, padding, header):
                reader.skip(padding)
                return
    for data in _until_metadata(reader, header):
        total += len(data)
        yield data
    if declared:
        stated, found = declared / header.byte_rate, total / header.byte_rate
        notes.append(f"its header declares {stated:.2f} s, but it holds {found:.2f} s, and all of that was read")


def _next_header(reader: Lookahead, header: WavHeader, notes: list[str]) -> WavHeader | None:
    """Pass over what follows the samples, up to another WAV file if one was joined on."""
    room = header.after
    while not WAV_START.match(head := reader.peek(0, HEAD_BYTES)) and (size := metadata_size(reader.peek, 0)):
        if not (size <= room or _SURE_END.match(head) or only_metadata(reader.peek, 0)):
            break
        room -= reader.skip(size)
        reader.skip(size % 2 and reader.peek(0, 1) == b"\0")
    if following := read_wav_header(reader):
        return following
    notes += unused(sum(len(data.strip(b"\0")) for data in reader.blocks()))
    return None


@contextmanager
def _part_source(header: WavHeader, pieces: Iterable[bytes], size: int | None) -> Iterator[Source]:
    if header.layout:
        yield pcm_source(pieces, header.layout, size)
        return
    # ADPCM, GSM and the like go to their decoder as a copy whose header is true.
    fmt = struct.pack("<4sI", b"fmt ", len(header.fmt)) + header.fmt + bytes(len(header.fmt) % 2)
    head = b"RIFF\0\0\0\0WAVE" + fmt + b"data\0\0\0\0"
    with spooled(chain([head], pieces)) as path:
        with path.open("r+b") as file:
            for place in (4, len(head) - 4):
                file.seek(place)
                file.write(struct.pack("<I", min(path.stat().st_size - place - 4, 0xFFFFFFFF)))
        with container_source(path) as source:
            yield source


def wav_source(reader: Lookahead, header: WavHeader, file_bytes: int | None, stack: ExitStack) -> Source:
    """The samples after `header`, and those of any WAV files joined on, at the rate and channels of the first."""
    notes: list[str] = []
    first = stack.enter_context(_part_source(header, _sample_bytes(reader, header, notes), file_bytes or header.size))

    def blocks() -> Iterator[np.ndarray]:
        yield from first.blocks
        notes.extend(first.notes)
        latest: WavHeader | None = header
        while latest and (latest := _next_header(reader, latest, notes)):
            with _part_source(latest, _sample_bytes(reader, latest, notes), None) as part:
                is_alike = (part.sample_rate, latest.channels) == (first.sample_rate, header.channels)
                yield from part.blocks if is_alike else conformed(part, first.sample_rate, header.channels)
                notes.extend(part.notes)

    return Source(first.sample_rate, first.seconds, blocks(), notes)
