"""One chunk's payload to frames. docs/bitstream.md is the specification."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec.codec.decoder_model import DecoderModel, decoder_model
from malcodec.codec.detail import Detail
from malcodec.codec.layers.conditioning import (
    BLOCK_FRAMES,
    BLOCK_STEPS,
    QUALITIES,
    STEP_FRAMES,
    Conditioning,
    padded_count,
)
from malcodec.codec.layers.entropy_model import CodedPath
from malcodec.codec.layers.level import CHUNK_LEVELS
from malcodec.codec.layers.pitch import STRIDES
from malcodec.codec.side import Side
from malcodec.continuity.basis import BlockBasis
from malcodec.entropy.range_coder import ends_exactly, interval_bits, read_uniform, start_decoder
from malcodec.errors import StreamError
from malcodec.model import Model
from malcodec.vocoder.frames import Frames

SILENT_PAYLOAD = b"\0"
HEAD_BITS = float(np.log2(CHUNK_LEVELS.size * QUALITIES))


def drawn_path(scaled: np.ndarray, frame_count: int) -> np.ndarray:
    """The `(frames, dimensions)` latent path: the `(blocks, cosines, dimensions)` cosines, drawn at the frame rate."""
    return BlockBasis(frame_count, BLOCK_FRAMES, BLOCK_STEPS).to_path(scaled * STEP_FRAMES**0.5)


@dataclass(frozen=True)
class DecodedChunk:
    """What a payload holds. Its `frames` are wideband only if it has a high band.

    The exact integers are `coefficients` `(blocks, cosines * dimensions)`, `codes` `(steps, stages)` and `pitch_knots`
    `(knots, 2)`. `scaled` is the coefficients times their steps. `path` and `bits` are worked out only when asked for.
    """

    frames: Frames
    coefficients: np.ndarray
    codes: np.ndarray
    pitch_knots: np.ndarray
    scaled: np.ndarray
    count_bits: Callable[[], dict[str, np.ndarray]]

    @property
    def path(self) -> np.ndarray:
        """The `(frames, dimensions)` latent path."""
        return drawn_path(self.scaled, len(self.frames))

    @cached_property
    def bits(self) -> dict[str, np.ndarray]:
        """Each frame's share of the bits of "level", "pitch", "path" and "codes"."""
        return self.count_bits()


class SentPath(NamedTuple):
    """A payload up to the end of its latent path. The residual codes follow."""

    quality: int
    side: Side
    conditioning: Conditioning
    path: CodedPath


def read_path(
    layers: DecoderModel, decoder: np.ndarray, frame_count: int, live_precision: int | None = None
) -> SentPath:
    """From a range decoder that has read the level. A live packet's precision is not sent, so it is given."""
    quality, side = read_uniform(decoder, QUALITIES), layers.side.read(decoder, frame_count, live_precision)
    conditioning = layers.side.conditioning(side, frame_count)
    blocks = padded_count(frame_count) // BLOCK_FRAMES
    return SentPath(
        quality, side, conditioning, layers.entropy_model.read(decoder, conditioning.numbers, quality, blocks)
    )


def _spread(bits: np.ndarray, span: int, frame_count: int) -> np.ndarray:
    """Each frame's share of bits that were spent on `span` frames at a time. The padding's go to the last frame."""
    shares = np.repeat(bits / span, span)
    shares[frame_count - 1] += shares[frame_count:].sum()
    return shares[:frame_count]


def _count_bits(layers: DecoderModel, sent: SentPath, code_bits: np.ndarray, frame_count: int) -> dict[str, np.ndarray]:
    head, knots = map(interval_bits, layers.side.intervals(sent.side, frame_count))
    knot_frames = np.minimum(sent.side.knots[:, 0] * STRIDES[sent.side.precision], frame_count - 1)
    return {
        "level": np.full(frame_count, (HEAD_BITS + head.sum()) / frame_count),
        "pitch": np.bincount(knot_frames, knots.sum(axis=1), frame_count),
        "path": _spread(interval_bits(sent.path.intervals).sum(axis=1), BLOCK_FRAMES, frame_count),
        "codes": _spread(code_bits, STEP_FRAMES, frame_count),
    }


def _silent_chunk(layers: DecoderModel, frame_count: int) -> DecodedChunk:
    blocks, size = padded_count(frame_count) // BLOCK_FRAMES, layers.path.dimensions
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


def _decode(layers: DecoderModel, payload: bytes, frame_count: int, detail: Detail) -> DecodedChunk:
    decoder = start_decoder(payload)
    level = read_uniform(decoder, CHUNK_LEVELS.size)
    quality, side, conditioning, path = sent = read_path(layers, decoder, frame_count)
    decoded = layers.decode_path(path.symbols, conditioning, quality)
    codes, code_bits = layers.residual.read(decoder, decoded.positions)
    if not level or not ends_exactly(decoder, len(payload)):
        raise StreamError(f"its {len(payload)} bytes are not the code of {frame_count} frames")

    played = np.zeros_like(codes) if detail is Detail.NONE else codes
    share = detail.share(quality, side.wide)
    frames = layers.frames(decoded, played, conditioning, quality, CHUNK_LEVELS.value(level), share)
    bits = partial(_count_bits, layers, sent, code_bits, frame_count)
    return DecodedChunk(frames[:frame_count], path.symbols, codes, side.knots, decoded.coefficients, bits)


def decode_chunk(model: Model, payload: bytes, frame_count: int, *, detail: Detail = Detail.FULL) -> DecodedChunk:
    """Decode a payload, with this much `detail` in its frames.

    Raises:
        StreamError: the bytes are not what an encoder writes for this many frames.
    """
    if payload == SILENT_PAYLOAD:
        return _silent_chunk(decoder_model(model), frame_count)
    keep_scratch_memory()
    with one_thread():
        return _decode(decoder_model(model), payload, frame_count, detail)
