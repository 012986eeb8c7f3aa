"""One file in, one file out, in flat memory."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from malcodec._support.files import PathLike, atomic_write, file_size, is_piped, naming, open_input, read_head
from malcodec._support.progress import progress_bar
from malcodec.audio import open_audio
from malcodec.audio.writing import output_format, resampled, write_piped, write_seekable
from malcodec.container.decoder import Decoder, check_length, decode_blocks
from malcodec.container.encoder import Encoder
from malcodec.container.format import has_magic
from malcodec.container.limits import checked_seconds
from malcodec.container.text import TELLING_BYTES, is_text
from malcodec.errors import InputError
from malcodec.model import ModelLike
from malcodec.packets.files import SUFFIX, Received, holds_packets, read_received, received_in, refuse_audio
from malcodec.packets.messages import play_packets
from malcodec.packets.reader import gaps, read_packets
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

if TYPE_CHECKING:
    from malcodec.recognition.result import Word

_READ_BYTES = 1024  # about a chunk, so that a pipe is played as it comes


@dataclass
class Report:
    """The duration of the audio, the bytes that it takes when coded, and any warnings."""

    seconds: float = 0.0
    size: int = 0
    notes: list[str] = field(default_factory=list)
    packets: int = 0
    text: str | None = None  # what was recognised
    hits: list["Word"] = field(default_factory=list)  # what a search found


def is_coded(path: Path) -> bool:
    """Whether a file is named as a stream, and starts as one."""
    return path.suffix.lower() == SUFFIX and (has_magic(head := read_head(path)) or is_text(head))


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
    wideband: bool = False,
    model: ModelLike = None,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    force: bool = False,
    progress: bool = False,
) -> Report:
    """Encode a recording. Either path may be "-"."""
    refuse_coded(source)
    with open_audio(source, raw_rate=raw_rate, raw_encoding=raw_encoding) as audio:
        encoder = Encoder(audio.sample_rate, bitrate, max_bytes=max_bytes, wideband=wideband, model=model)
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
    """Write float32 (samples,) blocks from the first of `rates` (Hz) at the second, to `target`'s `file`."""
    if is_piped(target):
        write_piped(file, resampled(blocks, *rates), rates[1], name, live=live)
    else:
        write_seekable(file, resampled(blocks, *rates), rates[1], name)


def _rates(decoded_rate: int, asked: int | None, name: str) -> tuple[int, int]:
    """The rates for `write_audio`. Headerless audio cannot state its own, so a stream must not change it unasked."""
    usual = NARROWBAND_RATE if name == "raw" and decoded_rate == WIDEBAND_RATE else decoded_rate
    return decoded_rate, asked or usual


def _decode_packets(
    received: Received, *, target: PathLike, name: str, sample_rate: int | None, force: bool, **settings: Any
) -> Report:
    with atomic_write(target, force=force, inputs=received.files) as file, received.naming_packets():
        message = read_packets(received.packets, **settings)
        samples, rate = play_packets(message), message.sample_rate
        write_audio(file, target, [samples], _rates(rate, sample_rate, name), name, live=False)
    notes = [*map(received.with_names, message.damage), *gaps(message.packets)]
    return Report(len(samples) / rate, sum(map(len, received.packets)), notes, packets=len(message.usable))


def _played(decoder: Decoder, blocks: Iterable[bytes], report: Report, bar: Any) -> Iterator[np.ndarray]:
    """The float32 (samples,) blocks of a stream, counted in `report` and on the progress bar as they pass."""

    def taken() -> Iterator[bytes]:
        for data in blocks:
            report.size += len(data)
            bar.update(len(data))
            yield data

    for block in decode_blocks(decoder, taken()):
        report.seconds += len(block) / decoder.sample_rate
        yield block


def _blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(partial(file.read1, _READ_BYTES), b"")


def decode_file(
    source: PathLike,
    target: PathLike,
    *,
    format: str | None = None,
    sample_rate: int | None = None,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = None,
    packets: bool = False,
    force: bool = False,
    progress: bool = False,
) -> Report:
    """Decode what `read_received` would find to the format that `target` names, or to `format`.

    Either path may be "-". A stream is never held whole, unless it comes as text.
    """
    name = output_format(target, format, sample_rate)
    limits: dict[str, Any] = {"model": model, "salvage": salvage, "max_seconds": checked_seconds(max_seconds)}
    play_received: Callable[..., Report] = partial(
        _decode_packets, target=target, name=name, sample_rate=sample_rate, force=force, **limits
    )
    with naming(source), ExitStack() as stack:
        if packets or holds_packets(Path(source)):
            return play_received(read_received(source, model, packets=packets), path_only=path_only)
        coded = stack.enter_context(open_input(source))
        size, head = file_size(coded), coded.read1(TELLING_BYTES)
        if not has_magic(head):
            refuse_audio(head := head + coded.read(TELLING_BYTES - len(head)))
        if is_text(head):
            received = received_in(source, head + coded.read(), model)
            if received.stream is None:
                return play_received(received, path_only=path_only)
            coded, head, size = io.BytesIO(received.stream), b"", len(received.stream)
        if size is not None and max_seconds is not None:
            start = coded.tell()
            check_length(chain([head], _blocks(coded)), **limits)
            coded.seek(start)
        decoder = Decoder(path_only=path_only, **limits)
        report = Report(notes=decoder.damage)
        file = stack.enter_context(atomic_write(target, force=force, inputs=(source,)))
        bar = stack.enter_context(progress_bar(total=size, description="decoding", unit="B", show=progress))
        blocks = _played(decoder, chain([head], _blocks(coded)), report, bar)
        first = next(blocks, np.zeros(0, np.float32))  # it settles the decoder's sample rate
        rates = _rates(decoder.sample_rate, sample_rate, name)
        write_audio(file, target, chain([first], blocks), rates, name, live=size is None)
    return report
