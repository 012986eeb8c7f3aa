"""FLAC, Ogg, MP3, AIFF and the other formats that libsndfile reads."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from malcodec.audio.lookahead import Lookahead
from malcodec.audio.metadata import only_metadata
from malcodec.audio.samples import check_rate
from malcodec.audio.signatures import format_name
from malcodec.audio.source import BLOCK_SAMPLES, NEEDS_FFMPEG, WILD_SAMPLE, Source, cut_short, other_tracks, unused
from malcodec.errors import InputError

COMPRESSED = ("Ogg", "FLAC", "MP3", "MPEG audio")
_UNKNOWN_FRAMES = 1 << 62
_SLACK_SECONDS = 0.1  # a lossy format's stated length may count its encoder's delay and padding
_SCRAP_BYTES = 1500  # the most that its padding takes
_OGG_TRACK = re.compile(rb"OggS\0\x02.{22}(?:\x01vorbis|OpusHead|Speex   |\x7fFLAC)", re.DOTALL)


class _ForwardFile(soundfile.SoundFile):
    """soundfile seeks after every read if it can, which drops the MP3 and Opus decoders' state."""

    def seekable(self) -> bool:
        return False


def sndfile_source(path: Path, head: bytes, stack: ExitStack, **raw: object) -> Source | None:
    """The file's audio, open until `stack` closes, or None if libsndfile finds none. `raw` are soundfile's options."""
    file, size = stack.enter_context(path.open("rb")), path.stat().st_size
    try:  # by descriptor, so that the name plays no part; libsndfile closes it, also when it fails
        sound = stack.enter_context(_ForwardFile(os.dup(file.fileno()), **raw))
    except soundfile.LibsndfileError:
        return None
    rate, name, notes = check_rate(sound.samplerate), format_name(head), other_tracks(len(_OGG_TRACK.findall(head)))
    seconds = sound.frames / rate if sound.frames < _UNKNOWN_FRAMES else None

    def blocks() -> Iterator[np.ndarray]:
        frames, step = 0, BLOCK_SAMPLES // sound.channels
        try:
            while len(block := sound.read(min(step, sound.frames - frames), "float32", always_2d=True)):
                frames += len(block)
                yield np.where(np.abs(block) < WILD_SAMPLE, block, 0) if sound.format == "MP3" else block
        except soundfile.LibsndfileError:
            raise InputError(f"the audio is damaged, and what can be saved {NEEDS_FFMPEG}") from None
        rest, peek = size - os.lseek(file.fileno(), 0, os.SEEK_CUR), Lookahead(file).peek
        if any(only_metadata(peek, start, order) for start in (0, 1) for order in ("big", "little")):
            rest = 0
        is_short = frames / rate + _SLACK_SECONDS < (seconds or 0)
        is_unread = rest > _SCRAP_BYTES or rest * frames > _SLACK_SECONDS * rate * size
        if (is_unread and name in COMPRESSED) or (is_short and name == "Ogg"):
            raise InputError(f"this {name} file has gaps in time, damage or a wrong length, and so {NEEDS_FFMPEG}")
        notes.extend([cut_short(frames / rate, seconds or 0)] * is_short + unused(rest))

    was_killed = not sound.frames and size - os.lseek(file.fileno(), 0, os.SEEK_CUR) > _SCRAP_BYTES
    return None if was_killed else Source(rate, seconds, blocks(), notes)
