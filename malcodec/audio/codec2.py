"""Codec2's files, read through its own c2dec."""

import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from malcodec.audio.pcm import Layout, pcm_source
from malcodec.audio.source import BLOCK_SAMPLES, Source
from malcodec.errors import InputError

CODEC2_SUFFIXES = (".c2", ".bit")
_HEADER_BYTES, _MODE_AT = 7, 5
_MODES = dict(enumerate(("3200", "2400", "1600", "1400", "1300", "1200", "700", "700B", "700C", "WB", "450", "450PWB")))


def codec2_source(path: Path, head: bytes, stack: ExitStack) -> Source:
    """The speech in a file that begins with `head`."""
    if not head.startswith(b"\xc0\xde\xc2"):
        advice = "decode it with `c2dec MODE FILE speech.raw`, and use speech.raw"
        raise InputError(f"this looks like Codec2's bits with no header, so nothing says their mode; {advice}")
    if len(head) < _HEADER_BYTES or (mode := _MODES.get(head[_MODE_AT])) is None:
        raise InputError("this is Codec2, but its header is cut short or names an unknown mode")
    if (program := shutil.which("c2dec")) is None:
        raise InputError(f"this is Codec2 {mode}, which needs c2dec: install codec2, or convert the file to WAV")
    bits, speech = path.read_bytes()[_HEADER_BYTES:], stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    if subprocess.run([program, mode, "-", "-"], input=bits, stdout=speech, stderr=subprocess.DEVNULL).returncode:
        raise InputError(f"this is Codec2 {mode}, and this c2dec could not read it")
    speech.seek(0)
    return pcm_source(iter(lambda: speech.read(BLOCK_SAMPLES), b""), Layout(16000 if "WB" in mode else 8000))
