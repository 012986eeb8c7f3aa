"""Audio with no header, whose name gives its encoding, as Asterisk and SoX write it."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import cast

from malcodec.audio.containers import ffmpeg_source, spooled
from malcodec.audio.lookahead import Lookahead
from malcodec.audio.pcm import Layout, pcm_source
from malcodec.audio.samples import check_rate
from malcodec.audio.sndfile import sndfile_source
from malcodec.audio.source import Source
from malcodec.errors import InputError

RAW_RATE = 8000
_G723_BYTES = (24, 20, 4, 1)  # in a frame, by its first two bits
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Encoding:
    """A way to store mono audio. With neither a `subtype` nor `ffmpeg` options, it is known but cannot be read."""

    title: str
    subtype: str = ""  # libsndfile's name
    width: int = 0  # bytes a sample, or 0 if a sample depends on those before it
    rate: int | None = None  # Hz, if the name states it
    ffmpeg: dict[str, str] | None = None
    is_reversed: bool = False  # the bits of each byte, as on an ISDN line


_SLN_RATES = {12: 12000, 16: 16000, 24: 24000, 32: 32000, 44: 44100, 48: 48000, 96: 96000, 192: 192000}
_BY_NAMES = {
    "s16 raw pcm sw sln slin": Encoding("16-bit PCM", "PCM_16", 2),
    **{f"sln{name} slin{name}": Encoding("16-bit PCM", "PCM_16", 2, rate) for name, rate in _SLN_RATES.items()},
    "ulaw ul mu ulw mulaw pcmu": Encoding("mu-law", "ULAW", 1),
    "alaw al alw pcma": Encoding("A-law", "ALAW", 1),
    "lu": Encoding("mu-law", "ULAW", 1, is_reversed=True),
    "la": Encoding("A-law", "ALAW", 1, is_reversed=True),
    "s8 sb": Encoding("8-bit PCM", "PCM_S8", 1),
    "u8 ub": Encoding("unsigned 8-bit PCM", "PCM_U8", 1),
    "u16 uw": Encoding("unsigned 16-bit PCM", "PCM_U16", 2),
    "s24": Encoding("24-bit PCM", "PCM_24", 3),
    "s32": Encoding("32-bit PCM", "PCM_32", 4),
    "f32": Encoding("32-bit float", "FLOAT", 4),
    "f64": Encoding("64-bit float", "DOUBLE", 8),
    "vox": Encoding("Dialogic ADPCM", "VOX_ADPCM"),
    "gsm": Encoding("GSM", "GSM610", rate=8000),
    "g722": Encoding("G.722", rate=16000, ffmpeg={"f": "g722"}),
    "g723 g723sf": Encoding("G.723.1", rate=8000, ffmpeg={"f": "g723_1"}),
    # Asterisk packs the first sample in the low bits, as RTP does.
    **{f"g726-{8 * n}": Encoding("G.726", rate=8000, ffmpeg={"f": "g726le", "code_size": str(n)}) for n in range(2, 6)},
    "g729": Encoding("G.729", rate=8000, ffmpeg={"f": "g729"}),
    "g719": Encoding("G.719"),
    "ilbc": Encoding("iLBC"),
    "siren7 siren14": Encoding("Siren"),
}
ENCODINGS = {name: encoding for names, encoding in _BY_NAMES.items() for name in names.split()}
RAW_SUFFIXES = frozenset(f".{name}" for name in ENCODINGS)
VAGUE_SUFFIXES = (".raw", ".pcm")  # these say only that there is no header
_SPELLINGS = {"u-law": "ulaw", "mu-law": "ulaw", "a-law": "alaw"} | {
    f"{name}le": name for name in ("s16", "u16", "s24", "s32", "f32", "f64")
}


def find_encoding(name: object) -> Encoding | None:
    """The encoding with this name or extension, in any letter case."""
    key = name.lower().removeprefix(".") if isinstance(name, str) else ""
    return ENCODINGS.get(_SPELLINGS.get(key, key))


def checked_encoding(name: object) -> Encoding:
    """The encoding that a caller asked for."""
    if (encoding := find_encoding(name)) is None:
        known = (names.split()[0] for names, each in _BY_NAMES.items() if each.subtype or each.ffmpeg)
        raise InputError(f"the encoding is {name!r}; expected one of {', '.join(known)}")
    return encoding


def _g723_frames(reader: Lookahead) -> Iterator[bytes]:
    """Asterisk puts a delay and a size, in six bytes, before each frame. Others write the frames alone."""
    while len(head := reader.peek(0, 7)) == 7 and int.from_bytes(head[4:6]) == (size := _G723_BYTES[head[6] & 3]):
        yield reader.peek(6, size)
        reader.take(6 + size)
    yield from reader.blocks()


def headerless_source(
    reader: Lookahead, encoding: Encoding, sample_rate: int | None, size: int | None, stack: ExitStack
) -> Source:
    """The `size` bytes of `reader`, at `sample_rate` Hz or else at the encoding's usual rate."""
    rate = check_rate((encoding.rate or RAW_RATE) if sample_rate is None else sample_rate)
    if encoding.width:
        pieces = (data.translate(_REVERSED_BITS) if encoding.is_reversed else data for data in reader.blocks())
        return pcm_source(pieces, Layout(rate, 1, encoding.subtype, encoding.width), size)
    if not (encoding.subtype or encoding.ffmpeg):
        raise InputError(f"this is {encoding.title} with no header, which cannot be read; convert the file to WAV")
    if encoding.ffmpeg and rate != encoding.rate:
        raise InputError(f"{encoding.title} is always at {encoding.rate} Hz; got a rate of {rate}")
    if not reader.peek(0, 1):
        return Source(rate, 0, iter(()))
    copy = stack.enter_context(spooled(_g723_frames(reader) if encoding is ENCODINGS["g723"] else reader.blocks()))
    if encoding.ffmpeg:
        return ffmpeg_source(copy, encoding.title, stack, encoding.ffmpeg)
    options = {"samplerate": rate, "channels": 1, "subtype": encoding.subtype, "format": "RAW"}
    return cast(Source, sndfile_source(copy, b"", stack, **options))
