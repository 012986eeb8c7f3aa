"""FLAC, Ogg, MP3, AIFF and the other formats that libsndfile reads."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, Source, cut_short
from malcodec.errors import InputError

_UNKNOWN_FRAMES = 1 << 62


class _ForwardFile(soundfile.SoundFile):
    """soundfile seeks after every read if it can, which drops the MP3 and Opus decoders' state."""

    def seekable(self) -> bool:
        return False


def _skip_tags(file: BinaryIO) -> None:
    while len(head := file.read(10)) == 10 and head.startswith(b"ID3"):
        file.seek(sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:]))), os.SEEK_CUR)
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


def _blocks(sound: soundfile.SoundFile, pipe: BinaryIO | None, notes: list[str]) -> Iterator[np.ndarray]:
    frames = 0
    while True:
        block = np.full((BLOCK_SAMPLES // sound.channels, sound.channels), np.nan, np.float32)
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
    if frames + sound.samplerate / 10 < sound.frames < _UNKNOWN_FRAMES:
        notes.append(cut_short(frames / sound.samplerate, sound.frames / sound.samplerate))


def sndfile_source(path: Path, stack: ExitStack) -> Source | None:
    """The file's audio, open until `stack` closes, or None if libsndfile does not know the format."""
    pipe = None
    try:  # by descriptor, so that the name plays no part; libsndfile closes it, also when it fails
        sound = stack.enter_context(_ForwardFile(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))))
        if sound.format == "MP3" and not _states_length(path):
            pipe = _through_pipe(path, stack)
            sound = stack.enter_context(_ForwardFile(os.dup(pipe.fileno())))
    except soundfile.LibsndfileError:
        return None
    seconds = sound.frames / sound.samplerate if sound.frames < _UNKNOWN_FRAMES else None
    notes: list[str] = []
    return Source(check_rate(sound.samplerate), seconds, _blocks(sound, pipe, notes), notes)
