"""WAV, read front to back to where its samples really end.

libsndfile needs to seek, and trusts the header's length. Pipes cannot seek, and the length is wrong in a file that was
written to one, whose recorder stopped dead, or that grew past 4 GB.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain

import numpy as np

from malcodec.audio.containers import container_source, recording_source, spooled
from malcodec.audio.lookahead import Lookahead, read_span
from malcodec.audio.metadata import HEAD_BYTES, metadata_size, only_metadata
from malcodec.audio.pcm import WavHeader, low_24_bits, pcm_source, read_wav_header
from malcodec.audio.signatures import CLUE_BYTES, JOIN, JOIN_CLUE, TELLING_BYTES, format_name, has_audio_signature
from malcodec.audio.source import Source, conformed, cut_short, overlong, unused
from malcodec.errors import InputError

# Too long for samples to spell by chance.
_SURE_END = re.compile(JOIN.pattern + rb"|LIST....(?:INFO|adtl)|id3 ....ID3|ID3 ....ID3|APETAGEX", re.DOTALL)
# Samples spell one of these every few hundred megabytes, so what follows is checked.
_LIKELY_END = re.compile(
    JOIN_CLUE + rb"|LIST|id3 |ID3[ \2-\4]|APET|cue |smpl|inst|bext|iXML|axml|_PMX|cart|acid|levl|DISP|PEAK|JUNK|PAD ",
    re.DOTALL,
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
            near = max((end := found.start()) - CLUE_BYTES, 0)
            if only_metadata(reader.peek, end):
                break
            if sure := _SURE_END.search(reader.peek(near, 2 * CLUE_BYTES)):
                end = near + sure.start()
                break
            searched = end + 1
            continue
        yield reader.take(max(len(reader.buffer) - _HELD_BYTES, 0))
        searched = max(len(reader.buffer) - CLUE_BYTES, 0)  # a mark may straddle two reads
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
        notes.append(overlong(total / header.byte_rate, declared / header.byte_rate))


def _skip_metadata(reader: Lookahead, room: int) -> None:
    """Pass over the chunks and tags that follow the samples, where the header leaves `room` bytes for them."""
    while not has_audio_signature(head := reader.peek(0, HEAD_BYTES)) or head.startswith(b"ID3"):
        size = metadata_size(reader.peek, 0)
        if not size or not (size <= room or _SURE_END.match(head) or only_metadata(reader.peek, 0)):
            break
        room -= reader.skip(size)
        reader.skip(size % 2 and reader.peek(0, 1) == b"\0")


def _part_source(header: WavHeader, pieces: Iterable[bytes], size: int | None, stack: ExitStack) -> Source:
    if header.layout:
        return pcm_source(pieces, header.layout, size)
    # ADPCM, GSM and the like go to their decoder as a copy whose header is true.
    fmt = struct.pack("<4sI", b"fmt ", len(header.fmt)) + header.fmt + bytes(len(header.fmt) % 2)
    head = b"RIFF\0\0\0\0WAVE" + fmt + b"data\0\0\0\0"
    path = stack.enter_context(spooled(chain([head], pieces)))
    file = stack.enter_context(path.open("r+b"))
    for place in (4, len(head) - 4):
        file.seek(place)
        file.write(struct.pack("<I", min(path.stat().st_size - place - 4, 0xFFFFFFFF)))
    file.flush()
    if layout := low_24_bits(header.fmt, file):
        return pcm_source(read_span(file, len(head), path.stat().st_size), layout, size)
    return recording_source(path, stack)


def _rest(reader: Lookahead, notes: list[str], stack: ExitStack) -> Source | None:
    """What follows the last WAV file, if it is audio of another format."""
    if not format_name(reader.peek(0, TELLING_BYTES)):
        notes += unused(sum(len(data.strip(b"\0")) for data in reader.blocks()))
        return None
    path = stack.enter_context(spooled(reader.blocks()))
    try:
        return container_source(path, stack)
    except InputError as error:
        notes.append(f"the last {path.stat().st_size} bytes were not used: {error}")
        return None


def wav_source(reader: Lookahead, header: WavHeader, file_bytes: int | None, stack: ExitStack) -> Source:
    """The samples after `header`, and those of any files joined on, at the rate and channels of the first."""
    notes: list[str] = []
    first = _part_source(header, _sample_bytes(reader, header, notes), file_bytes or header.size, stack)

    def blocks() -> Iterator[np.ndarray]:
        yield from first.blocks
        notes.extend(first.notes)
        latest: WavHeader | None = header
        held = stack.enter_context(ExitStack())
        while latest:
            held.close()
            _skip_metadata(reader, latest.after)
            if latest := read_wav_header(reader):
                part: Source | None = _part_source(latest, _sample_bytes(reader, latest, notes), None, held)
            else:
                part = _rest(reader, notes, held)
            if part:
                yield from conformed(part, first.sample_rate, header.channels)
                notes.extend(part.notes)

    return Source(first.sample_rate, first.seconds, blocks(), notes)
