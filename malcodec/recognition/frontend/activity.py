"""Where there is speech, for every method, and where a long recording can be cut."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from malcodec.recognition.frontend.classifier import FrameClassifier
from malcodec.recognition.frontend.features import loudness
from malcodec.vocoder.frames import FRAME_RATE, Frames

_LONGEST_PIECE = 20 * FRAME_RATE
_PAUSE_FRAMES = 25  # a cut goes in the middle of the quietest stretch of this length
_QUIETEST = -22.0  # nepers of power, about -95 dBFS
_SHORTEST_FRAMES, _SURE = 7, 0.4  # a vowel's least length and mean probability; chosen on held-out speakers
_MARGIN_FRAMES = 50  # room for the consonants on either side of a vowel


class Detector(FrameClassifier):
    """The `detector` part: a small network that tells non-speech, consonants and vowels apart.

    Only vowels count as proof of speech: every word has one, and a hiss or a click can pass for a consonant.
    """

    def vowel_probability(self, frames: Frames) -> np.ndarray:
        """`(frames,)`: the mean probability of a vowel over the 70 ms around each frame."""
        vowel = np.exp(self.log_posteriors(frames)[:, -1]) * (loudness(frames) > _QUIETEST)
        return uniform_filter1d(vowel, _SHORTEST_FRAMES, mode="constant")

    def near_speech(self, frames: Frames) -> np.ndarray:
        """A `(frames,)` mask of the frames within half a second of a vowel."""
        if len(frames) < _SHORTEST_FRAMES:
            return np.zeros(len(frames), bool)
        return maximum_filter1d(self.vowel_probability(frames), 2 * _MARGIN_FRAMES + 1) > _SURE


def pieces(frames: Frames) -> list[slice]:
    """Stretches of at most 20 s that end at quiet moments. Each is recognised alone, with its own level and channel."""
    cuts = [0]
    while len(frames) - cuts[-1] > _LONGEST_PIECE:
        earliest = cuts[-1] + _LONGEST_PIECE // 2
        level = loudness(frames[earliest : cuts[-1] + _LONGEST_PIECE])
        smoothed = uniform_filter1d(level, _PAUSE_FRAMES, mode="constant", cval=level.max())
        cuts.append(earliest + int(np.argmin(smoothed)))
    return [slice(start, end) for start, end in zip(cuts, [*cuts[1:], len(frames)], strict=True)]
