"""Tells a format by its first bytes."""

import re

TELLING_BYTES = 1024
# The mark that a file begins with, and what must follow for the mark to be believed in the middle of another file,
# whose audio could spell it by chance. With None it never is.
_MARKS: dict[str, tuple[bytes, bytes | None]] = {
    "WAV": (rb"R(?:IF[FX]|F64)....WAVE", b""),
    "BW64": (rb"BW64", rb"....WAVE"),
    "W64": (rb"riff\x2e\x91\xcf\x11", b""),
    "AIFF": (rb"FORM....AIF[FC]", b""),
    "CAF": (rb"caff", rb"\0\x01\0\0desc"),
    "AU": (rb"\.snd", rb"\0\0......\0\0\0[\x01-\x1b]\0"),
    "SPHERE": (rb"NIST_1A", b"\n"),
    "VOC": (rb"Creative Voi", b"ce File\x1a"),
    "FLAC": (rb"fLaC", rb"[\0\x80]\0\0\x22"),
    "Ogg": (rb"OggS", rb"\0\x02\0{8}"),
    "MP3": (rb"ID3[\x02-\x04]", rb"\0[\0\x80][\0-\x7f]{4}(?:T[A-Z][A-Z1-4]|COM|PRI|API|PIC|GEO)"),
    "MPEG audio": (rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]....\0{7,30}(?:Xing|Info)", b""),
    "M4A or MP4": (rb"\0...ftyp(?!hei[cx]|mif1|avif|crx )", rb"(?<=\0\0\0.ftyp)[ -~]{4}"),  # those are pictures
    "WebM or Matroska": (rb"\x1a\x45\xdf\xa3", rb".{,40}?(?:webm|matroska)"),
    "WMA": (rb"\x30\x26\xb2\x75", rb"\x8e\x66\xcf\x11"),
    "AVI": (rb"RIFF....AVI ", b"LIST"),
    "FLV": (rb"FLV\x01.\0\0\0\x09", rb"\0{4}"),
    "multichannel AMR": (rb"#!AMR(?:-WB)?_MC", None),
    "AMR": (rb"#!AMR", rb"(?:-WB)?\n"),
    "iLBC": (rb"#!iLBC", rb"[23]0\n"),
    "Codec2": (rb"\xc0\xde\xc2\x01", rb"\0[\0-\x0f]\0"),
    "TTA": (rb"TTA1\x01\0", rb".\0.\0"),
    "WavPack": (rb"wvpk....[\x02-\x10]\x04", None),
    "Monkey's Audio": (rb"MAC .\x0f", None),
    "QCP": (rb"RIFF....QLCM", None),
    "RealAudio": (rb"\.RMF\0|\.ra\xfd", None),
    "DSS": (rb"[\x02\x03]dss", None),
    "DSS Pro": (rb"[\x01-\x07]ds2|\x03enc", None),
    "SILK": (rb"\x02?#!SILK", None),
    "EVRC": (rb"#!EVRC", None),
    "EVS": (rb"#!EVS_MC", None),
    "Sony's MSV or DVF": (rb"MS_VOICE", None),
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
_JOINS = [mark + rest for mark, rest in _MARKS.values() if rest is not None]
JOIN = re.compile(b"|".join(_JOINS), re.DOTALL)
# What to search for. Samples are full of the bytes 0 and 255, so marks that begin with those go by their letters.
JOIN_CLUE = b"|".join(join for join in _JOINS if not join.startswith((rb"\0", rb"\xff"))) + b"|ftyp|Xing|Info"
CLUE_BYTES = 64  # a join begins at most this far before its clue, and is told by as many after it


def _marked(head: bytes) -> str | None:
    return next((name for name, (mark, _) in _MARKS.items() if re.match(mark, head, re.DOTALL)), None)


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 12 or more bytes mark it as audio beyond doubt."""
    return _marked(head) is not None


def format_name(head: bytes) -> str | None:
    """What a file seems to be, from its first TELLING_BYTES."""
    return _marked(head) or next((name for name, hint in _HINTS.items() if re.match(hint, head, re.DOTALL)), None)
