"""What the codec makes of a stretch of speech, frame by frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from malcodec.archive.transcode import SUFFIX, read_stream
from malcodec.audio import prepare
from malcodec.audio.reading import RAW_SUFFIXES
from malcodec.codec.container import CHUNK_FRAMES
from malcodec.codec.decoder import audio_model, candidate_models, decode_payload, is_stream
from malcodec.codec.encoder import encode
from malcodec.codec.reader import read_chunks
from malcodec.errors import InputError
from malcodec.files import PathLike, input_name, naming, read_head
from malcodec.model import Model, ModelLike, as_model
from malcodec.reports.excerpt import read_excerpt
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.synthesis import synthesise


@dataclass(frozen=True)
class Trace:
    """`frames` and `bits` are what the decoder gets. `samples`, at the model's rate, are the input if there was one."""

    title: str
    model: Model
    start: float
    samples: np.ndarray
    is_decoded: bool
    frames: Frames
    bits: dict[str, np.ndarray]
    goes_on: bool


def _decoded(
    data: bytes, model: ModelLike, first: int, count: int
) -> tuple[Model, Frames, dict[str, np.ndarray], bool]:
    """The stream's model, `count` frames from `first`, their bits by layer, and whether more follow."""
    chunks = read_chunks(data)
    chosen = audio_model(candidate_models(model), chunks[0])
    skipped = min(first // CHUNK_FRAMES, len(chunks) - 1)
    wanted = chunks[skipped : (first + count) // CHUNK_FRAMES + 1]
    decoded = [part for chunk in wanted if (part := decode_payload(chosen, chunk)) is not None]
    rows = slice(first - skipped * CHUNK_FRAMES, first - skipped * CHUNK_FRAMES + count)
    frames = Frames.join([part.frames for part in decoded])
    if not len(frames[rows]):
        raise InputError(f"there is no audio to draw from {first / FRAME_RATE:g} s on")
    bits = {layer: np.concatenate([part.bits[layer] for part in decoded])[rows] for layer in decoded[0].bits}
    return chosen, frames[rows], bits, len(frames) > rows.stop


def trace(path: PathLike, *, start: float, seconds: float, bitrate: float | None, model: ModelLike) -> Trace:
    """Decode part of a `.mal` file, or encode part of a recording at `bitrate` and decode that."""
    count = max(round(seconds * FRAME_RATE), 1)
    suffix = Path(path).suffix.lower()
    name = Path(input_name(path)).name
    with naming(path):
        if suffix == SUFFIX or (suffix not in RAW_SUFFIXES and is_stream(read_head(Path(path)))):
            if bitrate is not None:
                raise InputError("this is already coded, so --bitrate does not apply")
            chosen, frames, bits, more = _decoded(read_stream(path), model, round(start * FRAME_RATE), count)
            return Trace(name, chosen, start, synthesise(frames, chosen.sample_rate), True, frames, bits, more)
        samples, rate, more = read_excerpt(path, start, seconds)
        if not len(samples):
            raise InputError(f"there is no audio to draw from {start:g} s on")
        chosen = as_model(model)
        _, frames, bits, _ = _decoded(encode(samples, rate, bitrate, model=chosen), chosen, 0, count)
        return Trace(name, chosen, start, prepare(samples, rate, chosen.sample_rate), False, frames, bits, more)
