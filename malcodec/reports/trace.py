"""What the codec makes of a stretch of speech, frame by frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from malcodec._support.files import PathLike, input_name, naming
from malcodec.audio import prepare
from malcodec.codec.chunk import DecodedChunk
from malcodec.codec.synthesiser import make_synthesiser, play_frames
from malcodec.container.bandwidth import chosen_wideband, stream_rate
from malcodec.container.catalogue import Catalogue
from malcodec.container.decoder import audio_model, check_length, decode_band, decode_payload
from malcodec.container.encoder import encode
from malcodec.container.format import CHUNK_FRAMES
from malcodec.container.reader import read_chunks
from malcodec.container.stretch import EVERYTHING
from malcodec.errors import InputError
from malcodec.inspection.received import received_message
from malcodec.inspection.sources import read_coded
from malcodec.model import Model, ModelLike, as_model, frame_codes
from malcodec.packets.files import SUFFIX, holds_coded
from malcodec.packets.reader import fill_gaps
from malcodec.reports.excerpt import read_excerpt
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, Frames


@dataclass(frozen=True)
class Sent:
    """What a decoder gets for a stretch of frames: their (frames, dimensions) path, and (frames,) bits by layer."""

    model: Model
    sample_rate: int
    frames: Frames
    path: np.ndarray
    bits: dict[str, np.ndarray]


@dataclass(frozen=True)
class Trace:
    """A stretch of speech from `start` seconds.

    The (samples,) `samples` at the stream's rate and their (frames, dimensions) `map_path` are those of the recording,
    or for coded speech those of the decoded audio.
    """

    title: str
    start: float
    goes_on: bool
    sent: Sent
    is_decoded: bool
    samples: np.ndarray
    map_path: np.ndarray


def _nothing_from(start: float) -> InputError:
    return InputError(f"there is no audio to draw from {start:g} s on")


def _sent(data: bytes, model: ModelLike, first: int, count: int) -> tuple[Sent, bool]:
    """At most `count` frames from `first`, and whether more follow."""
    chunks = read_chunks(data)
    chosen = audio_model(Catalogue(model), chunks[0])
    skipped = min(first // CHUNK_FRAMES, len(chunks) - 1)
    wanted = chunks[skipped : (first + count) // CHUNK_FRAMES + 1]
    decoded = [part for chunk in wanted if (part := decode_payload(chosen, chunk)) is not None]
    return _stretch(chosen, stream_rate(chosen, chunks[0].wideband), decoded, skipped * CHUNK_FRAMES, first, count)


def _stretch(
    chosen: Model, sample_rate: int, decoded: list[DecodedChunk], origin: int, first: int, count: int
) -> tuple[Sent, bool]:
    """As `_sent`, from decoded chunks that begin at the frame `origin`."""
    rows = slice(first - origin, first - origin + count)
    frames = Frames.join([part.frames for part in decoded])
    if not len(frames[rows]):
        raise _nothing_from(first / FRAME_RATE)
    path = np.concatenate([part.path for part in decoded])[rows]
    bits = {layer: np.concatenate([part.bits[layer] for part in decoded])[rows] for layer in decoded[0].bits}
    return Sent(chosen, sample_rate, frames[rows], path, bits), len(frames) > rows.stop


def _received(
    path: PathLike, model: ModelLike, packets: bool, first: int, count: int, max_seconds: float | None
) -> tuple[Sent, bool]:
    received = read_coded(path, model, packets=packets)
    if received.talk is not None:
        raise InputError("this is a live talk, which cannot be drawn; decode it, and plot the audio")
    if received.stream is None:
        message = received_message(path, received, decode_band, model, max_seconds)
        wanted, origin, stop = [], 0, 0  # one late packet stands for over an hour of silence, which must not be kept
        for part in fill_gaps(message):
            stop += len(part.frames)
            if stop <= first:
                origin = stop
                continue
            wanted.append(part)
            if stop > first + count:
                break
        return _stretch(message.model, message.sample_rate, wanted, origin, first, count)
    if max_seconds is not None:
        check_length([received.stream], EVERYTHING, model=model, salvage=False, max_seconds=max_seconds)
    return _sent(received.stream, model, first, count)


def trace(
    path: PathLike,
    *,
    start: float,
    seconds: float,
    bitrate: float | None,
    model: ModelLike,
    packets: bool = False,
    wideband: bool | None = None,
    max_seconds: float | None = None,
) -> Trace:
    """Decode `seconds` from `start` of coded speech, or encode that part of a recording at `bitrate` and decode it."""
    count = max(round(seconds * FRAME_RATE), 1)
    is_coded = packets or Path(path).suffix.lower() == SUFFIX or holds_coded(Path(path))
    with naming(path):
        if is_coded:
            if bitrate is not None or wideband is not None:
                flag = {None: "--bitrate", True: "--wideband", False: "--no-wideband"}[wideband]
                raise InputError(f"this is already coded, so {flag} does not apply")
            sent, more = _received(path, model, packets, round(start * FRAME_RATE), count, max_seconds)
            frames, samples = sent.frames, play_frames(make_synthesiser(sent.sample_rate), sent.frames)
        else:
            stored, rate, more = read_excerpt(path, start, count / FRAME_RATE, max_seconds)
            chosen = as_model(model)
            wideband = chosen_wideband(chosen, rate, wideband)
            if not len(samples := prepare(stored, rate, stream_rate(chosen, wideband))):
                raise _nothing_from(start)
            sent, _ = _sent(encode(stored, rate, bitrate, wideband=wideband, model=chosen), chosen, 0, count)
            frames = analyse(samples, sent.sample_rate)[:count]
    return Trace(
        Path(input_name(path)).name,
        start,
        more,
        sent,
        is_coded,
        samples,
        sent.model.map.path(frame_codes(sent.model, frames.at_rate(NARROWBAND_RATE))),
    )
