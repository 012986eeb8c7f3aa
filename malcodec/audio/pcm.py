"""Uncompressed samples, and the WAV header that describes them."""

import io
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import soundfile

from malcodec.audio.lookahead import Lookahead
from malcodec.audio.metadata import WAV_START
from malcodec.audio.samples import check_rate
from malcodec.audio.source import Source

# libsndfile's names, by WAV format tag and bytes a sample.
_SUBTYPES = {(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32"}
_SUBTYPES |= {(3, 4): "FLOAT", (3, 8): "DOUBLE", (6, 1): "ALAW", (7, 1): "ULAW"}
_LOW_24 = "LOW_24"  # libsndfile has no name for it
_EXTENSIBLE = 0xFFFE
_PLACEHOLDERS = (range(0x7FFF0000, 0x80000100), range(0xFFFF0000, 1 << 32))  # for the length, from sox, arecord, ffmpeg
_LONGEST_HEADER = 1 << 24
_MOST_CHANNELS = 1024


@dataclass(frozen=True)
class Layout:
    """How samples are stored: `frame_bytes` for all the channels, `sample_rate` times a second."""

    sample_rate: int
    channels: int = 1
    subtype: str = "PCM_16"
    frame_bytes: int = 2


def read_wav_header(reader: Lookahead) -> tuple[Layout, int | None] | None:
    """Take the header of a WAV file of plain samples, and return their layout and any size in bytes that it gives.

    If this is something else, take nothing and return None.
    """
    chunks, position = dict[bytes, bytes](), 12
    while WAV_START.match(reader.peek(0, 12)) and len(start := reader.peek(position, 8)) == 8:
        (name, size), position = struct.unpack("<4sI", start), position + 8
        if name == b"data" and (layout := _layout(chunks.get(b"fmt ", b""), partial(reader.peek, position), size)):
            reader.take(position)
            if len(ds64 := chunks.get(b"ds64", b"")) >= 16:
                return layout, int.from_bytes(ds64[8:16], "little") if ds64[15] < 0x7F else None
            return layout, None if any(size in values for values in _PLACEHOLDERS) else size
        if name == b"data" or position + size > _LONGEST_HEADER:
            break
        chunks[name] = reader.peek(position, size)
        position += size + size % 2
    return None


def _layout(fmt: bytes, samples: Callable[[int], bytes], size: int) -> Layout | None:
    """What the body of a format chunk says, or None if the samples are not plain."""
    tag, channels, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", fmt.ljust(16, b"\0"))
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(fmt[24:26], "little")
    subtype, width = _SUBTYPES.get((tag, (bits + 7) // 8)), (bits + 7) // 8
    # arecord puts 24 bits in the low bytes of four. Others use the high bytes, or floats, under the same header.
    is_padded = (tag, bits, frame_bytes) == (1, 24, 4 * channels)
    if is_padded and set(samples(min(size or _LONGEST_HEADER, _LONGEST_HEADER))[3::4]) <= {0, 255}:
        subtype, width = _LOW_24, 4
    is_plain = 1 <= channels <= _MOST_CHANNELS and frame_bytes == width * channels
    return Layout(sample_rate, channels, subtype, frame_bytes) if subtype and is_plain else None


def pcm_source(pieces: Iterable[bytes], layout: Layout, size: int | None = None) -> Source:
    """The samples in `pieces`, which may be cut anywhere. `size` is about how many bytes they hold, if known."""
    byte_rate = check_rate(layout.sample_rate) * layout.frame_bytes

    def blocks() -> Iterator[np.ndarray]:
        data = b""
        for piece in pieces:
            data += piece
            if whole := len(data) - len(data) % layout.frame_bytes:
                yield _unpack(data[:whole], layout)
                data = data[whole:]

    return Source(layout.sample_rate, None if size is None else size / byte_rate, blocks())


def _unpack(data: bytes, layout: Layout) -> np.ndarray:
    """Whole frames as float32 (frames, channels), with full scale at 1."""
    if layout.subtype == _LOW_24:
        return (np.frombuffer(data, "<i4").reshape(-1, layout.channels) << 8).astype(np.float32) / np.float32(1 << 31)
    if layout.subtype in ("PCM_16", "PCM_U16"):  # libsndfile has no name for the second
        words = np.frombuffer(data, "<i2").reshape(-1, layout.channels)
        return (words if layout.subtype == "PCM_16" else words ^ np.int16(-32768)) * np.float32(1 / 32768)
    stored = {"subtype": layout.subtype, "endian": "LITTLE", "format": "RAW", "channels": layout.channels}
    return soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, samplerate=layout.sample_rate, **stored)[0]
