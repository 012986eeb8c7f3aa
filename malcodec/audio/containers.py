"""Files whose decoder must seek: each goes to the one that reads it best, a recording at a time if it joins several."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice, pairwise
from mmap import ACCESS_READ, mmap
from pathlib import Path

import numpy as np

from malcodec._support.files import read_head
from malcodec.audio.codec2 import codec2_source, refuse_bare_bits
from malcodec.audio.ffmpeg import GET_FFMPEG, ffmpeg_source, has_ffmpeg
from malcodec.audio.lookahead import read_span
from malcodec.audio.mpeg import mpeg_parts
from malcodec.audio.parts import find_starts
from malcodec.audio.signatures import TELLING_BYTES, UNREADABLE, format_name, has_audio_signature
from malcodec.audio.sndfile import sndfile_source
from malcodec.audio.source import BLOCK_SAMPLES, Source, conformed
from malcodec.errors import InputError

_UNKNOWN = "not audio in a known format"
_SHORT_BLOCKS = 32  # that are held in memory, to see whether libsndfile reads an Ogg file whole
_INNER_HEADERS = 8  # the most that are looked for in a container, in front of its audio


@contextmanager
def spooled(pieces: Iterable[bytes]) -> Iterator[Path]:
    """A temporary file that holds these bytes."""
    with tempfile.TemporaryDirectory(prefix="malcodec-") as folder:
        with (path := Path(folder, "input")).open("wb") as file:
            file.writelines(pieces)
        yield path


def named_source(path: Path, name: str | None, stack: ExitStack, encoding: dict[str, str] | None = None) -> Source:
    """As `ffmpeg_source`, with an error that calls the format by `name`, if it has one."""
    try:
        if source := ffmpeg_source(path, stack, encoding):
            return source
    except InputError as error:
        raise InputError(f"this is {name}, and {error}" if name else f"{_UNKNOWN}: {error}") from None
    if name and has_ffmpeg():
        raise InputError(f"this begins as {name} does, but FFmpeg cannot open it; it may never have been finished")
    if name:
        raise InputError(f"this is {name}, which needs FFmpeg here: {GET_FFMPEG}")
    advice = "" if has_ffmpeg() else f". Other formats need FFmpeg: {GET_FFMPEG}"
    raise InputError(
        f"{_UNKNOWN}, and playlists are never followed. Name headerless audio for its encoding, such as .raw, .ulaw "
        f"or .sln16, or encode it with --raw ENCODING{advice}"
    )


def _timed_ogg(path: Path, head: bytes, source: Source, stack: ExitStack) -> Source:
    """libsndfile passes over gaps in time. It starts sooner than FFmpeg, so it keeps a short file that has none."""
    if source.seconds is not None and source.seconds * source.sample_rate <= _SHORT_BLOCKS * BLOCK_SAMPLES:
        with suppress(InputError):
            blocks = list(islice(source.blocks, _SHORT_BLOCKS + 1))
            if len(blocks) <= _SHORT_BLOCKS and not source.notes:
                return Source(source.sample_rate, source.seconds, iter(blocks))
    with suppress(InputError):
        timed = named_source(path, "Ogg", stack)  # FFmpeg plays all Opus at 48 kHz, which would hide a narrow band
        return Source(source.sample_rate, timed.seconds, conformed(timed, source.sample_rate), timed.notes)
    source = sndfile_source(path, head, stack) or source
    return _continued(source, path, stack)


def _continued(source: Source, path: Path, stack: ExitStack) -> Source:
    """libsndfile's blocks, and FFmpeg's from where libsndfile gives up."""

    def blocks() -> Iterator[np.ndarray]:
        count, channels = 0, None
        try:
            for block in source.blocks:
                count, channels = count + len(block), block.shape[1]
                yield block
        except InputError as error:
            if not (second := ffmpeg_source(path, stack)):
                advice = "" if has_ffmpeg() else f" FFmpeg may read the rest: {GET_FFMPEG}"
                raise InputError(f"{error}{advice}") from None
            for block in conformed(second, source.sample_rate, channels):
                yield block[max(count, 0) :]
                count -= len(block)
            source.notes += second.notes or [f"{error} FFmpeg read on from there"]

    return Source(source.sample_rate, source.seconds, blocks(), source.notes)


def _missing_end(path: Path, name: str | None) -> list[str]:
    """The note for a CAF or AVI file that is cut short, whose length FFmpeg makes to fit without a word."""
    head, declared = read_head(path, 1 << 16), 0
    if name == "CAF" and (chunk := re.search(rb"data(\0\0\0.{5})", head, re.DOTALL)):
        declared = chunk.end() + int.from_bytes(chunk[1])
    elif name == "AVI" and head[7] != 0xFF:
        declared = int.from_bytes(head[4:8], "little")
    size = path.stat().st_size
    return [f"the recording is cut short: it has {size} of the {declared} bytes that it declares"] * (size < declared)


def recording_source(path: Path, stack: ExitStack) -> Source:
    """The audio in a file that holds one recording, open until `stack` closes."""
    name = format_name(head := read_head(path, TELLING_BYTES))
    if name in UNREADABLE:
        raise InputError(f"this is {name}, for which malcodec has no decoder; convert the file to WAV")
    if name == "Codec2":
        return codec2_source(path, head, stack)
    # libsndfile plays the headers of a VOC file's blocks as samples.
    if (name == "VOC" and has_ffmpeg()) or not (source := sndfile_source(path, head, stack)):
        if not has_audio_signature(head):
            refuse_bare_bits(path, head)
        source = named_source(path, name, stack)
        source.notes += _missing_end(path, name)
        return source
    if name == "Ogg":
        return _timed_ogg(path, head, source, stack)
    return _continued(source, path, stack)


def _copy(path: Path, start: int, stop: int, stack: ExitStack) -> Path:
    if stop - start == path.stat().st_size:
        return path
    with path.open("rb") as file:
        return stack.enter_context(spooled(read_span(file, start, stop)))


def _readable(path: Path, spans: list[tuple[int, int]], notes: list[str]) -> Iterator[tuple[int, int, Source]]:
    """The spans that hold sound. One that holds none may be a container whose header has another's inside it."""
    reached = 0
    for index, (start, end) in enumerate(spans):
        if start < reached:
            continue
        refusal = None
        for _, stop in spans[index : index + 1 + _INNER_HEADERS]:
            with ExitStack() as stack:
                try:
                    part = recording_source(_copy(path, start, stop, stack), stack)
                    if any(map(len, part.blocks)):
                        yield start, (reached := stop), part
                        break
                except InputError as error:
                    refusal = refusal or error
        else:
            if refusal and not index:
                raise refusal
            if refusal:
                why = f": {refusal}" * (not str(refusal).startswith(_UNKNOWN))
                notes.append(f"{end - start} bytes of the file were not used, from byte {start} on{why}")


def container_source(path: Path, stack: ExitStack) -> Source:
    """All the audio in a file that has a header. Its parts, if it has several, come at the highest of their rates."""
    spans: list[tuple[int, int]] = []
    notes: list[str] = []
    if format_name(read_head(path, TELLING_BYTES)):
        with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as data:
            for span in pairwise([*find_starts(data), len(data)]):
                spans += mpeg_parts(data, *span, notes) or [span]
    if (len(spans) < 2 and not notes) or not (parts := list(_readable(path, spans, notes))):
        return recording_source(path, stack)
    sample_rate, lengths = max(part.sample_rate for *_, part in parts), [part.seconds for *_, part in parts]

    def blocks() -> Iterator[np.ndarray]:
        held = stack.enter_context(ExitStack())
        for number, (start, stop, _) in enumerate(parts, 1):
            part = recording_source(_copy(path, start, stop, held), held)
            yield from conformed(part, sample_rate, 1 if len(parts) > 1 else None)
            notes.extend(f"part {number} of {len(parts)}: " * (len(parts) > 1) + note for note in part.notes)
            held.close()

    return Source(sample_rate, None if None in lengths else sum(filter(None, lengths)), blocks(), notes)
