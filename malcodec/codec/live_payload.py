"""A live packet's frames to a payload of fixed size, and back.

The range coder starts afresh in each packet, so a loss never stops the next from decoding. The networks read on from
the packet before, where a loss only blurs, and never read ahead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from malcodec._support.blas import one_thread
from malcodec.codec.chunk import SentPath, drawn_path, read_path
from malcodec.codec.chunk_encoder import fill_payload
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.layers.code_map import path_context_q8
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, QUALITIES
from malcodec.codec.layers.level import LIVE_LEVELS, follow_level
from malcodec.codec.layers.loudness import has_high_band, speech_power, to_features, to_frames, without_high_band
from malcodec.codec.target import LEAN_SIDE_SHARE, Normalised, choose_pitch
from malcodec.entropy.range_coder import (
    encode_intervals,
    ends_exactly,
    interval_bits,
    read_uniform,
    start_decoder,
)
from malcodec.model import Model
from malcodec.network.convolution import History
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, NEPERS_PER_DB, SILENCE, WIDEBAND_GAIN, Frames

_HEAD_BITS = float(np.log2(LIVE_LEVELS.size * QUALITIES))
_LEAST_PRECISION, _PRECISION_RATES = 3, (400, 800, 1500)  # the pitch gets finer from each of these bit/s of payload
_GAIN_DB, _SHARE_TAKEN_BACK = -0.35, 0.5  # fitted on held-out speakers, from 300 to 2400 bit/s
_STARVED_BYTES = 5  # so small a payload is blurred enough to need all the power that the postfilter adds


def live_precision(size: int, frame_count: int) -> int:
    """The pitch's precision in a payload of `size` bytes."""
    return _LEAST_PRECISION + sum(8 * size * FRAME_RATE >= rate * frame_count for rate in _PRECISION_RATES)


class LiveFeatures:
    """Follows the level and the bandwidth of a talk, packet by packet."""

    def __init__(self) -> None:
        self._level: float | None = None
        self._sent: int | None = None
        self._wide = False

    def push(self, frames: Frames) -> tuple[Normalised, int, float | None]:
        """The next packet's features, its level's number, and the last packet's level less its own, in nepers."""
        self._level = follow_level(frames.at_rate(NARROWBAND_RATE), self._level)
        before, self._sent = self._sent, LIVE_LEVELS.number(self._level)
        gain = float(WIDEBAND_GAIN) * (frames.sample_rate > NARROWBAND_RATE)
        features = to_features(frames, LIVE_LEVELS.value(self._sent) + gain)
        self._wide = self._wide or has_high_band(features)  # a vowel alone may show none
        speech = Normalised(features if self._wide else without_high_band(features), frames.pitch)
        return speech, self._sent, _gain_before(before, self._sent)


def _gain_before(before: int | None, level: int) -> float | None:
    return None if before is None else LIVE_LEVELS.value(before) - LIVE_LEVELS.value(level)


class LivePayloadEncoder:
    """Encodes whole blocks of frames as payloads of `size` bytes, which may change.

    `lean` ones spend fewer bits on the pitch.
    """

    def __init__(self, model: Model, size: int, lean: bool = False) -> None:
        self._model, self.size, self._pitch_share = model, size, LEAN_SIDE_SHARE if lean else 1
        self._features, self._history = LiveFeatures(), History()

    def encode(self, frames: Frames) -> bytes:
        """The next payload. Zeros are digital silence, and are also sent if nothing else fits."""
        with one_thread():
            payload = b"" if frames.envelope.max() < SILENCE + 1 else self._encode(frames)
        if not payload:
            self._features, self._history = LiveFeatures(), History()
        self._history.advance()
        return payload.ljust(self.size, b"\0")

    def _encode(self, frames: Frames) -> bytes:
        coder, precision = decoder_model(self._model).side, live_precision(self.size, len(frames))
        speech, level, gain_before = self._features.push(frames)
        chunk = fill_payload(
            self._model,
            lambda side_budget: (speech, choose_pitch(coder, speech, self._pitch_share * side_budget, precision)),
            8 * self.size - _HEAD_BITS - 0.01,
            gain_before,
            self._history,
        )
        return encode_intervals(chunk.at_level(level, LIVE_LEVELS).intervals) if chunk.choices.fits else b""


@dataclass(frozen=True)
class LivePayload:
    """A payload's frames, wideband only if it has a high band, and its exact integers, as in `DecodedChunk`.

    `gain` is its `playing_gain`, which is the decoder's choice and no part of the format.
    """

    frames: Frames
    gain: float
    coefficients: np.ndarray
    codes: np.ndarray
    pitch_knots: np.ndarray
    scaled: np.ndarray
    count_bits: Callable[[], dict[str, float]]

    @property
    def path(self) -> np.ndarray:
        """The `(frames, dimensions)` latent path."""
        return drawn_path(self.scaled, len(self.frames))

    @property
    def bits(self) -> dict[str, float]:
        """Those that it spent on "level", "pitch", "path" and "codes"."""
        return self.count_bits()

    @property
    def played(self) -> Frames:
        """The frames at the talker's level."""
        return replace(self.frames, envelope=np.maximum(self.frames.envelope + self.gain, SILENCE))


class LiveSymbols(NamedTuple):
    """A payload's integers, which depend on no other packet. Digital silence has no `sent`.

    `is_whole`: they end just as the range encoder ends them, with only zeros after. Noise seldom does.
    """

    size: int
    frame_count: int
    level: int
    sent: SentPath | None
    codes: np.ndarray
    code_bits: float
    is_whole: bool


def read_symbols(model: Model, payload: bytes, frame_count: int) -> LiveSymbols:
    """What any bytes say, as a payload of whole blocks of frames."""
    decoder, layers = start_decoder(payload), decoder_model(model)
    if not (level := read_uniform(decoder, LIVE_LEVELS.size)):
        return LiveSymbols(len(payload), frame_count, level, None, np.zeros((0, 0), np.int64), 0, not any(payload))
    with one_thread():
        sent = read_path(layers, decoder, frame_count, live_precision(len(payload), frame_count))
        context = path_context_q8(sent.path.symbols, sent.conditioning.numbers, sent.quality)
        codes, code_bits = layers.residual.read(decoder, layers.residual.code_map.positions_q8(context))
    lengths = range(len(payload.rstrip(b"\0")), len(payload) + 1)
    is_whole = any(ends_exactly(decoder, length) for length in lengths)
    return LiveSymbols(len(payload), frame_count, level, sent, codes, float(code_bits.sum()), is_whole)


def _count_bits(model: Model, symbols: LiveSymbols) -> dict[str, float]:
    if symbols.sent is None:
        return {"level": float(np.log2(LIVE_LEVELS.size)), "pitch": 0, "path": 0, "codes": 0}
    side = decoder_model(model).side.intervals(symbols.sent.side, symbols.frame_count)
    head, pitch, path = (float(interval_bits(rows).sum()) for rows in (*side, symbols.sent.path.intervals))
    return {"level": _HEAD_BITS + head, "pitch": pitch, "path": path, "codes": symbols.code_bits}


class LivePayloadDecoder:
    """Decodes payloads in order. Any bytes give frames, so first check that their symbols are whole."""

    def __init__(self, model: Model) -> None:
        self._model, self._layers = model, decoder_model(model)
        self.forget()

    def forget(self) -> None:
        """Start afresh, as after a lost packet."""
        self._history = History()
        self._level: int | None = None

    def payload(self, symbols: LiveSymbols) -> LivePayload:
        """The next payload, from its symbols."""
        bits = partial(_count_bits, self._model, symbols)
        if symbols.sent is None:
            self.forget()
            nothing = np.zeros((0, 0), np.int64)
            flat = np.zeros((symbols.frame_count // BLOCK_FRAMES, BLOCK_STEPS, self._layers.path.dimensions), "f")
            return LivePayload(Frames.silent(symbols.frame_count), 0, nothing, nothing, nothing, flat, bits)
        layers, level, (quality, side, _, path) = self._layers, LIVE_LEVELS.value(symbols.level), symbols.sent
        conditioning = layers.side.conditioning(side, symbols.frame_count, _gain_before(self._level, symbols.level))
        with one_thread():
            decoded = layers.decode_path(path.symbols, conditioning, quality, self._history)
            features = layers.features(decoded, symbols.codes, conditioning, quality, self._history)
            frames = layers.postfiltered(features, conditioning, quality, level)
            unfiltered = to_frames(features, frames.pitch, float(level + side.wide * WIDEBAND_GAIN))
            gain = playing_gain(unfiltered, frames) if symbols.size > _STARVED_BYTES else 0
        self._history.advance()
        self._level = symbols.level
        return LivePayload(frames, gain, path.symbols, symbols.codes, side.knots, decoded.coefficients, bits)

    def decode(self, payload: bytes, frame_count: int) -> LivePayload:
        """The next payload, from its bytes."""
        return self.payload(read_symbols(self._model, payload, frame_count))


def playing_gain(unfiltered: Frames, postfiltered: Frames) -> float:
    """The nepers that bring a payload's frames to the talker's level.

    The postfilter adds power. A file's encoder allows for that in the level that it sends, but a live level is too
    coarse. Not all of it is taken back, since some makes up for the peaks that coding has blurred.
    """
    added = np.log(speech_power(postfiltered).sum() / speech_power(unfiltered).sum())
    return float(_GAIN_DB * NEPERS_PER_DB - _SHARE_TAKEN_BACK * added)
