"""Frames to acoustic codes, one for each frame, and those codes' continuity map."""

import numpy as np

from malcodec.continuity.basis import cosines
from malcodec.continuity.codebook import nearest_codes
from malcodec.continuity.map import ContinuityMap
from malcodec.network.packing import Arrays
from malcodec.vocoder.frames import BANDS, SILENCE, Frames

CODES = 256
CEPSTRA = 11
FEATURES = 2 * CEPSTRA + 1

# Levels are natural logarithms of power, so 1 is 4.3 dB.
_PEAK_DECAY = 0.003  # a frame: 1.3 dB/s
_LOWEST_PEAK = -20.0  # anything quieter is not raised to the level of speech
_FLOOR = -10.0  # below the peak; it hides differences between quiet backgrounds
_SYLLABLE_RADIUS = 4  # frames; over 90 ms, a click is no peak
# Ramps from 0 to 1, as where they start below the peak and their width.
_SPEECH_DEPTH, _SPEECH_RAMP = 5, 2  # only frames well above the noise say what the channel is
_VOICING_DEPTH, _VOICING_RAMP = 9, 3  # a faint hum is not voicing

_LOUDNESS_POWER = 0.07  # nearly a logarithm, but it gives the peaks of a spectrum more weight than its valleys
_LOWEST_BAND = 2  # the bands under this one hold hum and the microphone's roll-off
_LOWEST_LEVEL_BAND = 4  # rumble must not set the level
_CHANNEL_RADIUS = 400  # frames: enough for the phones to average out
_CHANNEL_COSINES = 12  # a channel's response is smooth
_CHANNEL_PRIOR_FRAMES = 15  # so that one short word is not all put down to the channel
_WHITENING = 0.4  # the share of the typical spectrum that is taken out, as pre-emphasis would

# What each feature counts for in the distance to a code. Cepstra shrink with their order, and the lifter partly evens
# that out; the first is the level, which would otherwise take most of the codes.
_CEPSTRAL_WEIGHTS = np.array([0.6, *np.arange(1, CEPSTRA) ** 0.3])
SLOPE_WEIGHT, _VOICING_WEIGHT = 1.3, 0.3
SLOPE_FRAMES = 2  # a slope is the change from this many frames before to as many after
_USUAL_VOICING = np.array([1.2, 1.1, 0.9, 0.6], np.float32)  # by band, for a voicing of 1 in the features


def _window_sums(values: np.ndarray, radius: int) -> np.ndarray:
    """For each row of `(frames, ...)` values, the float64 sum of the rows within `radius` of it."""
    # scipy.ndimage would do this, but is slow to import and rounds otherwise, which could change a code.
    running = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0, dtype=np.float64)])
    index = np.arange(len(values))
    return running[np.minimum(index + radius + 1, len(values))] - running[np.maximum(index - radius, 0)]


def _levels(envelope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a `(frames, BANDS)` envelope, the `(frames,)` levels, and those of the loudest syllable nearby."""
    level = 2 * np.log(np.exp(0.5 * envelope[:, _LOWEST_LEVEL_BAND:]).mean(axis=1))
    syllable = _window_sums(level, _SYLLABLE_RADIUS) / _window_sums(np.ones(len(level)), _SYLLABLE_RADIUS)
    decay = _PEAK_DECAY * np.arange(len(level))
    before = np.maximum.accumulate(syllable + decay) - decay
    after = np.maximum.accumulate((syllable - decay)[::-1])[::-1] + decay
    return level, np.maximum(np.maximum(before, after), _LOWEST_PEAK).astype(np.float32)


def _speech_shapes(envelope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`(frames,)` weights from 0 to 1 for being speech, and the `(frames, BANDS)` envelope less each level."""
    level, peak = _levels(envelope)
    return np.clip((level - peak + _SPEECH_DEPTH) / _SPEECH_RAMP, 0, 1), envelope - level[:, None]


def typical_shape(recordings: list[Frames]) -> np.ndarray:
    """The `(BANDS,)` mean shape of speech, in log power. A recording's departure from it is taken for its channel."""
    total, count = np.zeros(BANDS), 1e-9
    for frames in recordings:
        weights, shapes = _speech_shapes(frames.envelope)
        total, count = total + weights @ shapes, count + float(weights.sum())
    return (total / count).astype(np.float32)


def _without_channel(envelope: np.ndarray, typical: np.ndarray, prior_frames: float) -> np.ndarray:
    """The `(frames, BANDS)` envelope less the channel around each frame, and less part of the `typical` shape."""
    weights, shapes = _speech_shapes(envelope)
    smooth = cosines(BANDS, _CHANNEL_COSINES).astype(np.float32)
    channel = _window_sums(weights[:, None] * ((shapes - typical) @ smooth), _CHANNEL_RADIUS)
    channel /= _window_sums(weights, _CHANNEL_RADIUS)[:, None] + prior_frames
    return envelope - channel.astype(np.float32) @ smooth.T - _WHITENING * (typical - typical.mean())


def acoustic_features(frames: Frames, typical: np.ndarray, prior_frames: float = _CHANNEL_PRIOR_FRAMES) -> np.ndarray:
    """`(frames, FEATURES)`: cepstra of loudness with level and channel taken out, their slopes, and voicing.

    The channel is estimated as if `prior_frames` more frames of speech had shown the `(BANDS,)` typical shape.
    """
    if not len(frames):
        return np.zeros((0, FEATURES), np.float32)
    envelope = _without_channel(frames.envelope, typical, prior_frames)
    level, peak = _levels(envelope)
    power = np.exp(envelope[:, _LOWEST_BAND:] - peak[:, None]) + np.float32(np.exp(_FLOOR))
    bands = power.shape[1]
    transform = cosines(bands, CEPSTRA) * _CEPSTRAL_WEIGHTS / (_LOUDNESS_POWER * np.sqrt(bands))
    cepstra = (power**_LOUDNESS_POWER - 1) @ transform.astype(np.float32)
    padded = np.pad(cepstra, ((SLOPE_FRAMES, SLOPE_FRAMES), (0, 0)), "edge")
    voicing = frames.voicing[:, :2].mean(axis=1) * np.clip((level - peak + _VOICING_DEPTH) / _VOICING_RAMP, 0, 1)
    slopes = padded[2 * SLOPE_FRAMES :] - padded[: -2 * SLOPE_FRAMES]
    return np.column_stack([cepstra, SLOPE_WEIGHT * slopes, _VOICING_WEIGHT * voicing])


class AcousticCodebook:
    """The quantiser in a model's "map" part. `vectors` is `(CODES, FEATURES)`."""

    def __init__(self, arrays: Arrays) -> None:
        typical, codebook = arrays["typical"], arrays["codebook"]
        if (typical.shape, codebook.shape) != (wanted := ((BANDS,), (CODES, FEATURES))):
            raise ValueError(f"typical and codebook have shapes {typical.shape, codebook.shape}; expected {wanted}")
        self._typical, self.vectors = typical.astype(np.float32), codebook.astype(np.float32)

    def features(self, frames: Frames) -> np.ndarray:
        """The `(frames, FEATURES)` vectors that `codes` quantises."""
        return acoustic_features(frames, self._typical)

    def codes(self, frames: Frames) -> np.ndarray:
        """The `(frames,)` nearest acoustic codes."""
        return nearest_codes(self.features(frames), self.vectors)

    def frames(self, features: np.ndarray, peak: float, pitch: float) -> Frames:
        """What `(frames, FEATURES)` features describe, through the typical channel.

        They hold neither `peak`, the level of loud syllables as a natural logarithm of power, nor the `pitch` in Hz.
        """
        bands = BANDS - _LOWEST_BAND
        transform = cosines(bands, CEPSTRA) / _CEPSTRAL_WEIGHTS * (_LOUDNESS_POWER * np.sqrt(bands))
        power = np.maximum(1 + features[:, :CEPSTRA] @ transform.T, 0) ** (1 / _LOUDNESS_POWER) - np.exp(_FLOOR)
        envelope = np.pad(np.log(np.maximum(power, np.exp(2 * _FLOOR))), ((0, 0), (_LOWEST_BAND, 0)), "edge")
        envelope += peak + _WHITENING * (self._typical - self._typical.mean())
        voicing = np.clip(features[:, -1:] / _VOICING_WEIGHT * _USUAL_VOICING, 0, 1)
        pitches = np.full(len(features), pitch, np.float32)
        return Frames(pitches, np.maximum(envelope, SILENCE).astype(np.float32), voicing.astype(np.float32))


def acoustic_map(arrays: Arrays) -> ContinuityMap:
    """The continuity map in a model's "map" part."""
    found = ContinuityMap.from_arrays(arrays)
    if not np.array_equal(found.symbols, np.arange(CODES)):
        raise ValueError(f"the map's symbols must be the codes 0 to {CODES - 1}")
    return found
