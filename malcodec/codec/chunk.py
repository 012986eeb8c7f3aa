"""One chunk's frames to a payload, and back.

| symbols, in order         | bits at 800 bit/s  | coded under                              |
|---------------------------|--------------------|------------------------------------------|
| level, quality, precision | 17 a chunk         | equal chances                            |
| channel                   | about 24 a chunk   | a table for each number                  |
| pitch knots               | about 90 a second  | tables by precision and gap              |
| path                      | about 500 a second | the prior, given the coefficients before |
| residual codes            | about 190 a second | P(code given path)                       |
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec.codec import payload as parts
from malcodec.codec.decoder_model import DecoderModel, decoder_model
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, QUALITIES, STEP_FRAMES
from malcodec.codec.layers.pitch import STEPS, STRIDES
from malcodec.continuity.basis import BlockBasis
from malcodec.entropy import range_coder
from malcodec.entropy.range_coder import interval_bits, read_uniform
from malcodec.errors import StreamError
from malcodec.model import Model
from malcodec.vocoder.frames import FRAME_RATE, SILENCE, Frames

if TYPE_CHECKING:
    from malcodec.codec.rate_control import Choices

__all__ = ["BLOCK_FRAMES", "DecodedChunk", "decode_chunk", "encode_chunk"]

_LEAST_RATE, _LEAST_BYTES = 56, 7  # with fewer bit/s than this, nothing of the speech would be left
_SILENT_PAYLOAD = b"\0"


@dataclass(frozen=True)
class DecodedChunk:
    """What a payload holds.

    The exact integers are `coefficients` `(blocks, cosines * dimensions)`, `codes` `(steps, stages)` and `pitch_knots`
    `(knots, 2)`. `scaled` is the coefficients as g reads them. `path` and `bits` are worked out only when asked for.
    """

    frames: Frames
    coefficients: np.ndarray
    codes: np.ndarray
    pitch_knots: np.ndarray
    scaled: np.ndarray
    count_bits: Callable[[], dict[str, np.ndarray]]

    @property
    def path(self) -> np.ndarray:
        """`(frames, dimensions)`. At the frame rate, the same cosines pass through the points that g reads."""
        return BlockBasis(len(self.frames), BLOCK_FRAMES, BLOCK_STEPS).to_path(self.scaled * STEP_FRAMES**0.5)

    @cached_property
    def bits(self) -> dict[str, np.ndarray]:
        """Each frame's share of the bits of "level", "pitch", "path" and "codes"."""
        return self.count_bits()


def choose(model: Model, frames: Frames, max_bytes: int) -> tuple[int, "Choices"]:
    """The level's number and the other choices for frames that are not silent."""
    from malcodec.codec.encoder_model import encoder_model  # decoding starts sooner without these
    from malcodec.codec.rate_control import choose_level, search_chunk

    layers, rate = decoder_model(model), model.sample_rate
    size = max(max_bytes, _LEAST_BYTES + _LEAST_RATE * len(frames) // (8 * FRAME_RATE))
    # The range coder writes one byte more than the whole bytes of its symbols' information.
    chosen = search_chunk(layers, encoder_model(model), frames, rate, 8 * size - parts.HEAD_BITS - 0.01)
    played = parts.played_frames(layers, chosen.conditioning, chosen.decoded_path, chosen.codes, chosen.quality, 0)
    return choose_level(frames, played[: len(frames)], rate), chosen


def encode_chunk(model: Model, frames: Frames, max_bytes: int) -> bytes:
    """The best payload of at most `max_bytes`, or if there is none, the smallest."""
    if frames.envelope.max() < SILENCE + 1:
        return _SILENT_PAYLOAD
    keep_scratch_memory()
    with one_thread():
        level, chosen = choose(model, frames, max_bytes)
    head = parts.head_intervals(level, chosen.quality, chosen.side.precision)
    return range_coder.encode_intervals(np.concatenate([head, chosen.intervals]))


def _spread(bits: np.ndarray, span: int, frame_count: int) -> np.ndarray:
    """Each frame's share of bits that were spent on `span` frames at a time. The padding's go to the last frame."""
    shares = np.repeat(bits / span, span)
    shares[frame_count - 1] += shares[frame_count:].sum()
    return shares[:frame_count]


def _count_bits(
    layers: DecoderModel, side: parts.Side, path_intervals: np.ndarray, code_bits: np.ndarray, frame_count: int
) -> dict[str, np.ndarray]:
    head_bits = parts.HEAD_BITS + interval_bits(layers.channels.intervals(side.channel)).sum()
    knot_frames = np.minimum(side.knots[:, 0] * STRIDES[side.precision], frame_count - 1)
    knot_bits = interval_bits(layers.pitches.intervals(side.knots, side.precision)).sum(axis=1)
    return {
        "level": np.full(frame_count, head_bits / frame_count),
        "pitch": np.bincount(knot_frames, knot_bits, frame_count),
        "path": _spread(interval_bits(path_intervals).sum(axis=1), BLOCK_FRAMES, frame_count),
        "codes": _spread(code_bits, STEP_FRAMES, frame_count),
    }


def _silent_chunk(layers: DecoderModel, frame_count: int) -> DecodedChunk:
    blocks, size = parts.padded_count(frame_count) // BLOCK_FRAMES, layers.path.dimensions
    bits = {name: np.zeros(frame_count) for name in ("level", "pitch", "path", "codes")}
    bits["level"] += 8 / frame_count
    return DecodedChunk(
        Frames.silent(frame_count),
        np.zeros((blocks, BLOCK_STEPS * size), np.int64),
        np.zeros((blocks * BLOCK_STEPS, layers.residual.stages), np.int64),
        np.zeros((0, 2), np.int64),
        np.zeros((blocks, BLOCK_STEPS, size), np.float32),
        lambda: bits,
    )


def _decode(layers: DecoderModel, payload: bytes, frame_count: int, path_only: bool) -> DecodedChunk:
    decoder = range_coder.start_decoder(payload)
    level, quality, precision = (read_uniform(decoder, size) for size in (parts.LEVELS, QUALITIES, len(STEPS)))
    side = parts.Side(layers.channels.read(decoder), precision, layers.pitches.read(decoder, precision, frame_count))
    conditioning = side.conditioning(layers, frame_count)
    path = layers.entropy_model.read(decoder, side.channel, quality, len(conditioning.pitch) // BLOCK_FRAMES)
    decoded_path = layers.decode_path(path.symbols, conditioning, quality)
    codes, code_bits = layers.residual.read(decoder, decoded_path.positions)
    if not level or not range_coder.ends_exactly(decoder, len(payload)):
        raise StreamError(f"its {len(payload)} bytes are not the code of {frame_count} frames")

    played = np.zeros_like(codes) if path_only else codes
    frames = parts.played_frames(layers, conditioning, decoded_path, played, quality, parts.level_value(level))
    bits = partial(_count_bits, layers, side, path.intervals, code_bits, frame_count)
    return DecodedChunk(frames[:frame_count], path.symbols, codes, side.knots, decoded_path.coefficients, bits)


def decode_chunk(model: Model, payload: bytes, frame_count: int, *, path_only: bool = False) -> DecodedChunk:
    """Decode a payload, with `path_only` leaving the codes out of its frames.

    Raises:
        StreamError: the bytes are not what an encoder writes for this many frames.
    """
    if payload == _SILENT_PAYLOAD:
        return _silent_chunk(decoder_model(model), frame_count)
    keep_scratch_memory()
    with one_thread():
        return _decode(decoder_model(model), payload, frame_count, path_only)
