"""Codec2's files, read through its own c2dec."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from malcodec.audio.pcm import Layout, pcm_source
from malcodec.audio.programs import running
from malcodec.audio.source import BLOCK_SAMPLES, Source
from malcodec.errors import InputError

CODEC2_SUFFIXES = (".c2", ".bit")
_HEADER_BYTES, _MODE_AT = 7, 5
_MODES = dict(enumerate(("3200", "2400", "1600", "1400", "1300", "1200", "700", "700B", "700C", "WB", "450", "450PWB")))
_WIDEBAND_MODES = ("WB", "450PWB")
_ITU_FRAME = b"\x21\x6b"  # ITU's G.729 files are named .bit too, and FFmpeg reads them


def refuse_bare_bits(path: Path, head: bytes) -> None:
    """Say why a file that is named as Codec2's, and begins with `head` and no header, cannot be read."""
    if path.suffix.lower() in CODEC2_SUFFIXES and not head.startswith(_ITU_FRAME):
        raise InputError(
            "this looks like Codec2's bits with no header, so nothing says which mode made them; "
            "decode it with `c2dec MODE FILE speech.raw`, and use speech.raw"
        )


def codec2_source(path: Path, head: bytes, stack: ExitStack) -> Source:
    """The speech in a file that begins with `head`, which has Codec2's header."""
    if len(head) < _HEADER_BYTES or (mode := _MODES.get(head[_MODE_AT])) is None:
        raise InputError("this is Codec2, but its header is cut short or names an unknown mode")
    if (program := shutil.which("c2dec")) is None:
        raise InputError(f"this is Codec2 {mode}, which needs c2dec: install codec2, or convert the file to WAV")
    file = stack.enter_context(path.open("rb", buffering=0))
    file.seek(_HEADER_BYTES)  # c2dec takes the header for speech unless the file is named .c2
    decoder = stack.enter_context(running([program, mode, "-", "-"], file))

    def pieces() -> Iterator[bytes]:
        yield from iter(lambda: decoder.output.read(BLOCK_SAMPLES), b"")
        status, log = decoder.finish()
        if status:
            complaint = log.strip().partition("\n")[0] or "it was stopped"
            raise InputError(f"this is Codec2 {mode}, and c2dec could not read it: {complaint}")

    return pcm_source(pieces(), Layout(16000 if mode in _WIDEBAND_MODES else 8000))
