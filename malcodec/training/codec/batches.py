"""Draws batches for the codec's training: clips, each at its own quality and in its own mode."""

from dataclasses import replace

import numpy as np

from malcodec.codec.fitting.batch import Batch, Piece
from malcodec.codec.layers.channel import channel_shapes
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, QUALITIES
from malcodec.codec.live_payload import LiveFeatures, live_precision
from malcodec.codec.side import SideCoder
from malcodec.codec.target import LEAN_SIDE_SHARE, Normalised, Target, choose_pitch, normalise
from malcodec.training.clips import Clips
from malcodec.training.variation import narrowed
from malcodec.vocoder.frames import FRAME_RATE, Frames

_STRETCH_BLOCKS = 8, 48  # the level and the channel are measured over this much,
_CROP_BLOCKS = 16  # and this much of it is trained on
_LOWEST_RATE, _RATE_SLOPE = 80, 0.054  # about the bit/s at quality 0, and nepers more for each quality
# Most people send 150 to 900 bit/s, and a live packet's quality swings with what is being said.
_USUAL_QUALITIES, _USUAL_SHARE = (6, 44), 0.6
_LIVE_QUALITIES, _LIVE_SPREAD = (18, 58), 4.0
_LIVE_SHARE, _NARROW_SHARE, _LIVE_NARROW_SHARE, _LOSS_SHARE = 0.18, 0.3, 0.7, 0.08
_LEAN_SHARE = 0.5  # of the chunks have a coarser pitch, as those do whose path is fitted


def _budget(quality: int, frame_count: int, rng: np.random.Generator) -> float:
    return _LOWEST_RATE * np.exp(_RATE_SLOPE * quality + rng.normal(0, 0.25)) * frame_count / FRAME_RATE


def _chunk_piece(frames: Frames, coder: SideCoder, room: int, rng: np.random.Generator) -> Piece:
    usual = rng.uniform() < _USUAL_SHARE
    quality = int(rng.integers(*_USUAL_QUALITIES) if usual else rng.integers(QUALITIES))
    speech = normalise(frames)
    channel = coder.quantise_channel(channel_shapes(speech.features))
    is_steady = len(speech.gains) == 1
    count = min(len(frames), BLOCK_FRAMES * (min(room, _CROP_BLOCKS) if is_steady else room))
    spare = (len(frames) - count) * is_steady  # a gain contour counts from the start
    start = int(np.clip(rng.integers(-spare // 4, spare + spare // 4 + 1), 0, spare))
    speech = Normalised(speech.features[start : start + count], speech.pitch[start : start + count], speech.gains)
    budget = _budget(quality, count, rng) * (LEAN_SIDE_SHARE if rng.uniform() < _LEAN_SHARE else 1)
    side = replace(choose_pitch(coder, speech, budget), channel=channel)
    return Piece(Target.of(speech, coder.conditioning(side, count)), quality)


def _live_pieces(frames: Frames, coder: SideCoder, rng: np.random.Generator) -> list[Piece]:
    count, usual = BLOCK_FRAMES * int(rng.choice([1, 2, 2, 3])), int(rng.integers(*_LIVE_QUALITIES))
    budget, follower = _budget(usual, count, rng), LiveFeatures()
    pieces: list[Piece] = []
    for start in range(0, len(frames) - count + 1, count):
        speech, _, gain_before = follower.push(frames[start : start + count])
        if len(frames) - start <= _CROP_BLOCKS * BLOCK_FRAMES + count:  # the earlier ones only settle the level
            side = choose_pitch(coder, speech, budget, live_precision(int(budget / 8), count))
            target = Target.of(speech, coder.conditioning(side, count, gain_before if pieces else None), live=True)
            quality = int(np.clip(np.rint(rng.normal(usual, _LIVE_SPREAD)), 0, QUALITIES - 1))
            pieces.append(Piece(target, quality, True, bool(pieces)))
    return pieces


def draw_batch(clips: Clips, coder: SideCoder, blocks: int, rng: np.random.Generator) -> Batch:
    """A batch of just this many blocks, since PyTorch prepares its products for each size that it meets."""
    pieces: list[Piece] = []
    while room := blocks - sum(len(piece.target.steps) for piece in pieces) // BLOCK_STEPS:
        frames = clips.speech(BLOCK_FRAMES * int(rng.integers(*_STRETCH_BLOCKS)), rng).frames
        live = rng.uniform() < _LIVE_SHARE
        if rng.uniform() < (_LIVE_NARROW_SHARE if live else _NARROW_SHARE):
            frames = narrowed(frames, rng)
        if not live:
            pieces.append(_chunk_piece(frames, coder, room, rng))
        elif packets := _live_pieces(frames, coder, rng):
            pieces += packets[: room * BLOCK_STEPS // len(packets[0].target.steps)]
    return Batch.of(pieces, lambda count: rng.random(count) < _LOSS_SHARE)
