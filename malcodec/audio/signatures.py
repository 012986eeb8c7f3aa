"""Tells an audio file by its first bytes."""

from malcodec.audio.codec2 import CODEC2_MAGIC
from malcodec.audio.ffmpeg import ffmpeg_format

_SIGNATURES = (
    *(b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b".snd", b"NIST_1A"),
    *(b"ID3\2", b"ID3\3", b"ID3\4", CODEC2_MAGIC + b"\1"),
)


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 12 bytes mark it as audio beyond doubt."""
    return head.startswith(_SIGNATURES) or ffmpeg_format(head) is not None
