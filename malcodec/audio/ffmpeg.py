"""The formats that libsndfile lacks, such as M4A, AMR and WebM, read through ffmpeg."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from malcodec.audio.pcm import pcm_source, read_wav_header
from malcodec.audio.programs import running
from malcodec.audio.source import Source, other_tracks, unused
from malcodec.errors import InputError

_SIGNATURES = {
    "M4A": (4, b"ftyp"),
    "AMR": (0, b"#!AMR"),
    "iLBC": (0, b"#!iLBC"),
    "WebM": (0, b"\x1a\x45\xdf\xa3"),
    "WMA": (0, b"\x30\x26\xb2\x75"),
}
# ffmpeg's names for formats that hold their own audio. Playlists and scripts (hls, concat, dash and others) name other
# files, which ffmpeg would open, so a stranger's upload could have any local recording encoded.
_CONTAINERS = (
    *("aa", "aac", "ac3", "act", "aiff", "amr", "amrnb", "amrwb", "ape", "au", "avr", "bit", "caf", "dsf", "dss"),
    *("dts", "dtshd", "eac3", "flac", "gsm", "iff", "ilbc", "ircam", "loas", "mlp", "mp3", "mpc", "mpc8", "nistsphere"),
    *("ogg", "oma", "pvf", "qcp", "shn", "sox", "tak", "truehd", "tta", "voc", "w64", "wav", "wv", "wve", "xwma"),
    *("asf", "avi", "dhav", "dv", "flv", "matroska", "mov", "mpeg", "mpegts", "mxf", "nsv", "nut", "rm", "wtv"),
)
_ADVICE = (
    "expected WAV, FLAC, Ogg, MP3 or AIFF (name headerless audio for its encoding, such as .raw, .ulaw or .sln16, "
    "or encode it with --raw ENCODING)"
)
_COMPLAINT = re.compile(r"\[(?:error|fatal)\] (.*)")
_REFUSED = re.compile(r"\[(\S+) @ \S+\] \[error\] Format not on whitelist")
_STREAM = re.compile(r"^\[info\] +Stream #0:\d+\S*: (\w+)", re.MULTILINE)
_BYTES_READ = re.compile(r"Statistics: (\d+) bytes read")
_SKIPPED_SHARE = 0.25  # of a file; ffmpeg seeks over indexes and spare room, but they are smaller than this


def ffmpeg_format(head: bytes) -> str | None:
    """The name of a format that only ffmpeg reads, from a file's first 12 bytes."""
    return next((name for name, (at, mark) in _SIGNATURES.items() if head[at:].startswith(mark)), None)


def _complaint(log: str) -> str:
    found = _COMPLAINT.search(log)
    return found[1].strip()[:500] if found else ""


def _left_out(log: str, size: int) -> list[str]:
    """Notes on what ffmpeg did not use of a file of `size` bytes. Passing over pictures is no loss."""
    streams = _STREAM.findall(log.partition("\n[info] Output #0")[0])
    read = _BYTES_READ.search(log)
    skipped = size - int(read[1]) if read and streams == ["Audio"] else 0
    return other_tracks(streams.count("Audio")) + (unused(skipped) if skipped > _SKIPPED_SHARE * size else [])


def _refusal(kind: str | None, log: str) -> InputError:
    if refused := _REFUSED.search(log):
        return InputError(
            f"not audio: ffmpeg takes it for {refused[1]}, which is no audio or video container, "
            f"and playlists are never followed; {_ADVICE}"
        )
    if kind:
        return InputError(f"ffmpeg finds no audio that it can read in this {kind} file: {_complaint(log)}")
    return InputError(f"not audio in a known format, or damaged; {_ADVICE}")


@contextmanager
def ffmpeg_source(path: Path, head: bytes, kind: str | None = None, options: Sequence[str] = ()) -> Iterator[Source]:
    """The first audio track of the file at `path`, which starts with `head`.

    For a file with no header, `kind` names its encoding in messages, and `options` tell ffmpeg how to read it.
    """
    program, kind = shutil.which("ffmpeg"), kind or ffmpeg_format(head)
    if program is None and kind:
        raise InputError(f"this is {kind}, which needs ffmpeg: install ffmpeg, or convert the file to WAV")
    if program is None:
        raise InputError(f"not audio in a known format; {_ADVICE}. Other formats need ffmpeg, which is not installed")
    command = [program, "-nostdin", "-hide_banner", "-nostats", "-v", "level+verbose", "-protocol_whitelist", "file"]
    command += options or ["-format_whitelist", ",".join(_CONTAINERS)]
    command += ["-i", f"file:{path.absolute()}", "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    with running(command) as decoder:
        header = read_wav_header(decoder.output)
        if header is None or header.layout is None:
            raise _refusal(kind, decoder.finish()[1])

        def pieces() -> Iterator[bytes]:
            is_empty = not decoder.output.peek(0, 1)
            yield from decoder.output.blocks()
            status, log = decoder.finish()
            if status or (is_empty and _complaint(log)):
                raise InputError(f"ffmpeg could not read it to the end: {_complaint(log) or 'it was stopped'}")
            if is_empty:
                source.notes.append("ffmpeg finds no samples in it")
            if _complaint(log):
                source.notes.append(f"the recording may be damaged; ffmpeg says: {_complaint(log)}")
            source.notes += _left_out(log, path.stat().st_size)

        source = pcm_source(pieces(), header.layout)
        yield source
