"""Trains the coders of the side information: the channel and the pitch."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from malcodec.codec.layers import pitch
from malcodec.codec.layers.channel import CHANNEL_LIMIT, CHANNEL_SIZE, ChannelCoder, channel_shape
from malcodec.codec.layers.loudness import pitch_weights, speech_level, to_features
from malcodec.entropy.tables import cumulative_from_weights
from malcodec.vocoder.frames import Frames

_CHANNEL_STEP = 0.8
_PITCH_ROUNDS, _PITCH_PIECES = 4, 150


def _features(frames: Frames, sample_rate: int) -> np.ndarray:
    return to_features(frames, speech_level(frames, sample_rate))


def train_channel(pieces: Sequence[Frames], sample_rate: int) -> ChannelCoder:
    """The principal components of the pieces' shapes, and a table for each."""
    shapes = np.array([channel_shape(_features(piece, sample_rate)) for piece in pieces])
    mean = shapes.mean(axis=0)
    axes = np.linalg.eigh(np.cov(shapes.T))[1].T[::-1][:CHANNEL_SIZE]
    steps = np.clip(np.rint((shapes - mean) @ axes.T / _CHANNEL_STEP), -CHANNEL_LIMIT, CHANNEL_LIMIT).astype(int)
    counts = np.array([np.bincount(column + CHANNEL_LIMIT, minlength=2 * CHANNEL_LIMIT + 1) for column in steps.T])
    tables = cumulative_from_weights(counts + 0.1 * gaussian_filter1d(counts.astype(float), 2))
    return ChannelCoder(mean.astype(np.float32), (_CHANNEL_STEP * axes).astype(np.float32), tables)


def train_pitch(pieces: Sequence[Frames], sample_rate: int, rng: np.random.Generator) -> pitch.PitchCoder:
    """Choose knots under the tables, count them for new tables, and repeat."""
    distance = np.abs(np.arange(-pitch.LARGEST_MOVE, pitch.LARGEST_MOVE + 1))
    gap_prior = np.tile(1 / (2 + np.arange(pitch.LONGEST_GAP + 1)), (len(pitch.STEPS), 1))
    move_prior = np.tile(1 / (9 + distance**2), (len(pitch.STEPS), pitch.MOVE_TABLES, 1))
    coder = pitch.PitchCoder(cumulative_from_weights(gap_prior), cumulative_from_weights(move_prior))
    for _ in range(_PITCH_ROUNDS):
        gaps, moves = np.zeros_like(gap_prior), np.zeros_like(move_prior)
        for index in rng.integers(len(pieces), size=_PITCH_PIECES):
            weights = pitch_weights(_features(pieces[index], sample_rate), sample_rate)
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
