"""FLAC, Ogg, MP3, AIFF and the other formats that libsndfile reads."""

import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from malcodec.audio.metadata import HEAD_BYTES, only_metadata, tag_size
from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, Source, cut_short, unused
from malcodec.errors import InputError

_UNKNOWN_FRAMES = 1 << 62
_SLACK_SECONDS = 0.1  # a lossy format's stated length may count its encoder's delay and padding
# libsndfile shortens a length that the file cannot hold, and says so only in its log: for AIFF, AU, WAV and W64.
_SHORTENED = re.compile(r"^ *(?:SSND|Data Size|data|riff) *: (\d+) \(should be ([1-9]\d*)\)", re.MULTILINE)
_LEAST_PLACEHOLDER = 0x7F000000  # bytes; what SoX declares when it writes AIFF to a pipe


class _ForwardFile(soundfile.SoundFile):
    """soundfile seeks after every read if it can, which drops the MP3 and Opus decoders' state."""

    def seekable(self) -> bool:
        return False


def _skip_tags(file: BinaryIO) -> None:
    while size := tag_size(head := file.read(HEAD_BYTES)):
        file.seek(size - len(head), os.SEEK_CUR)
    file.seek(-len(head), os.SEEK_CUR)


def _feed_mp3(path: Path, pipe_end: int) -> None:
    with suppress(OSError), os.fdopen(pipe_end, "wb") as pipe, path.open("rb") as file:
        _skip_tags(file)  # in a pipe, libsndfile cannot skip one that holds a picture
        shutil.copyfileobj(file, pipe)


def _through_pipe(path: Path, stack: ExitStack) -> BinaryIO:
    """libsndfile stops an MP3 file at a length guessed from its first frame, unless it cannot see the file's size."""
    read_end, write_end = os.pipe()
    threading.Thread(target=_feed_mp3, args=(path, write_end), daemon=True).start()
    return stack.enter_context(os.fdopen(read_end, "rb"))


def _states_length(path: Path) -> bool:
    """Whether an MP3 file starts with a frame that counts the others."""
    with path.open("rb") as file:
        _skip_tags(file)
        first = file.read(64)
    return b"Xing" in first or b"Info" in first


def _declared_frames(sound: soundfile.SoundFile) -> float:
    """About how many frames the header declares."""
    found = _SHORTENED.search(sound.extra_info)
    if found and int(found[2]) < int(found[1]) < _LEAST_PLACEHOLDER:
        return sound.frames * int(found[1]) / int(found[2])
    return sound.frames


def _blocks(sound: soundfile.SoundFile, pipe: BinaryIO | None, notes: list[str]) -> Iterator[np.ndarray]:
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
    if frames + _SLACK_SECONDS * sound.samplerate < (declared := _declared_frames(sound)) < _UNKNOWN_FRAMES:
        notes.append(cut_short(frames / sound.samplerate, declared / sound.samplerate))


def _unread_bytes(file: BinaryIO) -> int:
    """How much of a file lies beyond where libsndfile left it, unless that is metadata."""

    def peek(start: int, count: int) -> bytes:
        file.seek(start)
        return file.read(count)

    end = file.tell()
    is_metadata = any(
        only_metadata(peek, start, order, joined=False) for start in (end, end + 1) for order in ("big", "little")
    )
    return 0 if is_metadata else file.seek(0, os.SEEK_END) - end


def raw_sndfile_source(path: Path, subtype: str, sample_rate: int, stack: ExitStack) -> Source:
    """A mono file with no header, in one of libsndfile's encodings, at `sample_rate` Hz."""
    sound = stack.enter_context(_ForwardFile(path, samplerate=sample_rate, channels=1, subtype=subtype, format="RAW"))
    return Source(sample_rate, sound.frames / sample_rate, _blocks(sound, None, []))


def sndfile_source(path: Path, stack: ExitStack) -> Source | None:
    """The file's audio, open until `stack` closes, or None if libsndfile does not know the format."""
    pipe, file = None, stack.enter_context(path.open("rb", buffering=0))
    try:  # by descriptor, so that the name plays no part; libsndfile closes it, also when it fails
        sound = stack.enter_context(_ForwardFile(os.dup(file.fileno())))
        if sound.format == "MP3" and not _states_length(path):
            pipe = _through_pipe(path, stack)
            sound = stack.enter_context(_ForwardFile(os.dup(pipe.fileno())))
    except soundfile.LibsndfileError:
        return None
    seconds = sound.frames / sound.samplerate if sound.frames < _UNKNOWN_FRAMES else None
    notes: list[str] = []

    def blocks() -> Iterator[np.ndarray]:
        yield from _blocks(sound, pipe, notes)
        if sound.format != "MP3":  # whose frames have all been counted, in looking for its parts
            notes.extend(unused(_unread_bytes(file)))

    return Source(check_rate(sound.samplerate), seconds, blocks(), notes)
