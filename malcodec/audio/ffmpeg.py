"""The formats that libsndfile lacks, such as M4A, AMR and WebM, read through ffmpeg."""

import io
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import numpy as np

from malcodec.audio.pcm import pcm_source, read_wav_header
from malcodec.audio.source import Source
from malcodec.errors import InputError

_SIGNATURES = {
    "M4A": (4, b"ftyp"),
    "AMR": (0, b"#!AMR"),
    "WebM": (0, b"\x1a\x45\xdf\xa3"),
    "WMA": (0, b"\x30\x26\xb2\x75"),
}
_ADVICE = "expected WAV, FLAC, Ogg, MP3 or AIFF (name headerless PCM .raw, or encode it with --raw)"


def ffmpeg_format(head: bytes) -> str | None:
    """The name of a format that only ffmpeg reads, from a file's first 12 bytes."""
    return next((name for name, (at, mark) in _SIGNATURES.items() if head[at:].startswith(mark)), None)


@contextmanager
def ffmpeg_source(path: Path, head: bytes) -> Iterator[Source]:
    """The first audio track of the file at `path`, which starts with `head`."""
    program, kind = shutil.which("ffmpeg"), ffmpeg_format(head)
    if program is None and kind:
        raise InputError(f"this is {kind}, which needs ffmpeg: install ffmpeg, or convert the file to WAV")
    if program is None:
        raise InputError(f"not audio in a known format; {_ADVICE}. Other formats need ffmpeg, which is not installed")
    # Only local files: a playlist under an audio file's name must not reach the network.
    command = [program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-i", f"file:{path.absolute()}"]
    command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:

        def complaint() -> str:
            log.seek(0)
            return log.readline(500).decode(errors="replace").strip().rpartition("] ")[2]

        def checked(blocks: Iterator[np.ndarray], notes: list[str]) -> Iterator[np.ndarray]:
            yield from blocks
            if process.wait():
                raise InputError(f"ffmpeg could not read it to the end: {complaint() or 'it was stopped'}")
            if complaint():
                notes.append(f"the recording may be damaged; ffmpeg says: {complaint()}")

        try:
            pipe = cast(io.BufferedIOBase, process.stdout)
            layout = read_wav_header(pipe, bytearray(pipe.read(12)))
            if layout is None and kind:
                raise InputError(f"ffmpeg finds no audio that it can read in this {kind} file: {complaint()}")
            if layout is None:
                raise InputError(f"not audio in a known format, or damaged; {_ADVICE}")
            source = pcm_source(pipe, layout)
            source.blocks = checked(source.blocks, source.notes)
            yield source
        finally:
            process.kill()
