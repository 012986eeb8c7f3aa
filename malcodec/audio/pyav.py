"""FFmpeg as a library. PyAV is an extra, and slow to import, so this module is loaded only when it is needed."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import av
import numpy as np

from malcodec.audio.source import MUCH_BYTES, WILD_SAMPLE, Source, cut_short, other_tracks, unused
from malcodec.audio.timeline import JITTER_SECONDS, SLACK_SECONDS, Frame, timed_source
from malcodec.errors import InputError

# FFmpeg's names for formats that hold their own audio. Playlists and scripts (hls, concat, dash and others) name other
# files, which it would open, so a stranger's upload could have any local recording encoded.
_CONTAINERS = (
    "aa,aac,ac3,act,aiff,amr,amrnb,amrwb,ape,au,avr,caf,dsf,dss,dts,dtshd,eac3,flac,gsm,iff,ilbc,ircam,loas,mlp,"
    "mp3,mpc,mpc8,nistsphere,ogg,oma,pvf,qcp,shn,sox,tak,truehd,tta,voc,w64,wav,wv,wve,xwma,"
    "asf,avi,dhav,dv,flv,matroska,mov,mpeg,mpegts,mxf,nsv,nut,rm,wtv"
)
_UNTIMED = ("aac", "ac3", "eac3", "dts", "loas", "mp3")  # FFmpeg makes their times up, wrongly if the rate changes
# The formats that state their length. For the others FFmpeg guesses.
_STATING_LENGTH = ("ape", "asf", "avi", "caf", "flac", "flv", "matroska", "mov", "rm", "tta", "wv")
_NO_DATA_BYTES = 6  # AMR's frames for a pause, which FFmpeg calls invalid, are no longer
_AMR_PADDING = 0x83  # the bits of a frame's first byte that are always 0
_TRAILER_BYTES, _INDEX_BYTES = 8192, 32  # that may follow the last packet: in all, and for each indexed packet
_PAGE_BYTES = 300  # that a container may put between two packets


def _open(path: Path, encoding: dict[str, str] | None = None) -> av.container.InputContainer:
    options = encoding or {"protocol_whitelist": "file", "format_whitelist": _CONTAINERS}
    return av.open(f"file:{path.absolute()}", "r", options.get("f"), options, metadata_errors="replace")


def _packets(container: av.container.InputContainer, track: av.AudioStream, notes: list[str]) -> Iterator[av.Packet]:
    """The track's packets, and then notes on the bytes and seconds that the file's packets leave unaccounted for."""
    name, ends = container.format.name.partition(",")[0], dict[int, float]()  # seconds, by stream
    position, reached, spare = -1, 0, _TRAILER_BYTES
    has_hole = has_gap = is_corrupt = False
    with suppress(av.FFmpegError, IndexError):  # PyAV raises the second at the end, if a stream began midway
        for packet in container.demux():
            if packet.stream.disposition & av.stream.Disposition.attached_pic:
                spare += packet.size
            elif packet.pos in (None, position):  # Ogg, TS and Matroska's laces place only the first of several
                reached += packet.size
            else:
                position = packet.pos
                has_hole |= 0 < reached < position - _PAGE_BYTES
                reached = max(reached, position + packet.size)
            spare += _INDEX_BYTES if name in ("avi", "mov") or packet.stream.type == "video" else 1
            is_corrupt |= packet.is_corrupt and name in (*_STATING_LENGTH, "mpegts")  # elsewhere, a short last one is
            if packet.pts is not None:
                time, end = packet.pts * float(packet.time_base), ends.get(packet.stream_index, np.inf)
                has_gap |= packet.stream is track and time > end + JITTER_SECONDS and has_hole
                ends[packet.stream_index] = time + (packet.duration or 0) * float(packet.time_base)
            if packet.stream is track:
                yield packet
    declared = (container.duration or 0) / av.time_base if name in _STATING_LENGTH else 0
    slack = JITTER_SECONDS if has_hole and name == "avi" else SLACK_SECONDS  # AVI closes up over what is lost
    if (end := max(ends.values(), default=0)) + slack < declared:
        notes.append(cut_short(end, declared))
    elif (rest := (container.size or 0) - reached) > spare:
        notes += unused(rest)
    elif is_corrupt or has_gap:
        notes.append("the recording is damaged: some of it is lost")


def _frames(container: av.container.InputContainer, track: av.AudioStream, notes: list[str]) -> Iterator[Frame]:
    start, shape, failures = (container.start_time or 0) / av.time_base, None, 0
    is_amr, is_lossy = track.name in ("amrnb", "amrwb"), not track.codec.lossless
    for packet in _packets(container, track, notes):
        if is_amr and packet.size and bytes(packet)[0] & _AMR_PADDING:  # the decoder would make noise of it
            failures += 1
            continue
        try:
            for frame in track.decode(packet):
                if shape != (frame.format.name, frame.layout.name, frame.rate):
                    shape, to_float = (frame.format.name, frame.layout.name, frame.rate), av.AudioResampler("flt")
                for packed in to_float.resample(frame):
                    samples = packed.to_ndarray().reshape(packed.samples, -1).astype(np.float32)
                    if is_lossy and not np.abs(samples).max() < WILD_SAMPLE:
                        samples[:], failures = 0, failures + 1
                    failures += track.name == "flac" and packet.size > samples.nbytes + MUCH_BYTES  # more than a frame
                    yield Frame(None if frame.time is None else frame.time - start, frame.rate, samples)
        except av.FFmpegError:
            if is_amr and packet.size <= _NO_DATA_BYTES:
                yield Frame(None, track.rate, np.zeros((track.rate // 50, track.channels), np.float32))
            else:
                failures += 1
    if failures:
        notes.append(f"the recording is damaged: {failures} of its packets could not be decoded")


def pyav_source(path: Path, name: str | None, encoding: dict[str, str] | None, stack: ExitStack) -> Source | None:
    """The first audio track, open until `stack` closes, or None if FFmpeg cannot open the file.

    Errors call the format by `name`. For a file with no header, `encoding` has FFmpeg's options, with "f" the format.
    """
    try:
        container = stack.enter_context(_open(path, encoding))
    except av.FFmpegError:
        return None
    lead = f"this is {name or container.format.long_name}, and"
    if not (tracks := container.streams.audio) or tracks[0].codec_context is None:
        raise InputError(f"{lead} {'FFmpeg has no decoder for its audio' if tracks else 'it has no audio track'}")
    notes, seconds = other_tracks(len(tracks)), container.duration and container.duration / av.time_base
    frames, is_timed = _frames(container, tracks[0], notes), container.format.name not in _UNTIMED
    if source := timed_source(frames, is_timed, seconds, notes):
        return source
    if notes or not tracks[0].rate:
        raise InputError(f"{lead} FFmpeg finds no sound in its {tracks[0].name} track")
    return Source(tracks[0].rate, 0, iter(()), ["FFmpeg finds no samples in it"])


def pyav_tags(path: Path) -> dict[str, str]:
    """The tags of the file and of its first audio track, under FFmpeg's names."""
    with suppress(av.FFmpegError), _open(path) as container:
        return {**next((track.metadata for track in container.streams.audio), {}), **container.metadata}
    return {}
