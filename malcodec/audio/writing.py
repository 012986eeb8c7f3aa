"""Writes mono audio, block by block, in the format that a file's name asks for."""

import os
import struct
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from malcodec._support.files import STANDARD, PathLike
from malcodec.audio.resampler import Resampler
from malcodec.audio.samples import check_rate
from malcodec.errors import InputError

_LIBRARY_FORMATS = {
    "flac": ("FLAC", "PCM_16"),
    "ogg": ("OGG", "VORBIS"),
    "opus": ("OGG", "OPUS"),
    "mp3": ("MP3", "MPEG_LAYER_III"),
    "aiff": ("AIFF", "PCM_16"),
    "au": ("AU", "PCM_16"),
    "caf": ("CAF", "PCM_16"),
    "w64": ("W64", "PCM_16"),
}
FORMATS = ("wav", "raw", *_LIBRARY_FORMATS)
_SPELLINGS = {"": "wav", "wave": "wav", "aif": "aiff", "oga": "ogg"} | dict.fromkeys(("pcm", "s16", "sw", "sln"), "raw")
_RATES = {
    "opus": (8000, 12000, 16000, 24000, 48000),
    "mp3": (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
}
_NEVER_EMPTY = ("flac", "opus", "mp3")  # with no samples, libsndfile leaves a file that nothing opens
_HIGHEST_RATE = 192000
_UNKNOWN_SIZE = 0xFFFFFFFF
_SLICE = 1 << 15  # libsndfile's Vorbis encoder puts a whole write on the stack
TAG_NAMES = {  # libsndfile's name, and those in WAV and ID3
    "title": (b"INAM", b"TIT2"),
    "artist": (b"IART", b"TPE1"),
    "album": (b"IPRD", b"TALB"),
    "date": (b"ICRD", b"TDRC"),
    "comment": (b"ICMT", b"COMM"),
    "genre": (b"IGNR", b"TCON"),
    "tracknumber": (b"ITRK", b"TRCK"),
    "copyright": (b"ICOP", b"TCOP"),
}
_FEWER_TAGS = {"aiff": ("title", "artist", "comment", "copyright"), "au": (), "w64": ()}
Tags = Mapping[str, str] | None


def output_format(path: PathLike, chosen: str | None = None, sample_rate: int | None = None) -> str:
    """One of FORMATS: the chosen one, or else the one that `path` names. It must allow `sample_rate`."""
    name = (chosen or ("" if path == STANDARD else Path(path).suffix[1:])).lower()
    name = _SPELLINGS.get(name, name)
    if name not in FORMATS:
        raise InputError(f"cannot write {path} as {name}; expected one of {', '.join(FORMATS)}")
    if sample_rate is not None and (check_rate(sample_rate) > _HIGHEST_RATE or name in _RATES):
        rates = _RATES.get(name, ())
        if sample_rate not in rates:
            expected = f"one of {', '.join(map(str, rates))}" if rates else f"at most {_HIGHEST_RATE}"
            raise InputError(f"cannot write {path} as {name} at {sample_rate} Hz; expected {expected}")
    return name


def resampled(blocks: Iterable[np.ndarray], sample_rate: int, target_rate: int) -> Iterator[np.ndarray]:
    """Mono float32 (samples,) blocks at `sample_rate` Hz, as such blocks at `target_rate` Hz."""
    resampler = Resampler(sample_rate, target_rate)
    yield from map(resampler.push, blocks)
    yield resampler.flush()


def to_pcm(samples: np.ndarray) -> np.ndarray:
    """Floats with full scale at 1 as little-endian 16-bit integers, in the same shape."""
    return np.clip(np.rint(samples * 32768), -32768, 32767).astype("<i2")


def writable_tags(tags: Tags, name: str) -> dict[str, str]:
    """Those that are not empty, and that the format `name` has a place for."""
    return {tag: text for tag, text in (tags or {}).items() if tag in _FEWER_TAGS.get(name, TAG_NAMES) and text}


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _wav_header(sample_rate: int, size: int, tags: Tags) -> bytes:
    chunks = _chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, sample_rate, 2 * sample_rate, 2, 16))
    written = writable_tags(tags, "wav").items()
    if info := b"".join(_chunk(TAG_NAMES[name][0], f"{text}\0".encode()) for name, text in written):
        chunks += _chunk(b"LIST", b"INFO" + info)
    riff = struct.pack("<4sI4s", b"RIFF", min(size + len(chunks) + 12, _UNKNOWN_SIZE), b"WAVE")
    return riff + chunks + struct.pack("<4sI", b"data", min(size, _UNKNOWN_SIZE))


def _id3(tags: Tags) -> bytes:
    """An ID3v2.4 tag in UTF-8. libsndfile's would be Latin-1, with only the year of a date."""

    def size(body: bytes) -> bytes:
        return bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0))

    frames = b""
    for name, text in writable_tags(tags, "mp3").items():
        body = (b"\3und\0" if name == "comment" else b"\3") + text.encode()
        frames += TAG_NAMES[name][1] + size(body) + b"\0\0" + body
    return frames and b"ID3\4\0\0" + size(frames) + frames


def _write_pcm(file: BinaryIO, blocks: Iterable[np.ndarray]) -> int:
    size = 0
    for block in blocks:
        size += file.write(to_pcm(block).tobytes())
        file.flush()
    return size


def _write_compressed(file: BinaryIO, blocks: Iterable[np.ndarray], sample_rate: int, name: str, tags: Tags) -> None:
    container, subtype = _LIBRARY_FORMATS[name]
    if name == "mp3":
        file.write(_id3(tags))
        file.flush()
    try:
        with soundfile.SoundFile(os.dup(file.fileno()), "w", sample_rate, 1, subtype, format=container) as sound:
            for tag, text in writable_tags(None if name == "mp3" else tags, name).items():
                setattr(sound, tag, text)
            for block in blocks:
                for start in range(0, len(block), _SLICE):
                    piece = block[start : start + _SLICE]
                    sound.write(to_pcm(piece) if subtype == "PCM_16" else piece)
            if not sound.frames and name in _NEVER_EMPTY:
                sound.write(np.zeros(1))
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that a write was whole
        _check_room(file)
        raise OSError(f"libsndfile failed to make {name}: {error}") from None
    _check_room(file)


def _check_room(file: BinaryIO) -> None:
    """libsndfile's encoders may not notice a full disk. If it is full, one more byte raises the real error."""
    size = os.lseek(file.fileno(), 0, os.SEEK_END)
    os.write(file.fileno(), b"\0")
    os.ftruncate(file.fileno(), size)


def write_seekable(
    file: BinaryIO, blocks: Iterable[np.ndarray], sample_rate: int, name: str, tags: Tags = None
) -> None:
    """Write float (samples,) blocks at `sample_rate` Hz to a new file on disk, in one of FORMATS.

    Of `tags`, only the `writable_tags` are written.
    """
    if name in _LIBRARY_FORMATS:
        _write_compressed(file, blocks, sample_rate, name, tags)
    elif name == "raw":
        _write_pcm(file, blocks)
    else:
        file.write(_wav_header(sample_rate, 0, tags))
        size = _write_pcm(file, blocks)
        file.seek(0)
        file.write(_wav_header(sample_rate, size, tags))


def write_piped(
    file: BinaryIO, blocks: Iterable[np.ndarray], sample_rate: int, name: str, tags: Tags = None, *, live: bool
) -> None:
    """As `write_seekable`, to a pipe. If `live`, WAV goes out as it comes, under a header with no length."""
    if name == "raw" or (name == "wav" and live):
        file.write(_wav_header(sample_rate, _UNKNOWN_SIZE, tags) if name == "wav" else b"")
        _write_pcm(file, blocks)
        return
    with tempfile.TemporaryFile() as whole:
        write_seekable(whole, blocks, sample_rate, name, tags)
        whole.flush()
        os.lseek(whole.fileno(), 0, os.SEEK_SET)
        file.writelines(iter(lambda: os.read(whole.fileno(), _SLICE), b""))
