"""Files whose decoder must seek: each goes to the one that knows it, a recording at a time if it joins several."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from malcodec._support.files import read_head
from malcodec.audio.codec2 import CODEC2_MAGIC, codec2_source, refuse_bare_bits
from malcodec.audio.ffmpeg import ffmpeg_source
from malcodec.audio.parts import find_parts
from malcodec.audio.sndfile import sndfile_source
from malcodec.audio.source import Source, conformed
from malcodec.errors import InputError

_COPY_BYTES = 1 << 20


@contextmanager
def spooled(pieces: Iterable[bytes]) -> Iterator[Path]:
    """A temporary file that holds these bytes."""
    with tempfile.TemporaryDirectory(prefix="malcodec-") as folder:
        with (path := Path(folder, "input")).open("wb") as file:
            file.writelines(pieces)
        yield path


@contextmanager
def _one_recording(path: Path) -> Iterator[Source]:
    head = read_head(path)
    with ExitStack() as stack:
        if head.startswith(CODEC2_MAGIC):
            yield stack.enter_context(codec2_source(path, head))
        elif source := sndfile_source(path, stack):
            yield source
        else:
            refuse_bare_bits(path, head)
            yield stack.enter_context(ffmpeg_source(path, head))


@contextmanager
def _part(path: Path, start: int, stop: int) -> Iterator[Source]:
    with path.open("rb") as file:
        file.seek(start)
        pieces = (file.read(min(stop - at, _COPY_BYTES)) for at in range(start, stop, _COPY_BYTES))
        try:
            with spooled(pieces) as copy, _one_recording(copy) as source:
                yield source
        except InputError as error:
            raise InputError(f"in the recording that is joined on at byte {start}: {error}") from None


def _joined(path: Path, spans: list[tuple[int, int]]) -> Source:
    """The parts one after the other, in mono at the highest of their rates."""
    rates, lengths = [], []
    for span in spans:
        with _part(path, *span) as part:
            rates.append(part.sample_rate)
            lengths.append(part.seconds)
    sample_rate = max(rates)
    notes: list[str] = []

    def blocks() -> Iterator[np.ndarray]:
        for number, span in enumerate(spans, 1):
            with _part(path, *span) as part:
                yield from conformed(part, sample_rate, 1)
                notes.extend(f"part {number} of {len(spans)}: {note}" for note in part.notes)

    return Source(sample_rate, None if None in lengths else sum(filter(None, lengths)), blocks(), notes)


@contextmanager
def container_source(path: Path) -> Iterator[Source]:
    """All the audio in a file that has a header."""
    parts = find_parts(path)
    with ExitStack() as stack:
        source = _joined(path, parts.spans) if parts.spans else stack.enter_context(_one_recording(path))
        source.notes += parts.notes
        yield source
