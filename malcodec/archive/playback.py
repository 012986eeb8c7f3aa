"""Coded speech in, and an audio file out for each message, in flat memory."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from io import BufferedIOBase
from itertools import chain, count
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from malcodec._support.files import PathLike, atomic_write, check_output, file_size, is_piped, naming, open_input
from malcodec._support.progress import progress_bar
from malcodec.archive.ports import make_raw
from malcodec.archive.transcode import Report
from malcodec.audio.writing import output_format, resampled, writable_tags, write_piped, write_seekable
from malcodec.codec.synthesiser import checked_vocoder
from malcodec.container.decoder import Decoder, check_length, decode_blocks
from malcodec.container.limits import check_seconds, checked_seconds
from malcodec.container.reader import Joined, begins_long_stream
from malcodec.container.stretch import Stretch, Time, checked_stretch
from malcodec.container.tags import Tags, audio_tags
from malcodec.errors import StreamError
from malcodec.inbox.inbox import Inbox
from malcodec.inbox.listening import heard
from malcodec.inbox.message import Message
from malcodec.inbox.received import Received
from malcodec.inbox.sources import nothing_in, open_coded, read_opened, read_stream_head
from malcodec.model import ModelLike
from malcodec.packets.files import holds_packets
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

UPPER_BAND_NOTE = "raw output is at 8000 Hz, which drops the band above 4 kHz; --sample-rate 16000 keeps it"
_READ_BYTES = 1024  # about a chunk, so that a pipe is played as it comes
_SEEK_BYTES = 1 << 16


@dataclass
class Played(Report):
    """The totals for an input, and the report on each of its `outputs`."""

    outputs: list[tuple[PathLike, Report]] = field(default_factory=list)


class _Sound(NamedTuple):
    """One message's float32 (samples,) `blocks` at `rate` Hz. Its `report` is complete once they have been taken."""

    blocks: Iterable[np.ndarray]
    rate: int
    tags: Tags
    report: Report


def write_audio(
    file: BinaryIO, target: PathLike, blocks: Iterable[np.ndarray], rate: int, name: str, tags: Tags, live: bool = False
) -> None:
    """Write float32 (samples,) blocks at `rate` Hz to `target`'s `file`, in the format `name`."""
    if is_piped(target):
        write_piped(file, blocks, rate, name, tags, live=live)
    else:
        write_seekable(file, blocks, rate, name, tags)


@dataclass
class _Listener:
    """Turns an input into sounds. `played` takes the notes that belong to none of them."""

    source: PathLike
    model: ModelLike
    stretch: Stretch
    vocoder: str | None
    path_only: bool
    salvage: bool
    max_seconds: float | None
    progress: bool
    played: Played = field(default_factory=Played)
    inputs: tuple[PathLike, ...] = ()
    is_live: bool = False

    def sounds(self, stack: ExitStack, packets: bool, framing: str | None) -> Iterator[_Sound]:
        self.inputs = (self.source,)
        if packets or holds_packets(Path(self.source)):
            return self._all(open_coded(self.source, self.model, packets=packets, salvage=self.salvage))
        file = stack.enter_context(open_input(self.source))
        is_pipe = file_size(file) is None
        if is_pipe and (framing or file.isatty()):
            return self._heard(file)
        if begins_long_stream(head := read_stream_head(file)) and (is_pipe or not self.salvage):
            return self._streamed(head, file)
        return self._all(read_opened(self.source, head, file, self.model, salvage=self.salvage))

    def _all(self, received: Received) -> Iterator[_Sound]:
        self.inputs += received.files
        self.played.notes += received.skipped
        self.stretch.check_start(max(message.seconds for message in received.messages))
        return iter([self._sound(message) for message in received.messages])  # each length is checked before any work

    def _heard(self, file: BufferedIOBase) -> Iterator[_Sound]:
        make_raw(file)
        self.is_live, inbox = True, Inbox(self.model, None)
        yield from map(self._sound, heard(file, inbox))
        if not inbox.messages:
            raise nothing_in(inbox) if inbox.counts["frames"] else StreamError("there are no KISS frames in it")
        self.played.notes += inbox.damage

    def _sound(self, message: Message) -> _Sound:
        check_seconds(seconds := message.played_seconds(self.stretch), self.max_seconds)
        report = Report(size=message.size, notes=list(message.damage), packets=message.packet_count)
        faults = report.notes if self.salvage else None
        blocks = message.blocks(self.stretch, self.vocoder, self.path_only, faults) if seconds else ()
        return _Sound(
            self._counted(blocks, message.sample_rate, report, seconds), message.sample_rate, message.tags, report
        )

    def _counted(
        self, blocks: Iterable[np.ndarray], rate: int, report: Report, seconds: float | None
    ) -> Iterator[np.ndarray]:
        with progress_bar(
            total=seconds and round(seconds), description="decoding", unit="s", show=self.progress
        ) as bar:
            for block in blocks:
                before, report.seconds = report.seconds, report.seconds + len(block) / rate
                bar.update(int(report.seconds) - int(before))
                yield block

    def _streamed(self, head: bytes, file: BufferedIOBase) -> Iterator[_Sound]:
        """A stream of several chunks, which is never held whole, and then whatever is joined to it."""
        self.is_live, report, rest = file_size(file) is None, Report(), bytearray()
        read = partial(file.read1, _SEEK_BYTES if self.stretch.start else _READ_BYTES)
        seconds = None
        if not self.is_live:
            place, blocks = file.tell(), chain([head], iter(read, b""))
            seconds = check_length(blocks, self.stretch, model=self.model, max_seconds=self.max_seconds, joined=True)
            file.seek(place)
        settings: dict[str, Any] = {"path_only": self.path_only, "salvage": self.salvage, "vocoder": self.vocoder}
        settings |= {"start": self.stretch.start, "seconds": self.stretch.seconds, "max_seconds": self.max_seconds}
        decoder = Decoder(model=self.model, **settings)

        def taken() -> Iterator[bytes]:
            for data in chain([head], iter(read, b"")):
                report.size += len(data)
                yield data

        def decoded() -> Iterator[np.ndarray]:
            try:
                yield from decode_blocks(decoder, taken())
            except Joined as error:
                rest.extend(error.rest)
                report.size -= len(rest)
            report.notes += decoder.damage

        first = next(samples := decoded(), np.zeros(0, np.float32))  # it settles the decoder's sample rate and tags
        rate = decoder.sample_rate
        yield _Sound(self._counted(chain([first], samples), rate, report, seconds), rate, decoder.tags, report)
        if rest:
            yield from self._all(read_opened(self.source, bytes(rest), file, self.model, salvage=self.salvage))


def _numbered(source: PathLike, target: PathLike, force: bool) -> Iterator[Path]:
    """The names for further messages: heard-2.wav and so on. One that is taken, or is another input's, is left out."""
    first, folder = Path(target), Path(source).parent
    others = {path.stem for path in folder.glob("*-[0-9]*") if path.suffix != first.suffix}
    for number in count(2):
        path = first.with_stem(f"{first.stem}-{number}")
        if path.stem not in others and (force or not path.exists()):
            yield path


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
    force_further: bool | None = None,
    progress: bool = False,
) -> Played:
    """Decode every message in `source` to the format that `target` names, or to `format`. Either path may be "-".

    The first goes to `target` and the others beside it, numbered, or on a pipe one after another at the first's rate.
    `force_further` overrules `force` for those others. `framing` says that a pipe carries KISS frames, and may
    never end.
    """
    name, stretch = output_format(target, format, sample_rate), checked_stretch(start, seconds)
    settings = checked_vocoder(vocoder), path_only, salvage, checked_seconds(max_seconds), progress
    listener = _Listener(source, model, stretch, *settings)
    played, numbered = listener.played, _numbered(source, target, force if force_further is None else force_further)

    def converted(sound: _Sound, path: PathLike, rate: int) -> Iterator[np.ndarray]:
        if not sample_rate and name == "raw" and rate < sound.rate and UPPER_BAND_NOTE not in played.notes:
            played.notes.append(UPPER_BAND_NOTE)
        played.outputs.append((path, sound.report))
        return resampled(sound.blocks, sound.rate, rate)

    def write(file: BinaryIO, path: PathLike, sound: _Sound, following: Iterable[_Sound] = ()) -> None:
        """Headerless audio cannot state its rate, so a message must not change it unasked."""
        rate = sample_rate or (NARROWBAND_RATE if name == "raw" and sound.rate == WIDEBAND_RATE else sound.rate)
        tags = audio_tags(sound.tags, stretch.start)
        left_out = [tag for tag, text in tags.items() if text and tag not in writable_tags(tags, name)]
        if left_out and name != "raw":
            sound.report.notes.append(f"these tags are not written to {name}: {', '.join(left_out)}")
        blocks = chain.from_iterable(converted(each, path, rate) for each in chain([sound], following))
        write_audio(file, path, blocks, rate, name, tags, listener.is_live)

    with naming(source), ExitStack() as stack:
        sounds = listener.sounds(stack, packets, framing)
        check_output(target, force=force, inputs=listener.inputs)
        first = next(sounds)
        # The first of a file's outputs appears last, so that it shows a folder run that all of them are there.
        with ExitStack() as draft:
            file = draft.enter_context(atomic_write(target, force=force, inputs=listener.inputs))
            write(file, target, first, sounds if is_piped(target) else ())
            if listener.is_live:
                draft.close()
            for sound, path in zip(sounds, numbered, strict=False):
                with atomic_write(path, force=force, inputs=listener.inputs) as file:
                    write(file, path, sound)
    for number, (_, report) in enumerate(played.outputs, 1):
        played.notes += [f"message {number}: {note}" if played.outputs[1:] else note for note in report.notes]
        played.seconds, played.size = played.seconds + report.seconds, played.size + report.size
    return played
