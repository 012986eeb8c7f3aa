"""FLAC, Ogg, MP3, AIFF and the other formats that libsndfile reads."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from malcodec.audio.lookahead import read_span
from malcodec.audio.metadata import only_metadata, tag_size
from malcodec.audio.mpeg import uncounted_start
from malcodec.audio.pcm import WIDTHS, Layout, pcm_source, wav_layout
from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, WILD_SAMPLE, Source, cut_short, other_tracks, overlong, unused
from malcodec.errors import InputError

_UNKNOWN_FRAMES = 1 << 62
_SLACK_SECONDS = 0.1  # a lossy format's stated length may count its encoder's delay and padding
# libsndfile shortens a length that the file cannot hold, and says so only in its log: for AIFF, AU, WAV and W64.
_SHORTENED = re.compile(r"^ *(?:SSND|Data Size|data|riff) *: (\d+) \(should be ([1-9]\d*)\)", re.MULTILINE)
_OGG_TRACK = re.compile(rb"OggS\0\x02.{22}(?:\x01vorbis|OpusHead|Speex   |\x7fFLAC)", re.DOTALL)
_LEAST_PLACEHOLDER = 0x7F000000  # bytes; what SoX declares when it writes AIFF to a pipe


class _ForwardFile(soundfile.SoundFile):
    """soundfile seeks after every read if it can, which drops the MP3 and Opus decoders' state."""

    def seekable(self) -> bool:
        return False


def _uncounted_mp3(path: Path, stack: ExitStack) -> BinaryIO | None:
    """A pipe of an MP3 file's frames, unless it counts them: libsndfile would guess a length from the file's size."""
    with path.open("rb") as file:
        start = 0  # in a pipe, libsndfile cannot skip a tag that holds a picture
        while size := tag_size(head := file.read(64)):
            file.seek(start := start + size)
    if (lead := uncounted_start(head)) is None:
        return None
    read_end, write_end = os.pipe()

    def feed() -> None:
        with suppress(OSError), os.fdopen(write_end, "wb") as pipe, path.open("rb") as file:
            pipe.writelines(read_span(file, start + lead, path.stat().st_size))

    threading.Thread(target=feed, daemon=True).start()
    return stack.enter_context(os.fdopen(read_end, "rb"))


def _declared_frames(sound: soundfile.SoundFile, head: bytes) -> float:
    """About how many frames the header declares."""
    found = _SHORTENED.search(sound.extra_info)
    if found and 0 < int(found[1]) < _LEAST_PLACEHOLDER:
        return sound.frames * int(found[1]) / int(found[2])
    counted = re.search(rb"\nsample_count -i (\d+)", head) if sound.format == "NIST" else None
    return int(counted[1]) if counted else sound.frames


def _blocks(sound: soundfile.SoundFile, pipe: BinaryIO | None = None) -> Iterator[np.ndarray]:
    """float32 (frames, channels), up to where libsndfile stops."""
    frames = 0
    while True:
        wanted = min(BLOCK_SAMPLES // sound.channels, sound.frames - frames)  # or it reads on, past the audio
        block = np.full((wanted, sound.channels), np.nan, np.float32)
        try:
            block = sound.read(len(block), out=block)
        except soundfile.LibsndfileError as error:
            block = block[~np.isnan(block[:, 0])]
            if pipe is None or pipe.read(1):
                seconds = (frames + len(block)) / sound.samplerate
                raise InputError(f"the audio is damaged after {seconds:.1f} s: {error.error_string}") from None
            yield block  # a recorded MP3 stream ends inside a frame
            return
        if not len(block):
            break
        frames += len(block)
        yield block


def _unread_bytes(file: BinaryIO) -> int:
    """How much of a file lies beyond where libsndfile left it, unless that is metadata."""

    def peek(start: int, count: int) -> bytes:
        file.seek(start)
        return file.read(count)

    end = file.tell()
    is_metadata = any(
        only_metadata(peek, start, order, joined=False) for start in (end, end + 1) for order in ("big", "little")
    )
    size = file.seek(0, os.SEEK_END)
    return 0 if is_metadata else size - end


def _misread_pcm(sound: soundfile.SoundFile, head: bytes, file: BinaryIO) -> Iterator[np.ndarray] | None:
    """The blocks of a file just opened, if libsndfile would get its plain samples wrong."""
    start = file.tell() if sound.subtype in WIDTHS else 0
    fmt = head.partition(b"fmt \xf3")[2][19:] if sound.format == "W64" else b""
    if len(fmt) >= 16 and (layout := wav_layout(fmt)):  # it takes every extensible W64 for one of integers
        return pcm_source(read_span(file, start, start + sound.frames * layout.frame_bytes), layout).blocks
    if start and not sound.frames and sound.format in ("AIFF", "AU", "CAF") and (size := _unread_bytes(file)):
        endian = "LITTLE" if sound.endian == "LITTLE" else "BIG"  # a recorder was killed before it counted them
        layout = Layout(sound.samplerate, sound.channels, sound.subtype, sound.channels * WIDTHS[sound.subtype], endian)
        return pcm_source(read_span(file, start, start + size), layout).blocks
    return None


def raw_sndfile_source(path: Path, subtype: str, sample_rate: int, stack: ExitStack) -> Source:
    """A mono file with no header, in one of libsndfile's encodings, at `sample_rate` Hz."""
    sound = stack.enter_context(_ForwardFile(path, samplerate=sample_rate, channels=1, subtype=subtype, format="RAW"))
    return Source(sample_rate, sound.frames / sample_rate, _blocks(sound))


def sndfile_source(path: Path, head: bytes, stack: ExitStack) -> Source | None:
    """The file's audio, open until `stack` closes, or None if libsndfile does not know the format."""
    pipe, file = None, stack.enter_context(path.open("rb", buffering=0))
    try:  # by descriptor, so that the name plays no part; libsndfile closes it, also when it fails
        sound = stack.enter_context(_ForwardFile(os.dup(file.fileno())))
        if sound.format == "MP3" and (pipe := _uncounted_mp3(path, stack)):
            sound = stack.enter_context(_ForwardFile(os.dup(pipe.fileno())))
    except soundfile.LibsndfileError:
        return None
    seconds = sound.frames / sound.samplerate if sound.frames < _UNKNOWN_FRAMES else None
    notes = other_tracks(len(_OGG_TRACK.findall(head)))

    stored = _misread_pcm(sound, head, file) or _blocks(sound, pipe)

    def blocks() -> Iterator[np.ndarray]:
        frames = 0
        for block in stored:
            frames += len(block)
            yield np.where(np.abs(block) < WILD_SAMPLE, block, 0) if sound.format == "MP3" else block
        found, declared = frames / sound.samplerate, _declared_frames(sound, head) / sound.samplerate
        if found + _SLACK_SECONDS < declared and sound.frames < _UNKNOWN_FRAMES:
            notes.append(cut_short(found, declared))
        elif found - _SLACK_SECONDS > declared > 0:
            notes.append(overlong(found, declared))
        elif "truncated file" in sound.extra_info and sound.format == "VOC":
            notes.append("the recording is cut short")
        if sound.format != "MP3":  # whose frames have all been counted, in looking for its parts
            notes.extend(unused(_unread_bytes(file)))

    return Source(check_rate(sound.samplerate), seconds, blocks(), notes)
