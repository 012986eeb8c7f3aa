"""WAV, read front to back to where its samples really end.

libsndfile needs to seek, and trusts the header's length. Pipes cannot seek, and the length is wrong in a file that was
written to one, whose recorder stopped dead, or that grew past 4 GB.
"""

import re
from collections.abc import Iterator

import numpy as np

from malcodec.audio.lookahead import Lookahead
from malcodec.audio.metadata import metadata_size, only_metadata
from malcodec.audio.pcm import Layout, pcm_source, read_wav_header
from malcodec.audio.signatures import has_audio_signature
from malcodec.audio.source import Source, conformed, cut_short, unused

# What may follow the samples, and is too long for them to spell by chance.
_END = re.compile(rb"RIFF....WAVE|LIST....(?:INFO|adtl)|id3 ....ID3|ID3 ....ID3|ID3[\2-\4]\0\0\0", re.DOTALL)
_END_BYTES = 16
_SCRAP_BYTES = 256  # fewer than this after the declared end are a writer's slip: at most 32 ms
_TEXT = re.compile(rb"[\t\n\r -~]+")
_FEWEST_LETTERS = 8  # silence in 8 bits can be printable too, but has only a few values


def _samples_end_at(reader: Lookahead, start: int) -> bool:
    """Whether what lies `start` bytes ahead is anything but more samples."""
    if len(head := reader.peek(start, _SCRAP_BYTES)) < _SCRAP_BYTES or _END.match(head) or has_audio_signature(head):
        return True
    return bool(_TEXT.fullmatch(head) and len(set(head)) >= _FEWEST_LETTERS) or only_metadata(reader.peek, start)


def _sample_bytes(reader: Lookahead, layout: Layout, declared: int | None, notes: list[str]) -> Iterator[bytes]:
    """Take the samples that are there, whether that is fewer or more than the header says."""
    start, byte_rate = reader.position, layout.sample_rate * layout.frame_bytes
    if declared is not None:
        yield from reader.blocks(declared)
        if reader.position - start < declared:
            notes.append(cut_short((reader.position - start) / byte_rate, declared / byte_rate))
        for padding in range(declared % 2, -1, -1):
            if _samples_end_at(reader, padding):
                reader.take(padding)
                return
    while not (end := _END.search(reader.buffer)):
        yield reader.take(max(len(reader.buffer) - _END_BYTES, 0))  # a mark may straddle two reads
        if not reader.fill():
            break
    last = reader.take(end.start() if end else _END_BYTES)
    yield last.removesuffix(b"\0") if end and layout.frame_bytes == 1 else last  # padding would be a click
    if declared:
        stated, found = declared / byte_rate, (reader.position - start) / byte_rate
        notes.append(f"its header declares {stated:.2f} s, but it holds {found:.2f} s, and all of that was read")


def wav_source(reader: Lookahead, layout: Layout, size: int | None, file_bytes: int | None) -> Source:
    """The samples after a header, and those of any WAV files joined on, at the rate and channels of the first."""
    notes: list[str] = []

    def blocks(header: tuple[Layout, int | None] | None) -> Iterator[np.ndarray]:
        while header:
            part = pcm_source(_sample_bytes(reader, *header, notes), header[0])
            yield from conformed(part, layout.sample_rate, layout.channels)
            while (count := metadata_size(reader.peek, 0)) and reader.peek(count - 1, 1):
                reader.take(count + (count % 2 and reader.peek(count, 1) == b"\0"))
            header = read_wav_header(reader)
        notes.extend(unused(sum(len(data.strip(b"\0")) for data in reader.blocks())))

    seconds = pcm_source((), layout, file_bytes or size or None).seconds
    return Source(layout.sample_rate, seconds, blocks((layout, size)), notes)
