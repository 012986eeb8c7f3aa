"""From vocoder frames to what the recognisers see: spectra free of level and channel, cepstra and their deltas."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from malcodec.continuity.basis import cosines
from malcodec.vocoder.frames import BANDS, NARROWBAND_RATE, SILENCE, Frames

CEPSTRA = 13
DIMENSIONS = 3 * CEPSTRA
_EMPHASIS = np.linspace(-2.0, 2.0, BANDS, dtype=np.float32)  # flattens the long-term spectrum of speech
_SPEECH_RANGE = 5.0  # frames within this many nepers of power (22 dB) of the loudest count as speech
_FLOOR = -7.0  # 30 dB under the mean of speech: what is quieter says more about the room than about the word
_CHANNEL_PRIOR_FRAMES = 40  # with this much speech, half of the measured channel is removed
_SMOOTHING_FRAMES = 5
QUIETEST = -22.0  # a loudness of about -95 dBFS, under which nothing is speech
_EDGE_LOSS = 5.0  # nepers that resampling to 8 kHz takes from the last point of the envelope
_LOUDEST_RANK = 10  # the level is that of the tenth loudest frame, so that a click does not set it
_OFFSETS, _SPLICED_CEPSTRA = np.array([-6, *range(-4, 5), 6]), 18  # the frames (130 ms) and cepstra that LDA reads
SPLICED = len(_OFFSETS) * _SPLICED_CEPSTRA
TO_CEPSTRA = cosines(BANDS, BANDS).astype(np.float32)


def narrowband(frames: Frames) -> Frames:
    """The frames as the analysis would give them at 8 kHz, which is what the recognisers of frames were trained on."""
    if frames.sample_rate == NARROWBAND_RATE:
        return frames
    frames = frames.at_rate(NARROWBAND_RATE)
    frames.envelope[:, -1] = np.maximum(frames.envelope[:, -1] - _EDGE_LOSS, SILENCE)
    return frames


def loudness(frames: Frames) -> np.ndarray:
    """`(frames,)`: the natural logarithm of each frame's pre-emphasised power under 4 kHz, smoothed over 50 ms."""
    power = np.exp(frames.envelope[:, :BANDS] + _EMPHASIS).mean(axis=1)
    return uniform_filter1d(np.log(power), _SMOOTHING_FRAMES, mode="nearest")


def speech_spectrum(frames: Frames) -> tuple[np.ndarray, float]:
    """The `(BANDS,)` mean envelope of the loud frames in nepers of power, and how many those are."""
    level = loudness(frames)
    loudest = np.sort(level)[-min(_LOUDEST_RANK, len(level))]
    weights = np.clip((level - loudest + _SPEECH_RANGE) / 2 + 0.5, 0, 1)
    return weights @ frames.envelope / weights.sum(), float(weights.sum())


def normalised_bands(frames: Frames, typical: np.ndarray) -> np.ndarray:
    """The `(frames, BANDS)` envelope in nepers of power, without the recording's level and channel.

    The channel is how the recording's mean spectrum differs from the `(BANDS,)` `typical` one. In one short word that
    difference is mostly the vowel, so it is believed only in proportion to the amount of speech.
    """
    spectrum, count = speech_spectrum(frames)
    difference = spectrum - typical
    level = difference.mean()
    channel = level + (difference - level) * np.float32(count / (count + _CHANNEL_PRIOR_FRAMES))
    return np.log(np.exp(frames.envelope - typical - channel) + np.exp(np.float32(_FLOOR)))


def spliced_cepstra(frames: Frames, typical: np.ndarray) -> np.ndarray:
    """`(frames, SPLICED)`: the cepstra of each frame and of its neighbours, side by side."""
    cepstra = normalised_bands(frames, typical) @ TO_CEPSTRA[:, :_SPLICED_CEPSTRA]
    return cepstra[np.clip(np.arange(len(frames))[:, None] + _OFFSETS, 0, len(frames) - 1)].reshape(-1, SPLICED)


def _delta_transform() -> np.ndarray:
    """`(SPLICED, DIMENSIONS)`: picks the static cepstra, and takes their regression slopes once and twice."""
    slope = np.arange(-2, 3) / 10
    taps = np.zeros((len(_OFFSETS), 3))
    for order, kernel in enumerate([np.ones(1), slope, np.convolve(slope, slope)]):
        taps[np.abs(_OFFSETS) <= len(kernel) // 2, order] = kernel
    return np.kron(taps, np.eye(_SPLICED_CEPSTRA, CEPSTRA)).astype(np.float32)


DELTA_TRANSFORM = _delta_transform()


def cepstral_features(frames: Frames, typical: np.ndarray, transform: np.ndarray = DELTA_TRANSFORM) -> np.ndarray:
    """`(frames, DIMENSIONS)`: the spliced cepstra times a `(SPLICED, DIMENSIONS)` transform, such as LDA and MLLT.

    The default gives energy and 12 cepstra, with their deltas and accelerations.
    """
    return spliced_cepstra(frames, typical) @ transform
