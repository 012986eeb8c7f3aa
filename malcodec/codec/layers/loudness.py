"""The scale on which the codec works: level-normalised loudness, and how much an error in each value matters.

A frame's features are its loudness in each band and then its voicing: WIDTH of them, or WIDE_WIDTH in wideband.
"""

from functools import cache

import numpy as np

from malcodec.vocoder.frames import (
    BANDS,
    NARROWBAND_RATE,
    SILENCE,
    VOICING_BANDS,
    WIDE_BANDS,
    WIDE_VOICING_BANDS,
    WIDEBAND_RATE,
    Frames,
    band_centres,
    voicing_shares,
)

WIDTH, WIDE_WIDTH = BANDS + VOICING_BANDS, WIDE_BANDS + WIDE_VOICING_BANDS
NARROW_COLUMNS = np.r_[:BANDS, WIDE_BANDS : WIDE_BANDS + VOICING_BANDS]  # where wideband features hold narrowband ones
_EXPONENT = 0.11
_SCALE = 4.0
_THRESHOLD = 2e-6  # power this far below the speech is as good as none
_OFFSET = _THRESHOLD**_EXPONENT

# The weights of squared errors. All were chosen on held-out speakers.
_TILT, _TILT_KILOHERTZ = -0.3, 0.3  # a power of the frequency: the low formants count for more
_RUMBLE_HERTZ, _RUMBLE_DISCOUNT = 170, 0.8  # small loudspeakers play little below this
_HIGH_BAND_WEIGHT = 0.6  # above 4 kHz the envelope is mostly that of noise, whose detail is chance
_UNHEARD_DISCOUNT = 0.8  # below the fundamental of a voiced frame, there is no harmonic for the envelope to shape
_VOICING_WEIGHTS = np.array([1, 0.8, 0.5, 0.35, 0.2], np.float32)
_PITCH_WEIGHTS = np.array([0.5, 0.7, 0.4, 0.15])  # by voicing band: a wrong pitch shows most in resolved harmonics

_FIRST_HIGH_POINT = 51  # 4.6 kHz, clear of what leaks from a narrowband signal's edge
_FAINTEST_HIGH_BAND = 0.15  # a loudness 52 dB under the speech


def feature_rate(features: np.ndarray) -> int:
    """The sample rate in Hz that `(..., WIDTH or WIDE_WIDTH)` features describe."""
    return WIDEBAND_RATE if features.shape[-1] == WIDE_WIDTH else NARROWBAND_RATE


def split(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Views of the features' loudness and voicing."""
    bands = WIDE_BANDS if features.shape[-1] == WIDE_WIDTH else BANDS
    return features[..., :bands], features[..., bands:]


def widened(values: np.ndarray, width: int = WIDE_WIDTH) -> np.ndarray:
    """`(..., width)` from values for each feature, with zeros for a high band that they lack."""
    if values.shape[-1] == width:
        return values
    wide = np.zeros((*values.shape[:-1], width), values.dtype)
    wide[..., :BANDS], wide[..., WIDE_BANDS : WIDE_BANDS + VOICING_BANDS] = split(values)
    return wide


@cache
def _speech_band() -> np.ndarray:
    centres = band_centres(NARROWBAND_RATE)
    shares = np.gradient(centres) * np.where((centres > 250) & (centres < 3500), 1, 0.05)
    return (shares / shares.sum()).astype(np.float32)


def speech_power(frames: Frames) -> np.ndarray:
    """`(frames,)` mean power density, mostly from 250 to 3500 Hz."""
    return (np.exp(frames.envelope[:, :BANDS]) @ _speech_band()).astype(np.float64)


def speech_level(power: np.ndarray) -> float:
    """The natural logarithm of the `speech_power` while someone speaks: pauses count for little."""
    weights = power**0.2
    return float(np.log(power @ weights / weights.sum()))


def to_features(frames: Frames, level: np.ndarray | float) -> np.ndarray:
    """`(frames, width)` features of frames whose speech is at `level`: one logarithm of power, or one a frame."""
    power = np.exp(frames.envelope - np.asarray(level, np.float32)[..., None])
    loudness = np.exp(_EXPONENT * np.log(power + _THRESHOLD))
    return np.concatenate([_SCALE * (loudness - _OFFSET), frames.voicing], axis=1)


def to_frames(features: np.ndarray, pitch: np.ndarray, level: np.ndarray | float) -> Frames:
    """The inverse of `to_features`, safe for any values. `pitch` is `(frames,)` in Hz."""
    loudness, voicing = split(features)
    loudness = np.clip(loudness, 0, 4 * _SCALE) / _SCALE + _OFFSET
    power = np.maximum(np.exp(np.log(loudness) / _EXPONENT) - _THRESHOLD, 0.02 * _THRESHOLD)
    envelope = np.log(power) + np.asarray(level, np.float32)[..., None]
    return Frames(pitch, np.maximum(envelope, SILENCE), np.clip(voicing, 0, 1))


def floored_envelope(loudness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The envelope at level 0, over the threshold's power so that it is smooth, and its slope by the loudness."""
    clipped = np.clip(loudness, 0, 4 * _SCALE)
    root = clipped / _SCALE + np.float32(_OFFSET)
    return np.log(root) / _EXPONENT, (clipped == loudness) / (_SCALE * _EXPONENT * root)


def has_high_band(features: np.ndarray) -> bool:
    """Whether `(frames, width)` features hold sound above 4 kHz. Telephone speech has none at any sample rate."""
    if features.shape[1] != WIDE_WIDTH:
        return False
    high = features[:, _FIRST_HIGH_POINT:WIDE_BANDS].mean(axis=1)
    return bool(np.sort(high)[-1 - len(high) // 20] > _FAINTEST_HIGH_BAND)


def without_high_band(features: np.ndarray) -> np.ndarray:
    """`(frames, WIDTH)` from features of either width."""
    return features if features.shape[1] == WIDTH else features[:, NARROW_COLUMNS]


def _band_loudness(features: np.ndarray) -> np.ndarray:
    shares = voicing_shares(feature_rate(features))
    return split(features)[0] @ (shares / (_SCALE * shares.sum(axis=0)))


def error_weights(features: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """`(frames, width)`: what a squared error in each feature costs. `pitch` is `(frames,)` in Hz."""
    centres, voicing = band_centres(feature_rate(features)).astype(np.float32), split(features)[1]
    by_band = (centres / 1000 + _TILT_KILOHERTZ) ** _TILT
    by_band *= 1 - _RUMBLE_DISCOUNT / (1 + (centres / _RUMBLE_HERTZ) ** 4)
    by_band[BANDS:] *= _HIGH_BAND_WEIGHT
    unheard = np.clip(3 - 3.5 * centres / pitch[:, None], 0, _UNHEARD_DISCOUNT) * voicing[:, :1]
    by_voicing = _VOICING_WEIGHTS[: voicing.shape[1]] * _band_loudness(features) ** 2
    return np.concatenate([by_band * (1 - unheard), by_voicing], axis=1)


def pitch_weights(features: np.ndarray) -> np.ndarray:
    """`(frames,)`: what a squared error in the pitch costs. It is about 1 in a loud vowel, and 0 in noise."""
    features = without_high_band(features)
    clearly_voiced = np.maximum(1.5 * split(features)[1] - 0.5, 0)
    return (clearly_voiced * _band_loudness(features) ** 2) @ _PITCH_WEIGHTS
