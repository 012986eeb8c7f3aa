"""Files whose decoder must seek: each goes to the one that reads it best."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from malcodec._support.files import read_head
from malcodec.audio.codec2 import CODEC2_SUFFIXES, codec2_source
from malcodec.audio.signatures import TELLING_BYTES, UNREADABLE, format_name, is_joined, missing_bytes
from malcodec.audio.sndfile import COMPRESSED, sndfile_source
from malcodec.audio.source import MUCH_BYTES, NEEDS_FFMPEG, Source, conformed
from malcodec.errors import InputError

_OLDEST_PYAV = 18  # another package may have installed an older one
_HELD_BLOCKS = 32  # in memory, while libsndfile shows that it reads a file whole; a longer file is read again


@contextmanager
def spooled(pieces: Iterable[bytes]) -> Iterator[Path]:
    """A temporary file that holds these bytes."""
    with tempfile.TemporaryDirectory(prefix="malcodec-") as folder:
        with (path := Path(folder, "input")).open("wb") as file:
            file.writelines(pieces)
        yield path


def has_ffmpeg() -> bool:
    """Whether PyAV is installed."""
    return bool(find_spec("av")) and int(import_module("av").__version__.partition(".")[0]) >= _OLDEST_PYAV


def ffmpeg_source(path: Path, name: str | None, stack: ExitStack, encoding: dict[str, str] | None = None) -> Source:
    """As `pyav_source`, with errors that call the format by `name`, if it has one."""
    if has_ffmpeg():
        from malcodec.audio.pyav import pyav_source

        if source := pyav_source(path, name, encoding, stack):
            return source
        if name:
            raise InputError(f"this begins as {name} does, but FFmpeg cannot open it; it may never have been finished")
    if name:
        raise InputError(f"this is {name}, which {NEEDS_FFMPEG}")
    raise InputError(
        "not audio in a known format, and playlists are never followed. Name headerless audio for its encoding, such "
        "as .raw, .ulaw or .sln16, or encode it with --raw ENCODING"
        + ("" if has_ffmpeg() else f". Any other format {NEEDS_FFMPEG}")
    )


def container_source(path: Path, stack: ExitStack) -> Source:
    """The audio in a file that has a header, open until `stack` closes."""
    name = format_name(head := read_head(path, TELLING_BYTES))
    if name in UNREADABLE:
        raise InputError(f"this is {name}, for which malcodec has no decoder; convert the file to WAV")
    if name and is_joined(path, name):
        raise InputError(f"this is several {name} files joined end to end; give each one alone")
    if name == "Codec2" or (path.suffix.lower() in CODEC2_SUFFIXES and not name):
        return codec2_source(path, head, stack)
    # libsndfile would play a VOC file's headers, an extensible W64's floats, and what follows a W64's end, as noise.
    is_misread = name in ("VOC", "extensible W64") or (name == "W64" and missing_bytes(path) < -MUCH_BYTES)
    if is_misread or not (plain := sndfile_source(path, head, stack)):
        return ffmpeg_source(path, name, stack)
    if name not in COMPRESSED:
        return plain
    try:  # libsndfile is several times faster, but stops at damage, a gap in time or a wrong length
        blocks = list(islice(plain.blocks, _HELD_BLOCKS))
        again = sum(map(len, plain.blocks)) and sndfile_source(path, head, stack)
        return again or Source(plain.sample_rate, plain.seconds, iter(blocks), plain.notes)
    except InputError:
        if not has_ffmpeg():
            raise
    timed = ffmpeg_source(path, name, stack)  # it plays all Opus at 48 kHz, which would hide a narrow band
    return Source(plain.sample_rate, timed.seconds, conformed(timed, plain.sample_rate), timed.notes)
