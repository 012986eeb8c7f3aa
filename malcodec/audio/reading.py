"""Opens a recording by what it holds, whatever its name says."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, PathLike, file_size, naming, open_input
from malcodec.audio.conditioner import Conditioner
from malcodec.audio.ffmpeg import ffmpeg_format, ffmpeg_source
from malcodec.audio.pcm import Layout, pcm_source, read_wav_header
from malcodec.audio.sndfile import sndfile_source
from malcodec.audio.source import Source
from malcodec.errors import InputError

RAW_RATE = 8000
RAW_SUFFIXES = frozenset({".raw", ".pcm", ".s16", ".sw", ".sln"})
AUDIO_SUFFIXES = RAW_SUFFIXES | {
    *(".wav", ".wave", ".rf64", ".w64", ".bwf", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".mp2"),
    *(".aif", ".aiff", ".aifc", ".au", ".snd", ".caf", ".sph"),
    *(".m4a", ".m4b", ".mp4", ".aac", ".3gp", ".3ga", ".amr", ".awb", ".webm", ".mka", ".wma", ".spx", ".gsm"),
}
_SIGNATURES = (
    *(b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b".snd", b"NIST_1A"),
    *(b"ID3\2", b"ID3\3", b"ID3\4"),
)


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 12 bytes mark it as audio beyond doubt."""
    return head.startswith(_SIGNATURES) or ffmpeg_format(head) is not None


def _open(path: PathLike, raw_rate: int | None, stack: ExitStack) -> Source:
    file = stack.enter_context(open_input(path))
    size = file_size(file)
    head = bytearray(file.read(12))
    if not has_audio_signature(bytes(head)) and (raw_rate is not None or Path(path).suffix.lower() in RAW_SUFFIXES):
        return pcm_source(file, Layout(RAW_RATE if raw_rate is None else raw_rate), bytes(head), size)
    if not head:
        raise InputError("there is nothing in it (0 bytes); expected audio")
    if layout := read_wav_header(file, head):
        return pcm_source(file, layout, available=None if size is None else size - len(head))
    if size is None or path == STANDARD:  # the other readers need a file to seek in
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="malcodec-"))) / "input"
        with path.open("wb") as copy:
            copy.write(head)
            shutil.copyfileobj(file, copy)
    return sndfile_source(Path(path), stack) or stack.enter_context(ffmpeg_source(Path(path), bytes(head[:12])))


@contextmanager
def open_audio(path: PathLike, *, raw_rate: int | None = None) -> Iterator[Source]:
    """Open a file, or "-" for standard input, to read block by block.

    A file with no header is 16-bit little-endian mono PCM if `raw_rate` is given, or at 8 kHz if it is named so.
    """
    with ExitStack() as stack:
        with naming(path):
            source = _open(path, raw_rate, stack)
        source.blocks = _named(source.blocks, path)
        yield source


def _named(blocks: Iterator[np.ndarray], path: PathLike) -> Iterator[np.ndarray]:
    with naming(path):
        yield from blocks


def read_audio(path: PathLike, target_rate: int, *, raw_rate: int | None = None) -> np.ndarray:
    """A whole recording as `prepare` would give it: float32 (frames,) at `target_rate`.

    Raises:
        InputError: the file is missing, damaged or not audio. The message names it.
    """
    with open_audio(path, raw_rate=raw_rate) as source, naming(path):
        conditioner = Conditioner(source.sample_rate, target_rate)
        return np.concatenate([*map(conditioner.push, source.blocks), conditioner.flush()])
