"""The scale on which the codec works: level-normalised loudness, and how much an error in each value matters."""

import numpy as np

from malcodec.vocoder.frames import BANDS, SILENCE, VOICING_BANDS, Frames, band_centres
from malcodec.vocoder.voicing import band_shares

WIDTH = BANDS + VOICING_BANDS  # a frame's features: its loudness in each band, then its voicing
_EXPONENT = 0.11
_SCALE = 4.0
_THRESHOLD = 2e-6  # power this far below the speech is as good as none
_OFFSET = _THRESHOLD**_EXPONENT


def speech_level(frames: Frames, sample_rate: int) -> float:
    """The logarithm of the power density while someone speaks, mostly from 250 to 3500 Hz."""
    centres = band_centres(sample_rate)
    shares = np.gradient(centres) * np.where((centres > 250) & (centres < 3500), 1, 0.05)
    power = np.exp(frames.envelope, dtype=np.float64) @ (shares / shares.sum())
    return float(np.log(np.average(power, weights=power**0.2)))


def to_features(frames: Frames, level: float) -> np.ndarray:
    """`(frames, WIDTH)` features of frames whose speech is at `level`."""
    loudness = np.exp(_EXPONENT * np.log(np.exp(frames.envelope - np.float32(level)) + _THRESHOLD))
    return np.concatenate([_SCALE * (loudness - _OFFSET), frames.voicing], axis=1)


def to_frames(features: np.ndarray, pitch: np.ndarray, level: float) -> Frames:
    """The inverse of `to_features`, safe for any values."""
    loudness = np.clip(features[:, :BANDS], 0, 4 * _SCALE) / _SCALE + _OFFSET
    power = np.maximum(np.exp(np.log(loudness) / _EXPONENT) - _THRESHOLD, 0.02 * _THRESHOLD)
    return Frames(pitch, np.maximum(np.log(power) + np.float32(level), SILENCE), np.clip(features[:, BANDS:], 0, 1))


def _band_loudness(features: np.ndarray, sample_rate: int) -> np.ndarray:
    shares = band_shares(band_centres(sample_rate))
    return features[:, :BANDS] @ (shares / (_SCALE * shares.sum(axis=0)))


def error_weights(features: np.ndarray, pitch: np.ndarray, sample_rate: int) -> np.ndarray:
    """What a squared error in each feature costs."""
    centres = band_centres(sample_rate).astype(np.float32)
    by_band = (centres / 1000 + 0.3) ** -0.3 * (1 - 0.8 / (1 + (centres / 170) ** 4))
    # Below the fundamental of a voiced frame there is no harmonic for the envelope to shape.
    unheard = np.clip(3 - 3.5 * centres / pitch[:, None], 0, 0.8) * features[:, BANDS, None]
    voicing = np.array([1, 0.8, 0.5, 0.35], np.float32) * _band_loudness(features, sample_rate) ** 2
    return np.concatenate([by_band * (1 - unheard), voicing], axis=1)


def pitch_weights(features: np.ndarray, sample_rate: int) -> np.ndarray:
    """What a squared error in each frame's pitch costs: about 1 in a loud vowel, and 0 in noise."""
    clear = np.maximum(1.5 * features[:, BANDS:] - 0.5, 0)
    return (clear * _band_loudness(features, sample_rate) ** 2) @ np.array([0.5, 0.7, 0.4, 0.15])
