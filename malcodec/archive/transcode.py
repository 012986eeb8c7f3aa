"""One file in, one file out, in flat memory."""

import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from malcodec._support.files import (
    PathLike,
    atomic_write,
    file_size,
    input_name,
    is_piped,
    naming,
    open_input,
    read_head,
)
from malcodec._support.progress import progress_bar
from malcodec.audio import open_audio
from malcodec.audio.finding import is_audio
from malcodec.audio.tags import read_tags
from malcodec.audio.writing import output_format, resampled, writable_tags, write_piped, write_seekable
from malcodec.codec.synthesiser import detail_for
from malcodec.container.decoder import Decoder, check_length, decode_blocks
from malcodec.container.encoder import Encoder
from malcodec.container.format import has_magic
from malcodec.container.limits import checked_seconds
from malcodec.container.stretch import Stretch, Time, checked_stretch
from malcodec.container.tags import Tags, audio_tags, with_kept
from malcodec.container.text import is_text
from malcodec.errors import InputError
from malcodec.inspection.received import Received, received_files, received_frames
from malcodec.inspection.sources import open_talk, play_talk, read_head_of, received_from
from malcodec.model import ModelLike
from malcodec.packets.files import SUFFIX, holds_packets, is_named_coded, is_packet_file
from malcodec.packets.messages import play_packets
from malcodec.packets.reader import gaps, read_packets
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

if TYPE_CHECKING:
    from malcodec.recognition.result import Word

_READ_BYTES = 1024  # about a chunk, so that a pipe is played as it comes
_SEEK_BYTES = 1 << 16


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


def refuse_coded(source: PathLike, is_raw: bool = False) -> None:
    """Say so when coded speech is given in place of a recording. With `is_raw`, a name alone is not believed."""
    path = Path(source)
    is_named = path.is_file() and path.suffix.lower() != SUFFIX and (is_named_coded(path) or is_packet_file(path))
    if is_coded(path) or (is_named and not is_raw and not is_audio(path)):
        raise InputError(f"{source}: this is already coded; expected audio (did you mean decode?)")


def output_tags(source: PathLike, tags: Mapping[str, str] | None, keep_tags: bool) -> tuple[Tags, list[str]]:
    """The tags that were given, over the recording's own if they are to be kept, and notes on any that cannot be."""
    if keep_tags and is_piped(source):
        raise InputError(f"{input_name(source)}: the tags of a pipe cannot be read; name a file, or use --tag")
    return with_kept(tags or {}, read_tags(source)) if keep_tags else (dict(tags or {}), [])


def encode_file(
    source: PathLike,
    target: PathLike,
    *,
    tags: Mapping[str, str] | None = None,
    keep_tags: bool = False,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    force: bool = False,
    progress: bool = False,
    **coding: Any,
) -> Report:
    """Encode a recording, with the `coding` arguments of `Encoder`. Either path may be "-"."""
    refuse_coded(source, bool(raw_rate or raw_encoding))
    tags, notes = output_tags(source, tags, keep_tags)
    with open_audio(source, raw_rate=raw_rate, raw_encoding=raw_encoding) as audio:
        encoder = Encoder(audio.sample_rate, tags=tags, **coding)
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
    return Report(frames / audio.sample_rate, size, [*audio.notes, *notes])


def write_audio(
    file: BinaryIO,
    target: PathLike,
    blocks: Iterable[np.ndarray],
    rates: tuple[int, int],
    name: str,
    live: bool,
    tags: Tags | None = None,
) -> None:
    """Write float32 (samples,) blocks from the first of `rates` (Hz) at the second, to `target`'s `file`."""
    if is_piped(target):
        write_piped(file, resampled(blocks, *rates), rates[1], name, tags or {}, live=live)
    else:
        write_seekable(file, resampled(blocks, *rates), rates[1], name, tags or {})


def _rates(decoded_rate: int, asked: int | None, name: str) -> tuple[int, int]:
    """The rates for `write_audio`. Headerless audio cannot state its own, so a stream must not change it unasked."""
    usual = NARROWBAND_RATE if name == "raw" and decoded_rate == WIDEBAND_RATE else decoded_rate
    return decoded_rate, asked or usual


def _audio_tags(tags: Tags, stretch: Stretch, name: str) -> tuple[Tags, list[str]]:
    """A stream's tags for its audio in the format `name`, and a note if that has no place for some."""
    tags = audio_tags(tags, stretch.start)
    left_out = [tag for tag, text in tags.items() if text and tag not in writable_tags(tags, name)]
    return tags, [f"these tags are not written to {name}: {', '.join(left_out)}"] if left_out and name != "raw" else []


def _play_message(
    received: Received,
    stretch: Stretch,
    vocoder: str | None,
    *,
    model: ModelLike,
    path_only: bool,
    salvage: bool,
    max_seconds: float | None,
) -> tuple[np.ndarray, int, Report]:
    """The float32 (samples,) of packets or of a talk, their rate in Hz, and the report on them."""
    if received.talk is not None:
        if path_only:
            raise InputError("this is a live talk, and --path-only cannot be used with one")
        talk = open_talk(received.talk, model, None)
        samples, rate = play_talk(talk, stretch, vocoder, max_seconds)
        return samples, rate, Report(len(samples) / rate, talk.size, list(talk.notes), packets=talk.packets)
    detail = detail_for(vocoder, path_only)
    with received.naming_packets():
        message = read_packets(
            received.packets, model=model, detail=detail, salvage=salvage, max_seconds=max_seconds, stretch=stretch
        )
    samples, rate = play_packets(message, stretch, vocoder), message.sample_rate
    notes = [*received.notes, *map(received.with_names, message.damage), *gaps(message.packets)]
    return samples, rate, Report(len(samples) / rate, sum(map(len, received.packets)), notes, len(message.packets))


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


def _blocks(head: bytes, file: io.BufferedIOBase, stretch: Stretch) -> Iterator[bytes]:
    return chain([head], iter(partial(file.read1, _SEEK_BYTES if stretch.start else _READ_BYTES), b""))


def decode_file(
    source: PathLike,
    target: PathLike,
    *,
    format: str | None = None,
    sample_rate: int | None = None,
    model: ModelLike = None,
    vocoder: str | None = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = None,
    start: Time | None = None,
    seconds: Time | None = None,
    packets: bool = False,
    framing: str | None = None,
    force: bool = False,
    progress: bool = False,
) -> Report:
    """Decode what `read_coded` would find to the format that `target` names, or to `format`.

    Either path may be "-". `framing` says that it is a message in KISS frames. A stream is never held whole,
    unless it comes as text.
    """
    name, stretch = output_format(target, format, sample_rate), checked_stretch(start, seconds)
    limits: dict[str, Any] = {"model": model, "salvage": salvage, "max_seconds": checked_seconds(max_seconds)}
    with naming(source), ExitStack() as stack:
        received: Received | None
        if framing:
            coded = stack.enter_context(open_input(source))
            pieces = iter(partial(coded.read1, _READ_BYTES), b"")
            received = received_frames(source, pieces, model, until_whole=file_size(coded) is None)
        elif packets or holds_packets(Path(source)):
            received = received_files(source, model, any_name=packets, salvage=salvage)
        else:
            coded = stack.enter_context(open_input(source))
            size, head = file_size(coded), read_head_of(coded, promptly=True)
            received = received_from(source, head, coded, model, salvage=salvage)
        output = atomic_write(target, force=force, inputs=received.files if received else (source,))
        if received and received.stream is None:
            file = stack.enter_context(output)
            samples, rate, report = _play_message(received, stretch, vocoder, path_only=path_only, **limits)
            tags, notes = _audio_tags(received.tags, stretch, name)
            report.notes += notes
            write_audio(file, target, [samples], _rates(rate, sample_rate, name), name, False, tags)
            return report
        if received and received.stream is not None:
            coded, head, size = io.BytesIO(received.stream), b"", len(received.stream)
        if size is not None and max_seconds is not None:
            place = coded.tell()
            check_length(_blocks(head, coded, stretch), stretch, **limits)
            coded.seek(place)
        decoder = Decoder(path_only=path_only, start=start, seconds=seconds, vocoder=vocoder, **limits)
        report, file = Report(), stack.enter_context(output)
        bar = stack.enter_context(progress_bar(total=size, description="decoding", unit="B", show=progress))
        blocks = _played(decoder, _blocks(head, coded, stretch), report, bar)
        first = next(blocks, np.zeros(0, np.float32))  # it settles the decoder's sample rate and tags
        rates, (tags, notes) = _rates(decoder.sample_rate, sample_rate, name), _audio_tags(decoder.tags, stretch, name)
        write_audio(file, target, chain([first], blocks), rates, name, size is None, tags)
    report.notes = [*(received.notes if received else ()), *decoder.damage, *notes]
    return report
