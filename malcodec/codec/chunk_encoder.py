"""One chunk's frames to a payload.

| symbols, in order         | bits at 800 bit/s  | coded under                                      |
|---------------------------|--------------------|--------------------------------------------------|
| level, quality, precision | 17 a chunk         | equal chances                                    |
| gains and channel         | about 30 a chunk   | a table for each number                          |
| pitch knots               | about 90 a second  | tables by precision and gap                      |
| latent path               | about 500 a second | the entropy model, given the coefficients before |
| residual codes            | about 190 a second | P(code given path)                               |
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec.codec.chunk import HEAD_BITS, SILENT_PAYLOAD
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.effort import NO_FIT, Effort
from malcodec.codec.layers.conditioning import QUALITIES, STEP_FRAMES, Conditioning
from malcodec.codec.layers.level import CHUNK_LEVELS, LevelScale
from malcodec.codec.rate_control import Choices, fill_budget
from malcodec.codec.side import Side
from malcodec.codec.steady_noise import smooth_steady_noise
from malcodec.codec.target import LEAN_SIDE_SHARE, Normalised, Target, choose_side, normalise
from malcodec.entropy.range_coder import encode_intervals, interval_bits, uniform_interval
from malcodec.model import Model
from malcodec.network.convolution import History
from malcodec.vocoder.frames import FRAME_RATE, SILENCE, Frames
from malcodec.vocoder.synthesis import mean_power, synthesise

_LEAST_RATE, _LEAST_BYTES = 56, 7  # with fewer bit/s than this, nothing of the speech would be left
_MOST_LEANNESS = 480  # bit/s. At high rates no word is at stake, and a fine pitch is worth its bits
_LOUD_POWER = 0.05  # from here up, the limiter may take power that it cannot give back
_LOUD_ROUNDS = 4


@dataclass(frozen=True)
class EncodedChunk:
    """All that a payload sends, and the `(symbols, 2)` intervals that the range coder is given for it."""

    side: Side
    target: Target
    choices: Choices
    intervals: np.ndarray

    @property
    def conditioning(self) -> Conditioning:
        return self.target.conditioning

    def at_level(self, number: int, scale: LevelScale) -> "EncodedChunk":
        """With the level's interval in front."""
        return replace(self, intervals=np.concatenate([[uniform_interval(number, scale.size)], self.intervals]))


def _choose_level(wanted: Frames, played: Frames, gains: np.ndarray) -> int:
    """The level at which frames decoded at level 0 have the power of `wanted`, so making up for what coding lost.

    With their `(frames,)` gains taken out, a quiet talker counts as much as a loud sound.
    """
    rate = played.sample_rate
    wanted = wanted.at_rate(rate)
    even = [mean_power(replace(one, envelope=one.envelope - gains[:, None]), rate) for one in (wanted, played)]
    number, power = CHUNK_LEVELS.number(np.log(even[0] / even[1])), mean_power(wanted, rate) if gains.any() else even[0]
    for _ in range(_LOUD_ROUNDS if power > _LOUD_POWER else 0):
        level = CHUNK_LEVELS.value(number)
        samples = synthesise(replace(played, envelope=played.envelope + level), rate)
        before, number = number, CHUNK_LEVELS.number(level + np.log(power / np.square(samples).mean()))
        if number == before:
            break
    return number


def fill_payload(
    model: Model,
    describe: Callable[[float], tuple[Normalised, Side]],
    budget: float,
    gain_before: float | None = None,
    history: History | None = None,
    effort: Effort = NO_FIT,
) -> EncodedChunk:
    """All that follows the level, in `budget` bits after the quality. `gain_before` and `history` are a live packet's.

    `describe` gives the features, and the side information that suits some bits. If even the likeliest path is then
    too much, the side gives way.
    """
    coder = decoder_model(model).side
    for side_budget in budget, 0:
        speech, side = describe(side_budget)
        count = len(speech.features)
        side_intervals = np.concatenate([rows.reshape(-1, 2) for rows in coder.intervals(side, count)])
        conditioning = coder.conditioning(side, count, gain_before)
        target = Target.of(speech, conditioning, side.live)
        choices = fill_budget(model, target, budget - interval_bits(side_intervals).sum(), history, effort)
        if choices.fits:
            break
    intervals = np.concatenate([[uniform_interval(choices.quality, QUALITIES)], side_intervals, choices.intervals])
    return EncodedChunk(side, target, choices, intervals)


def choose(model: Model, frames: Frames, max_bytes: int, effort: Effort = NO_FIT) -> EncodedChunk:
    """The choices for frames that are not silent."""
    layers, count = decoder_model(model), len(frames)
    size = max(max_bytes, _LEAST_BYTES + _LEAST_RATE * count // (8 * FRAME_RATE))
    budget = 8 * size - HEAD_BITS - 0.01  # the range coder writes one byte more than its symbols' whole bytes
    frames, effort = smooth_steady_noise(frames), effort if size == max_bytes else NO_FIT

    def describe(side_budget: float) -> tuple[Normalised, Side]:
        speech = normalise(frames, side_budget)
        lean = max(LEAN_SIDE_SHARE * side_budget, side_budget - _MOST_LEANNESS * count / FRAME_RATE)
        return speech, choose_side(layers.side, speech, lean if effort.level else side_budget)

    chunk = fill_payload(model, describe, budget, effort=effort)
    choices, conditioning = chunk.choices, chunk.conditioning
    played = layers.frames(choices.decoded_path, choices.codes, conditioning, choices.quality, 0)[:count]
    level = _choose_level(frames, played, conditioning.gains[1:].repeat(STEP_FRAMES)[:count].astype(np.float32))
    return chunk.at_level(level, CHUNK_LEVELS)


def encode_chunk(model: Model, frames: Frames, max_bytes: int, effort: Effort = NO_FIT) -> bytes:
    """The best payload of at most `max_bytes`, or if there is none, the smallest."""
    if frames.envelope.max() < SILENCE + 1:
        return SILENT_PAYLOAD
    keep_scratch_memory()
    with one_thread():
        return encode_intervals(choose(model, frames, max_bytes, effort).intervals)
