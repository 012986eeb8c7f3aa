"""An open recording, whatever its format."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from malcodec._support.files import PathLike, input_name
from malcodec.audio.conditioner import Conditioner

BLOCK_SAMPLES = 1 << 17  # over all channels
MUCH_BYTES = 1024  # a second of speech in the leanest common formats; fewer unused bytes are not worth a warning
WILD_SAMPLE = 16  # times full scale, which a lossy decoder gives only for a damaged frame
NEEDS_FFMPEG = 'needs FFmpeg: in malcodec\'s folder, run pip install ".[formats]"'

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@dataclass
class Source:
    """`blocks` yields float32 (frames, channels) with full scale at 1, at `sample_rate` Hz.

    `notes` gathers what the user should hear of, as the blocks are read.
    """

    sample_rate: int
    seconds: float | None  # None when it is not known beforehand, as in a pipe
    blocks: Iterator[np.ndarray]
    notes: list[str] = field(default_factory=list)


def conformed(part: Source, sample_rate: int, channels: int | None = None) -> Iterator[np.ndarray]:
    """A part of a recording as (frames, channels) blocks at `sample_rate` Hz. It is mixed down if it must change."""
    conditioner = None
    for block in part.blocks:
        if part.sample_rate == sample_rate and channels in (None, block.shape[1]):
            yield block
        else:
            conditioner = conditioner or Conditioner(part.sample_rate, sample_rate)
            yield np.repeat(conditioner.push(block)[:, None], channels or 1, axis=1)
    if conditioner:
        yield np.repeat(conditioner.flush()[:, None], channels or 1, axis=1)


def cut_short(found: float, declared: float) -> str:
    """The note for a recording that ends before its header says it should. Both are in seconds."""
    return f"the recording is cut short: it holds {found:.2f} s of the {declared:.2f} s that its header declares"


def unused(size: int) -> list[str]:
    """The note for `size` bytes that were passed over, if that is much."""
    note = f"{size} bytes of the file were not used: they are not tags, and could not be read as part of its audio"
    return [note] if size >= MUCH_BYTES else []


def other_tracks(count: int) -> list[str]:
    """The note for a file with `count` audio tracks, if that is more than one."""
    return [f"only the first of its {count} audio tracks was used"] if count > 1 else []


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """A list that takes the notes which this thread would give as warnings during the block."""
    token = _collected.set(notes := list[str]())
    try:
        yield notes
    finally:
        _collected.reset(token)


def warn_of(path: PathLike, notes: Iterable[str]) -> None:
    """Give the notes on an input as Python warnings, where there is no report to put them in."""
    for note in notes:
        if (collected := _collected.get()) is None:
            warnings.warn(f"{input_name(path)}: {note}", stacklevel=3)
        else:
            collected.append(note)
