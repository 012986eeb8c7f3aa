"""One file in, one file out, in flat memory."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from malcodec._support.files import PathLike, atomic_write, file_size, is_piped, naming, open_input, read_head
from malcodec._support.progress import progress_bar
from malcodec.audio import open_audio
from malcodec.audio.reading import has_audio_signature
from malcodec.audio.writing import output_format, resampled, write_piped, write_seekable
from malcodec.container.decoder import Decoder, decode_blocks, is_stream
from malcodec.container.encoder import Encoder
from malcodec.container.reader import stream_kind
from malcodec.errors import InputError, StreamError
from malcodec.model import ModelLike

SUFFIX = ".mal"
_READ_BYTES = 1024


@dataclass
class Report:
    """The duration of the audio, the bytes that it takes when coded, and any warnings."""

    seconds: float = 0.0
    size: int = 0
    notes: list[str] = field(default_factory=list)
    packets: int = 0
    text: str | None = None  # what was recognised


def is_coded(path: Path) -> bool:
    """Whether a file is named as a stream, and starts as one."""
    return path.suffix.lower() == SUFFIX and is_stream(read_head(path))


def refuse_coded(source: PathLike) -> None:
    """Say so when a stream is given in place of a recording."""
    if is_coded(Path(source)):
        raise InputError(f"{source}: this is already coded; expected audio (did you mean decode?)")


def encode_file(
    source: PathLike,
    target: PathLike,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    model: ModelLike = None,
    raw_rate: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Report:
    """Encode a recording. Either path may be "-"."""
    refuse_coded(source)
    with open_audio(source, raw_rate=raw_rate) as audio:
        encoder = Encoder(audio.sample_rate, bitrate, max_bytes=max_bytes, model=model)
        total = None if audio.seconds is None else round(audio.seconds)
        frames = size = 0
        with (
            atomic_write(target, force=force, inputs=(source,)) as file,
            progress_bar(total=total, description="encoding", unit="s", show=progress) as bar,
            naming(source),
        ):
            for block in audio.blocks:
                size += file.write(encoder.push(block))
                file.flush()
                bar.update((frames + len(block)) // audio.sample_rate - frames // audio.sample_rate)
                frames += len(block)
            size += file.write(encoder.flush())
    return Report(frames / audio.sample_rate, size, audio.notes)


def write_audio(
    file: BinaryIO, target: PathLike, blocks: Iterable[np.ndarray], rates: tuple[int, int], name: str, live: bool
) -> None:
    """Write blocks from the first of `rates` at the second, to the `file` that is open for `target`."""
    if is_piped(target):
        write_piped(file, resampled(blocks, *rates), rates[1], name, live=live)
    else:
        write_seekable(file, resampled(blocks, *rates), rates[1], name)


def _coded_blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    data = file.read1(_READ_BYTES)
    if has_audio_signature(data):
        raise StreamError("this is audio, not a malcodec stream (did you mean encode?)")
    while data:
        yield data
        data = file.read1(_READ_BYTES)


def read_stream(source: PathLike) -> bytes:
    """A whole stream. A large file of something else is refused by its first bytes."""
    with open_input(source) as file, naming(source):
        blocks = _coded_blocks(file)
        head = next(blocks, b"")
        stream_kind(head)
        return head + b"".join(blocks)


def decode_file(
    source: PathLike,
    target: PathLike,
    *,
    format: str | None = None,
    sample_rate: int | None = None,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    force: bool = False,
    progress: bool = False,
) -> Report:
    """Decode a stream to the format that `target` names, or to `format`. Either path may be "-"."""
    name = output_format(target, format, sample_rate)
    decoder = Decoder(model=model, path_only=path_only, salvage=salvage)
    report = Report(notes=decoder.damage)

    def taken() -> Iterator[bytes]:
        for data in _coded_blocks(coded):
            report.size += len(data)
            bar.update(len(data))
            yield data

    def played() -> Iterator[np.ndarray]:
        for block in decode_blocks(decoder, taken()):
            report.seconds += len(block) / decoder.sample_rate
            yield block

    with (
        open_input(source) as coded,
        atomic_write(target, force=force, inputs=(source,)) as file,
        progress_bar(total=file_size(coded), description="decoding", unit="B", show=progress) as bar,
        naming(source),
    ):
        blocks = played()
        first = next(blocks, np.zeros(0, np.float32))  # it settles the decoder's sample rate
        rates = decoder.sample_rate, sample_rate or decoder.sample_rate
        write_audio(file, target, chain([first], blocks), rates, name, live=file_size(coded) is None)
    return report
