"""Trains the coders of the side information: the channel and the pitch."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from malcodec.codec.layers import pitch
from malcodec.codec.layers.channel import (
    CHANNEL_LIMIT,
    CHANNEL_SIZE,
    HIGH_BAND,
    HIGH_CHANNEL_SIZE,
    LOW_BAND,
    ChannelCoder,
    channel_shapes,
)
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.layers.loudness import pitch_weights, widened
from malcodec.codec.live_payload import LiveFeatures
from malcodec.codec.side import SideCoder
from malcodec.codec.target import Normalised, normalise
from malcodec.entropy.tables import cumulative_from_weights
from malcodec.formats import VERSION_2
from malcodec.training.clips import Clips
from malcodec.training.variation import narrowed
from malcodec.vocoder.frames import Frames

_CHANNEL_STEP = 0.8
_PITCH_ROUNDS = 4
_PIECE_FRAMES, _PACKETS_A_PIECE = (150, 800), 8
_PIECES_A_CONTOUR = 10  # choosing knots is slow, and a piece has many


def _train_channel(pieces: Sequence[Normalised], band: slice, size: int) -> ChannelCoder:
    """The first `size` principal components of the pieces' shapes in one band, and a table for each."""
    shapes = np.array([channel_shapes(piece.features)[:, band].ravel() for piece in pieces])
    mean = shapes.mean(axis=0)
    axes = np.linalg.eigh(np.cov(shapes.T, ddof=0))[1].T[::-1][:size]
    steps = np.clip(np.rint((shapes - mean) @ axes.T / _CHANNEL_STEP), -CHANNEL_LIMIT, CHANNEL_LIMIT).astype(int)
    counts = np.array([np.bincount(column + CHANNEL_LIMIT, minlength=2 * CHANNEL_LIMIT + 1) for column in steps.T])
    tables = cumulative_from_weights(counts + 0.1 * gaussian_filter1d(counts.astype(float), 2))
    return ChannelCoder(mean.astype(np.float32), (_CHANNEL_STEP * axes).astype(np.float32), tables)


def _train_pitch(pieces: Sequence[Normalised], count: int, rng: np.random.Generator) -> pitch.PitchCoder:
    """Choose knots for `count` of the pieces under the tables, count them for new tables, and repeat."""
    distance = np.abs(np.arange(-pitch.LARGEST_MOVE, pitch.LARGEST_MOVE + 1))
    gap_prior = np.tile(1 / (2 + np.arange(pitch.LONGEST_GAP + 1)), (len(pitch.STEPS), 1))
    move_prior = np.tile(1 / (9 + distance**2), (len(pitch.STEPS), pitch.MOVE_TABLES, 1))
    coder = pitch.PitchCoder(cumulative_from_weights(gap_prior), cumulative_from_weights(move_prior))
    for _ in range(_PITCH_ROUNDS):
        gaps, moves = np.zeros_like(gap_prior), np.zeros_like(move_prior)
        for index in rng.integers(len(pieces), size=count):
            weights = pitch_weights(pieces[index].features)
            for precision in range(len(pitch.STEPS)):
                knots = coder.choose(pieces[index].pitch, weights, precision)
                tables, move_symbols, gap_symbols = pitch.knot_symbols(knots, precision)
                np.add.at(gaps[precision], gap_symbols, 1)
                np.add.at(moves[precision], (tables, move_symbols), 1)
        smooth = np.where(distance > 6, gaussian_filter1d(moves, 2), moves)
        smooth[:, 0] = [gaussian_filter1d(row, 0.15 / step) for row, step in zip(moves[:, 0], pitch.STEPS, strict=True)]
        moves = smooth + 20 * move_prior
        coder = pitch.PitchCoder(cumulative_from_weights(gaps + 20 * gap_prior), cumulative_from_weights(moves))
    return coder


def _first_packets(frames: Frames, rng: np.random.Generator) -> list[Normalised]:
    follower, size = LiveFeatures(), BLOCK_FRAMES * int(rng.integers(1, 4))
    return [follower.push(frames[start : start + size])[0] for start in range(0, len(frames), size)[:_PACKETS_A_PIECE]]


def train_side(clips: Clips, count: int, rng: np.random.Generator) -> SideCoder:
    """All the tables, from `count` pieces of the clips. The low band's channel serves both bandwidths."""
    drawn = [clips.speech(int(rng.integers(*_PIECE_FRAMES)), rng).frames for _ in range(count)]
    pieces = [normalise(frames) for frames in drawn]
    if not any(normalise(one.versions[0]).wide for one in clips.examples):
        warnings.warn("the recordings have no sound above 4 kHz, so the codec learns only narrowband", stacklevel=2)
    wide = [piece for piece in pieces if piece.wide] or [Normalised(widened(pieces[0].features), pieces[0].pitch)]
    pieces += [normalise(narrowed(frames, rng)) for frames in drawn]
    packets = [packet for frames in drawn for packet in _first_packets(frames, rng)]
    return SideCoder(
        VERSION_2,
        _train_channel(pieces, LOW_BAND, CHANNEL_SIZE),
        _train_pitch(pieces, count // _PIECES_A_CONTOUR, rng),
        _train_channel(wide, HIGH_BAND, HIGH_CHANNEL_SIZE),
        _train_pitch(packets, count, rng),
    )
