"""Tells a format by its first bytes."""

import re
from mmap import ACCESS_READ, mmap
from pathlib import Path

from malcodec._support.files import read_head

TELLING_BYTES = 1024
_MARKS = {
    "WAV": rb"R(?:IF[FX]|F64)....WAVE|BW64",
    "extensible W64": rb"riff\x2e\x91\xcf\x11.{56}\xfe\xff",
    "W64": rb"riff\x2e\x91\xcf\x11",
    "AIFF": rb"FORM....AIF[FC]",
    "CAF": rb"caff",
    "AU": rb"\.snd",
    "SPHERE": rb"NIST_1A",
    "VOC": rb"Creative Voi",
    "FLAC": rb"fLaC",
    "Ogg": rb"OggS",
    "MP3": rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]....\0{7,30}(?:Xing|Info)",
    "M4A or MP4": rb"\0...ftyp(?!hei[cx]|mif1|avif|crx )",  # those are pictures
    "WebM or Matroska": rb"\x1a\x45\xdf\xa3",
    "WMA": rb"\x30\x26\xb2\x75",
    "AVI": rb"RIFF....AVI ",
    "FLV": rb"FLV\x01.\0\0\0\x09",
    "multichannel AMR": rb"#!AMR(?:-WB)?_MC",
    "AMR": rb"#!AMR",
    "iLBC": rb"#!iLBC",
    "Codec2": rb"\xc0\xde\xc2\x01",
    "TTA": rb"TTA1\x01\0",
    "WavPack": rb"wvpk....[\x02-\x10]\x04",
    "Monkey's Audio": rb"MAC .\x0f",
    "QCP": rb"RIFF....QLCM",
    "RealAudio": rb"\.RMF\0|\.ra\xfd",
    "DSS": rb"[\x02\x03]dss",
    "DSS Pro": rb"[\x01-\x07]ds2|\x03enc",
    "SILK": rb"\x02?#!SILK",
    "EVRC": rb"#!EVRC",
    "EVS": rb"#!EVS_MC",
    "Sony's MSV or DVF": rb"MS_VOICE",
}
UNREADABLE = ("multichannel AMR", "DSS Pro", "SILK", "EVRC", "EVS", "Sony's MSV or DVF")
# Beginnings that other data, such as headerless samples, may have too.
_HINTS = {
    "MPEG-TS": rb"(?:....)??G.{187}(?:....)??G.{187}(?:....)??G",
    "MPEG-PS": rb"\0\0\x01\xba",
    "AAC": rb"\xff[\xf0\xf1\xf8\xf9]|\x56[\xe0-\xff]|ADIF",
    "MPEG audio": rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xfd]",
    "AC-3": rb"\x0b\x77",
    "DTS": rb"\x7f\xfe\x80\x01|DTSHDHDR",
    "QuickTime": rb"....(?:moov|mdat|wide|free)",
    "a kind of RIFF or IFF": rb"RIFF....(?!WEBP)|FORM",
}
# What each file has once, and its audio cannot spell by chance. These decoders would misread a join and say nothing.
_ONCE = {
    "WebM or Matroska": rb"\x1a\x45\xdf\xa3.{,40}?(?:webm|matroska)",
    "M4A or MP4": rb"moov\0\0\0.mvhd",
    "FLAC": rb"fLaC[\0\x80]\0\0\x22",
    "Codec2": rb"\xc0\xde\xc2\x01\0[\0-\x0f]\0",
}
# The size that a header declares, big-endian or little-endian. Decoders make it fit the file without a word.
_SIZE = re.compile(rb"(?:FORM|RIFX|\.snd....|caff.*?data\0{4})([\0-~]...)|(?:RIFF|riff.{12})(...[\0-~])", re.DOTALL)


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 12 or more bytes mark it as audio beyond doubt."""
    return any(re.match(mark, head, re.DOTALL) for mark in _MARKS.values())


def format_name(head: bytes) -> str | None:
    """What a file seems to be, from its first TELLING_BYTES."""
    return next((name for name, mark in (_MARKS | _HINTS).items() if re.match(mark, head, re.DOTALL)), None)


def is_joined(path: Path, name: str | None) -> bool:
    """Whether this is several files of the format `name` end to end, as `cat` makes them."""
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as data:
        return name in _ONCE and len(re.findall(_ONCE[name], data, re.DOTALL)) > 1


def missing_bytes(path: Path) -> int:
    """How many fewer bytes a file has than its header declares."""
    found = _SIZE.match(read_head(path, 1 << 16))
    return found.end() + int.from_bytes(found[1] or found[2][::-1]) - path.stat().st_size if found else 0
