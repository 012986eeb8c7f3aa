"""FFmpeg, which reads what libsndfile cannot, and knows each frame's time: through PyAV, or else the program."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

import numpy as np

from malcodec._support.files import read_head
from malcodec.audio.programs import Program, running
from malcodec.audio.signatures import format_name
from malcodec.audio.source import NO_SAMPLES, Source, cut_short, other_tracks, unused
from malcodec.audio.timeline import SLACK_SECONDS, Frame, timed_source
from malcodec.errors import InputError

GET_FFMPEG = 'in malcodec\'s folder run pip install ".[formats]", or install the ffmpeg program'
# FFmpeg's names for formats that hold their own audio. Playlists and scripts (hls, concat, dash and others) name other
# files, which it would open, so a stranger's upload could have any local recording encoded.
_CONTAINERS = (
    *("aa", "aac", "ac3", "act", "aiff", "amr", "amrnb", "amrwb", "ape", "au", "avr", "bit", "caf", "dsf", "dss"),
    *("dts", "dtshd", "eac3", "flac", "gsm", "iff", "ilbc", "ircam", "loas", "mlp", "mp3", "mpc", "mpc8", "nistsphere"),
    *("ogg", "oma", "pvf", "qcp", "shn", "sox", "tak", "truehd", "tta", "voc", "w64", "wav", "wv", "wve", "xwma"),
    *("asf", "avi", "dhav", "dv", "flv", "matroska", "mov", "mpeg", "mpegts", "mxf", "nsv", "nut", "rm", "wtv"),
)
_ONLY_THIS_FILE = {"protocol_whitelist": "file", "format_whitelist": ",".join(_CONTAINERS)}
_OLDEST_PYAV = 18
_UNTIMED = ("AAC", "AC-3", "DTS", "MP3", "MPEG audio")  # FFmpeg makes their times up, wrongly if the rate changes
# With no offset, ffmpeg would move the start of a TS file's clock to that of its sound.
_FLAGS = ("-nostdin", "-nostats", "-v", "level+verbose", "-max_error_rate", "1", "-copyts", "-itsoffset", "1")
# Both outputs share the pipe, so each frame comes as a line with its time and size, and then its samples.
_TIMED_SAMPLES = "-map 0:a:0 -c:a pcm_f32le -f tee [f=framecrc:flush_packets=1]pipe:1|[f=f32le:flush_packets=1]pipe:1"
_COMPLAINT = re.compile(r"\[(?:error|fatal)\] (?!Application provided invalid, non mono)(.*)")
_STREAM = re.compile(r"^\[info\] +Stream #0:\d+\S*: (\w+): (\w+)", re.MULTILINE)
_SKIPPED_SHARE = 0.25  # of a file; ffmpeg seeks over indexes and spare room, but they are smaller than this


def has_ffmpeg() -> bool:
    """Whether PyAV or the program is installed."""
    return bool(shutil.which("ffmpeg")) or _has_pyav()


def _has_pyav() -> bool:
    """Another package may have installed a PyAV that is too old."""
    return bool(find_spec("av")) and int(import_module("av").__version__.partition(".")[0]) >= _OLDEST_PYAV


def _command(program: str, path: Path, options: dict[str, str], output: str) -> list[str]:
    flags = chain.from_iterable((f"-{name}", value) for name, value in options.items())
    return [program, *_FLAGS, *flags, "-i", f"file:{path.absolute()}", *output.split()]


def _program_frames(decoder: Program, file_bytes: int, notes: list[str]) -> Iterator[Frame]:
    """The program's output, and then what its log says of the file. Passing over pictures is no loss."""
    rate, start, end = 0, 0.0, 0.0
    while line := decoder.output.readline():
        if line.startswith(b"#sample_rate"):
            rate, found = int(line.split()[-1]), re.search(r"\] +Duration: .*start: (-?[\d.]+)", decoder.log())
            start = 1 + (float(found[1]) if found else 0)  # with the offset
        elif not line.startswith(b"#"):
            time, count, size = map(int, line.split(b",")[2:5])
            if len(data := decoder.output.read(size)) == size > 0:
                end = max(end, (time + count) / rate - 1)
                yield Frame(time / rate - start, rate, np.frombuffer(data, "<f4").reshape(count, -1))
    status, log = decoder.finish()
    streams, complaint = _STREAM.findall(log.partition("\n[info] Output #0")[0]), _COMPLAINT.search(log)
    codecs = [codec for kind, codec in streams if kind == "Audio"]
    if streams and not codecs:
        raise InputError("it has no audio track")
    if codecs and (status or (complaint and not end)):
        raise InputError(f"ffmpeg cannot read its {codecs[0]} track: {complaint[1][:500] if complaint else 'stopped'}")
    if rate and not end:
        notes.append(NO_SAMPLES)
        yield Frame(None, rate, np.zeros((0, 1), np.float32))
    notes += other_tracks(len(codecs))
    if complaint and end and not codecs[0].startswith("amr"):  # it complains of every frame of a pause
        notes.append(f"the recording may be damaged; ffmpeg says: {complaint[1].strip()[:500]}")
    stated, read = re.search(r"Duration: (\d+):(\d+):([\d.]+)", log), re.search(r"Statistics: (\d+) bytes read", log)
    if len(streams) == 1 and stated and "Estimating duration" not in log and " Input #0, ogg" not in log:
        declared = 3600 * int(stated[1]) + 60 * int(stated[2]) + float(stated[3])
        notes += [cut_short(end, declared)] * (end + SLACK_SECONDS < declared)
    if len(streams) == 1 and read and int(read[1]) < (1 - _SKIPPED_SHARE) * file_bytes:
        notes += unused(file_bytes - int(read[1]))


def ffmpeg_source(path: Path, stack: ExitStack, encoding: dict[str, str] | None = None) -> Source | None:
    """The first audio track, open until `stack` closes, or None if there is no FFmpeg that can open the file.

    For a file with no header, `encoding` has FFmpeg's options: "f" for the format, and any others.
    """
    options, refusal = encoding or _ONLY_THIS_FILE, None
    is_timed = format_name(read_head(path)) not in _UNTIMED
    if _has_pyav():
        from malcodec.audio.pyav import pyav_source

        try:
            if source := pyav_source(path, options, is_timed, stack):
                return source
        except InputError as error:  # the program may have more codecs
            refusal = error
    if program := shutil.which("ffmpeg"):
        decoder, notes = stack.enter_context(running(_command(program, path, options, _TIMED_SAMPLES))), list[str]()
        if source := timed_source(_program_frames(decoder, path.stat().st_size, notes), is_timed, None, notes):
            return source
    if refusal:
        raise refusal
    return None


def ffmpeg_tags(path: Path) -> dict[str, str]:
    """A file's tags under FFmpeg's names, or none if no FFmpeg can open it."""
    if _has_pyav():
        from malcodec.audio.pyav import pyav_tags

        return pyav_tags(path, _ONLY_THIS_FILE)
    if not (program := shutil.which("ffmpeg")):
        return {}
    output = "-map_metadata 0 -map_metadata 0:s:a:0 -map_chapters -1 -f ffmetadata -"
    with running(_command(program, path, _ONLY_THIS_FILE, output)) as reader:
        entries = re.findall(r"(?ms)^(\w+)=((?:\\.|[^\n])*)", reader.output.read().decode(errors="replace"))
    return {name: re.sub(r"(?s)\\(.)", r"\1", text) for name, text in entries}
