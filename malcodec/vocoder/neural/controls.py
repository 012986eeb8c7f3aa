"""From the frames and the network's controls to the strength of each source, at a point every 5 ms.

With controls of zero, the sources are nearly those of the classic vocoder.
"""

from typing import NamedTuple

import numpy as np

from malcodec.vocoder.frames import WIDE_BANDS, Frames, band_widths, voicing_shares
from malcodec.vocoder.harmonics import harmonic_tables
from malcodec.vocoder.noise import low_cut
from malcodec.vocoder.oscillator import LARGEST_GLIDE

FRAME_POINTS = 2  # at the frame's start, and at its centre
CURVES = 5  # over the bands: gain, periodicity, roughness, the share of noise that is pulsed, and phase
PULSE_SHAPE = np.array([0.9, -0.3, 0.3, -0.2, 0, 0], np.float32)  # complex amplitudes of the pitch's first harmonics
CONTROLS = CURVES * WIDE_BANDS + len(PULSE_SHAPE)
CONTROL_LIMIT = 3.0
_LEAST_SHARE = 0.01  # of harmonics and of noise, so that the network can raise either
_MOST_POWER = 4  # times that of the louder frame beside a point, whatever the network asks for


class Baseline(NamedTuple):
    """What the frames say of each point. All but the first two are `(points, bands)`.

    Attributes:
        cycles: the pitch in cycles a sample.
        ceiling: the most power that the point may have, as a sum over its bands' widths.
        amplitude: the root of the power density.
        odds: of the noise's power against the harmonics'.
        low_cut: a gain for the noise.
        turns: the minimum phase.
    """

    cycles: np.ndarray
    ceiling: np.ndarray
    amplitude: np.ndarray
    odds: np.ndarray
    low_cut: np.ndarray
    turns: np.ndarray


class Sources(NamedTuple):
    """What is played at each point.

    Attributes:
        cycles: the pitch in cycles a sample.
        harmonics: `(points, 3, bands)`: the amplitudes of their steady and rough parts, and their phase in turns.
        noises: `(points, 2, bands)`: the amplitudes of steady and of pulsed noise.
        pulses: `(points, 6)`: the complex amplitudes of the harmonics in the pulsed noise's gain, whose mean is 1.
    """

    cycles: np.ndarray
    harmonics: np.ndarray
    noises: np.ndarray
    pulses: np.ndarray


def _at_points(rows: np.ndarray) -> np.ndarray:
    points = rows[1:].repeat(FRAME_POINTS, axis=0)
    points[::FRAME_POINTS] = (rows[:-1] + rows[1:]) / 2
    return points


def baseline(frames: Frames, sample_rate: int) -> Baseline:
    """For all the frames but the first, which is the one before them."""
    points = Frames(*map(_at_points, (frames.pitch, frames.envelope, frames.voicing)))
    before, pitch = frames.pitch[:-1], frames.pitch[1:]
    jumps = np.abs(pitch - before) >= LARGEST_GLIDE * np.minimum(before, pitch)
    points.pitch[::FRAME_POINTS][jumps] = pitch[jumps]
    power = np.exp(frames.envelope) @ band_widths(sample_rate)
    ceiling = _MOST_POWER * np.stack([np.maximum(power[:-1], power[1:]), power[1:]], axis=1).ravel()
    shares = np.clip(points.voicing @ voicing_shares(sample_rate).T, _LEAST_SHARE, 1 - _LEAST_SHARE)
    cycles, turns = points.pitch.astype(np.float64) / sample_rate, points.envelope @ harmonic_tables(sample_rate)[1]
    return Baseline(cycles, ceiling, np.exp(points.envelope / 2), 1 / shares - 1, low_cut(points), turns)


def _split(amplitude: np.ndarray, odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two amplitudes whose powers add up to this one's, the second's being `odds` times the first's."""
    first = amplitude / np.sqrt(1 + odds)
    return first, first * np.sqrt(odds)


def steer(base: Baseline, controls: np.ndarray, sample_rate: int) -> Sources:
    """The sources under `(points, CONTROLS)` controls."""
    controls = controls / np.sqrt(1 + np.square(controls / CONTROL_LIMIT))
    curves = controls[:, : CURVES * WIDE_BANDS].reshape(-1, CURVES, WIDE_BANDS)[..., : base.amplitude.shape[1]]
    gain, periodicity, roughness, pulsing, phase = curves.transpose(1, 0, 2)
    pulses = PULSE_SHAPE + controls[:, CURVES * WIDE_BANDS :] / 2

    amplitude = base.amplitude * np.exp(gain)
    amplitude *= np.sqrt(np.minimum(base.ceiling / (np.square(amplitude) @ band_widths(sample_rate)), 1))[:, None]
    voiced, unvoiced = _split(amplitude, base.odds * np.exp(-3 * periodicity))
    steady, rough = _split(voiced, np.exp(2 * roughness - 4))
    plain, pulsed = _split(unvoiced * base.low_cut, np.exp(2 * pulsing - 2))
    pulsed /= np.sqrt(1 + np.square(pulses).sum(axis=1, keepdims=True) / 2)
    harmonics = np.stack([steady, rough, base.turns + phase / 3], axis=1)
    return Sources(base.cycles, harmonics, np.stack([plain, pulsed], axis=1), pulses)
