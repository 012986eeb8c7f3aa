"""Finds the recordings in a folder."""

from pathlib import Path

from malcodec._support.files import read_head
from malcodec.audio.reading import AUDIO_SUFFIXES
from malcodec.audio.signatures import has_audio_signature


def is_audio(path: Path) -> bool:
    """Whether a file is named as audio, or starts as audio does."""
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    head = read_head(path)
    picture = head[8:12] in (b"WEBP", b"heic", b"heix", b"mif1", b"avif")  # these share containers with audio
    return has_audio_signature(head) and not picture
