"""Uncompressed samples, and the WAV header that describes them."""

import io
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
import soundfile

from malcodec.audio.lookahead import Lookahead
from malcodec.audio.metadata import WAV_START
from malcodec.audio.samples import check_rate
from malcodec.audio.source import Source

# libsndfile's names, by WAV format tag and bytes a sample.
_SUBTYPES = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}
WIDTHS = {subtype: width for (_, width), subtype in _SUBTYPES.items()} | {"PCM_S8": 1}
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
    endian: str = "LITTLE"


@dataclass(frozen=True)
class WavHeader:
    """What a WAV file says of its samples."""

    fmt: bytes  # the body of the format chunk
    layout: Layout | None  # None if they are compressed
    size: int | None  # in bytes, if it is given
    after: int  # the bytes that the file declares after them

    @property
    def channels(self) -> int:
        return int.from_bytes(self.fmt[2:4], "little")

    @property
    def byte_rate(self) -> int:
        """Bytes a second."""
        stated = int.from_bytes(self.fmt[8:12], "little")
        return max(self.layout.sample_rate * self.layout.frame_bytes if self.layout else stated, 1)


def read_wav_header(reader: Lookahead) -> WavHeader | None:
    """Take everything up to the samples of a WAV file. If this is something else, take nothing and return None."""
    if not WAV_START.match(reader.peek(0, 12)):
        return None
    chunks: dict[bytes, bytes] = {}
    position = 12
    while len(start := reader.peek(position, 8)) == 8:
        name, size = struct.unpack("<4sI", start)
        position += 8
        if name == b"data" and len(fmt := chunks.get(b"fmt ", b"")) >= 16:
            riff_size = int.from_bytes(reader.take(position)[4:8], "little")
            room = 0 if _is_placeholder(riff_size) else max(riff_size + 8 - position, 0)
            data_size = _data_size(size, chunks.get(b"ds64", b""), room)
            return WavHeader(fmt, wav_layout(fmt), data_size, max(room - (data_size or 0), 0))
        if position + size > _LONGEST_HEADER:
            break
        chunks[name] = reader.peek(position, size)
        position += size + size % 2
    return None


def _is_placeholder(size: int) -> bool:
    return any(size in values for values in _PLACEHOLDERS)


def _data_size(size: int, ds64: bytes, room: int) -> int | None:
    if len(ds64) >= 16:
        return int.from_bytes(ds64[8:16], "little", signed=True) if any(ds64[8:16]) and ds64[15] < 0x7F else None
    if size == 0 and 0 < room < _LONGEST_HEADER:
        return 0  # no samples, and then tags
    return None if size == 0 or _is_placeholder(size) else size


def wav_layout(fmt: bytes) -> Layout | None:
    """What the body of a format chunk says, or None if the samples are compressed."""
    tag, channels, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", fmt)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(fmt[24:26], "little")
    width = (bits + 7) // 8
    if (tag, width) not in _SUBTYPES or not 1 <= channels <= _MOST_CHANNELS or frame_bytes != width * channels:
        return None
    return Layout(sample_rate, channels, _SUBTYPES[tag, width], frame_bytes)


def low_24_bits(fmt: bytes, file: BinaryIO) -> Layout | None:
    """The layout, if the rest of `file` has 24 bits in the low bytes of four, as arecord writes them.

    Others use the high bytes, or floats, under the same header, so only the samples can tell.
    """
    tag, channels, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", fmt)
    if (tag, bits, frame_bytes) != (1, 24, 4 * channels) or not channels:
        return None
    is_low = not any(data[3::4].translate(None, b"\0\xff") for data in iter(lambda: file.read(1 << 20), b""))
    return Layout(sample_rate, channels, _LOW_24, frame_bytes) if is_low else None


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
    if layout.subtype == "FLOAT" and layout.endian == "LITTLE":
        return np.frombuffer(data, "<f4").reshape(-1, layout.channels)
    if layout.subtype == _LOW_24:
        return (np.frombuffer(data, "<i4").reshape(-1, layout.channels) << 8).astype(np.float32) / np.float32(1 << 31)
    if layout.subtype in ("PCM_16", "PCM_U16") and layout.endian == "LITTLE":  # libsndfile has no name for the second
        words = np.frombuffer(data, "<i2").reshape(-1, layout.channels)
        return (words if layout.subtype == "PCM_16" else words ^ np.int16(-32768)) * np.float32(1 / 32768)
    stored = {"subtype": layout.subtype, "endian": layout.endian, "format": "RAW", "channels": layout.channels}
    return soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, samplerate=layout.sample_rate, **stored)[0]
