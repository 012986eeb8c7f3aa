"""Uncompressed WAV and headerless PCM, read front to back.

libsndfile needs to seek, and trusts the header's length. Pipes cannot seek, and a WAV file that was written to one,
or whose recorder stopped dead, does not know its length.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import soundfile

from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, Source, cut_short

# By WAV format tag and bytes a sample.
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
_EXTENSIBLE = 0xFFFE
_PLACEHOLDERS = (range(0x7FFF0000, 0x80000100), range(0xFFFF0000, 1 << 32))  # for the length, from sox, arecord, ffmpeg
_LONGEST_HEADER = 1 << 24
_MOST_CHANNELS = 1024


@dataclass(frozen=True)
class Layout:
    """How samples are stored. `size` is their length in bytes, if a header gives it."""

    sample_rate: int
    channels: int = 1
    subtype: str = "PCM_16"
    frame_bytes: int = 2
    size: int | None = None


def read_wav_header(file: io.BufferedIOBase, head: bytearray) -> Layout | None:
    """Read up to the samples of an uncompressed WAV file, or return None if this is something else.

    `head` holds the file's first 12 bytes, and gains all that is read after them.
    """

    def take(count: int) -> bytes:
        data = file.read(count)
        head.extend(data)
        return data

    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:12] != b"WAVE":
        return None
    chunks: dict[bytes, bytes] = {}
    while len(start := take(8)) == 8:
        name, size = struct.unpack("<4sI", start)
        if name == b"data":
            return _layout(chunks.get(b"fmt ", b""), _data_size(size, chunks.get(b"ds64", b""), head))
        if len(head) + size > _LONGEST_HEADER:
            break
        chunks[name] = take(size + size % 2)
    return None


def _data_size(size: int, ds64: bytes, head: bytearray) -> int | None:
    if len(ds64) >= 16:
        return int.from_bytes(ds64[8:16], "little", signed=True) if any(ds64[8:16]) and ds64[15] < 0x7F else None
    riff_size = int.from_bytes(head[4:8], "little")
    if size == 0 and len(head) < riff_size + 8 < _LONGEST_HEADER:
        return 0  # no samples, and then tags
    return None if size == 0 or any(size in values for values in _PLACEHOLDERS) else size


def _layout(fmt: bytes, size: int | None) -> Layout | None:
    if len(fmt) < 16:
        return None
    tag, channels, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", fmt)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(fmt[24:26], "little")
    width = (bits + 7) // 8
    if (tag, width) not in _SUBTYPES or not 1 <= channels <= _MOST_CHANNELS or frame_bytes != width * channels:
        return None
    return Layout(sample_rate, channels, _SUBTYPES[tag, width], frame_bytes, size)


def pcm_source(file: io.BufferedIOBase, layout: Layout, first: bytes = b"", available: int | None = None) -> Source:
    """The samples in `first` and then in `file`, which together hold `available` bytes, if that is known."""
    byte_rate = check_rate(layout.sample_rate) * layout.frame_bytes
    notes: list[str] = []

    def blocks() -> Iterator[np.ndarray]:
        data, total = first, len(first)
        most = BLOCK_SAMPLES * layout.frame_bytes // layout.channels
        while True:
            more = file.read1(most if layout.size is None else min(most, layout.size - total))
            data, total = data + more, total + len(more)
            if whole := len(data) - len(data) % layout.frame_bytes:
                yield _unpack(data[:whole], layout)
                data = data[whole:]
            if not more:
                break
        if layout.size is not None and total < layout.size:
            notes.append(cut_short(total / byte_rate, layout.size / byte_rate))

    sizes = [size for size in (layout.size, available) if size is not None]
    return Source(layout.sample_rate, min(sizes) / byte_rate if sizes else None, blocks(), notes)


def _unpack(data: bytes, layout: Layout) -> np.ndarray:
    if layout.subtype in ("PCM_16", "FLOAT"):
        return np.frombuffer(data, "<i2" if layout.subtype == "PCM_16" else "<f4").reshape(-1, layout.channels)
    raw = {"samplerate": layout.sample_rate, "channels": layout.channels, "subtype": layout.subtype, "endian": "LITTLE"}
    return soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, format="RAW", **raw)[0]
