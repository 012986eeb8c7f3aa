"""Finds the recordings in a folder."""

import re
from contextlib import ExitStack, suppress
from pathlib import Path

from malcodec._support.files import read_head
from malcodec.audio.containers import container_source
from malcodec.audio.reading import AUDIO_SUFFIXES
from malcodec.audio.signatures import TELLING_BYTES, format_name, has_audio_signature
from malcodec.audio.sndfile import sndfile_source
from malcodec.errors import InputError

# The extensions of formats that have no mark in `signatures`. Other files have these too, so each is tried.
_DOUBTFUL = re.compile(r"\.(aa|act|dav|dsf|dts|dv|mlp|mpc|mts|mxf|nsv|nut|oma|shn|sox|tak|thd|ts|wtv)", re.IGNORECASE)


def is_audio(path: Path) -> bool:
    """Whether a file is named as audio, or starts as audio does, or may be audio and opens as such."""
    if path.suffix.lower() in AUDIO_SUFFIXES or has_audio_signature(head := read_head(path, TELLING_BYTES)):
        return True
    name, is_text = format_name(head), head.isascii() and b"\0" not in head
    if name in ("MPEG-TS", "MPEG-PS") and not is_text:
        return True
    with suppress(InputError, OSError), ExitStack() as stack:
        if name or (_DOUBTFUL.fullmatch(path.suffix) and not is_text):
            return bool(container_source(path, stack))
        return bool(head[:1] not in b"\xff" and sndfile_source(path, head, stack))  # it takes UTF-16 for MPEG
    return False
