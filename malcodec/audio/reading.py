"""Opens a recording by what it holds, whatever its name says."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, PathLike, file_size, naming, open_input
from malcodec.audio.conditioner import Conditioner
from malcodec.audio.containers import container_source, spooled
from malcodec.audio.headerless import ENCODINGS, RAW_SUFFIXES, checked_encoding, find_encoding, headerless_source
from malcodec.audio.lookahead import Lookahead
from malcodec.audio.pcm import pcm_source, read_wav_header
from malcodec.audio.signatures import has_audio_signature, missing_bytes
from malcodec.audio.source import MUCH_BYTES, Source, warn_of
from malcodec.audio.wav import wav_source
from malcodec.errors import InputError

AUDIO_SUFFIXES = RAW_SUFFIXES | {
    *(".wav", ".wave", ".rf64", ".w64", ".bwf", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".mp2"),
    *(".aif", ".aiff", ".aifc", ".au", ".snd", ".caf", ".sph"),
    *(".m4a", ".m4b", ".mp4", ".aac", ".3gp", ".3ga", ".amr", ".awb", ".webm", ".mka", ".wma", ".spx", ".c2"),
    *(".ac3", ".eac3", ".wv", ".voc", ".qcp", ".dss", ".ds2", ".silk"),
}


def _open(path: PathLike, raw_rate: int | None, raw_encoding: str | None, live: bool, stack: ExitStack) -> Source:
    encoding = find_encoding(Path(path).suffix) if raw_encoding is None else checked_encoding(raw_encoding)
    file = stack.enter_context(open_input(path))
    size, reader = file_size(file), Lookahead(file)
    head = reader.peek(0, 12 if live else 64)
    if not has_audio_signature(head) and (encoding or raw_rate is not None):
        return headerless_source(reader, encoding or ENCODINGS["raw"], raw_rate, size, stack)
    if not head:
        raise InputError("there is nothing in it (0 bytes); expected audio")
    if header := read_wav_header(reader):
        if live and size is None and not header[1]:
            return pcm_source(reader.blocks(), header[0])
        return wav_source(reader, *header, size)
    if size is None or path == STANDARD:  # the other readers need a file to seek in
        path = stack.enter_context(spooled(reader.blocks()))
    source = container_source(Path(path), stack)
    if (missing := missing_bytes(Path(path))) > MUCH_BYTES:
        source.notes.append(f"the recording is cut short: it lacks {missing} of the bytes that its header declares")
    return source


@contextmanager
def open_audio(
    path: PathLike, *, raw_rate: int | None = None, raw_encoding: str | None = None, live: bool = False
) -> Iterator[Source]:
    """Open a file, or "-" for standard input, to read block by block.

    A file with no header is in `raw_encoding`, or else the one that its extension names, or else 16-bit PCM if
    `raw_rate` is given. That is its rate in Hz, in place of the encoding's usual one. If `live`, a piped WAV of
    unknown length is all samples: none are held back to see whether tags follow them.
    """
    with ExitStack() as stack:
        with naming(path):
            source = _open(path, raw_rate, raw_encoding, live, stack)
        source.blocks = _named(source.blocks, path)
        yield source


def _named(blocks: Iterator[np.ndarray], path: PathLike) -> Iterator[np.ndarray]:
    with naming(path):
        yield from blocks


def read_audio(path: PathLike, target_rate: int, *, raw_rate: int | None = None) -> np.ndarray:
    """A whole recording as `prepare` would give it: float32 (frames,) at `target_rate` Hz.

    A file that is cut short, or of which much was not used, gives a warning.

    Raises:
        InputError: the file is missing, damaged or not audio. The message names it.
    """
    with open_audio(path, raw_rate=raw_rate) as source:
        return whole_recording(source, path, target_rate)


def whole_recording(source: Source, path: PathLike, target_rate: int) -> np.ndarray:
    """As `read_audio`, for the recording at `path` once it is open."""
    with naming(path):
        conditioner = Conditioner(source.sample_rate, target_rate)
        samples = np.concatenate([*map(conditioner.push, source.blocks), conditioner.flush()])
    warn_of(path, source.notes)
    return samples
