"""What the codec makes of a stretch of speech, frame by frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from malcodec._support.files import PathLike, input_name, naming
from malcodec.audio import prepare
from malcodec.codec.chunk import DecodedChunk
from malcodec.codec.synthesiser import make_synthesiser, play_frames
from malcodec.container.bandwidth import chosen_wideband, stream_rate
from malcodec.container.decoder import decode_band
from malcodec.container.encoder import encode
from malcodec.container.limits import check_seconds
from malcodec.errors import InputError
from malcodec.inbox.parts import PartsMessage
from malcodec.inbox.received import Received
from malcodec.inbox.sources import coded_at, given_coded
from malcodec.model import Model, ModelLike, as_model, frame_codes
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


def _sent(received: Received, first: int, count: int) -> tuple[Sent, bool]:
    """At most `count` frames from `first`, and whether more follow. Only the payloads that they need are decoded."""
    if not isinstance(message := received.messages[0], PartsMessage):
        raise InputError("this is a live talk, which cannot be drawn; decode it, and plot the audio")
    decoded: list[DecodedChunk] = []
    origin = stop = 0
    for model, payload, length, wideband in message.pieces(lambda *arguments: arguments):
        if (stop := stop + length) <= first:
            origin = stop
        elif stop - length <= first + count:
            decoded.append(decode_band(model, payload, length, wideband))
    rows = slice(first - origin, first - origin + count)
    frames = Frames.join([part.frames for part in decoded])
    if not len(frames[rows]):
        raise _nothing_from(first / FRAME_RATE)
    path = np.concatenate([part.path for part in decoded])[rows]
    bits = {layer: np.concatenate([part.bits[layer] for part in decoded])[rows] for layer in decoded[0].bits}
    return Sent(message.model, message.sample_rate, frames[rows], path, bits), len(frames) > rows.stop


def trace(
    path: PathLike,
    *,
    start: float,
    seconds: float,
    bitrate: float | None,
    model: ModelLike,
    packets: bool = False,
    wideband: bool | None = None,
    denoise: bool = True,
    max_seconds: float | None = None,
) -> Trace:
    """Decode `seconds` from `start` of coded speech, or encode that part of a recording at `bitrate` and decode it."""
    count = max(round(seconds * FRAME_RATE), 1)
    with naming(path):
        if received := coded_at(path, model, packets=packets):
            given = {
                "--bitrate": bitrate,
                "--wideband": wideband,
                "--no-wideband": wideband is False,
                "--no-denoise": not denoise,
            }
            if flag := next(filter(given.get, given), None):
                raise InputError(f"this is already coded, so {flag} does not apply")
            check_seconds(received.only(path).seconds, max_seconds)
            sent, more = _sent(received, round(start * FRAME_RATE), count)
            frames, samples = sent.frames, play_frames(make_synthesiser(sent.sample_rate), sent.frames)
        else:
            stored, rate, more = read_excerpt(path, start, count / FRAME_RATE, max_seconds)
            chosen = as_model(model)
            wideband = chosen_wideband(rate, wideband)
            if not len(samples := prepare(stored, rate, stream_rate(chosen, wideband))):
                raise _nothing_from(start)
            data = encode(stored, rate, bitrate, wideband=wideband, denoise=denoise, model=chosen)
            sent, _ = _sent(given_coded(data, chosen), 0, count)
            frames = analyse(samples, sent.sample_rate)[:count]
    return Trace(
        Path(input_name(path)).name,
        start,
        more,
        sent,
        received is not None,
        samples,
        sent.model.map.path(frame_codes(sent.model, frames.at_rate(NARROWBAND_RATE))),
    )
