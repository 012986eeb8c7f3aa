"""Where there is speech, for every method, and where a long recording can be cut."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from malcodec.recognition.frontend.classifier import FrameClassifier
from malcodec.recognition.frontend.features import loudness
from malcodec.vocoder.frames import FRAME_RATE, Frames

_LONGEST_PIECE = 20 * FRAME_RATE
_QUIETEST = -22.0  # about -95 dBFS
_SHORTEST_FRAMES, _SURE = 7, 0.4
_MARGIN_FRAMES = 50


class Detector(FrameClassifier):
    """The `detector` part: a small network that tells non-speech, consonants and vowels apart.

    Only vowels count as proof of speech: every word has one, and a hiss or a click can pass for a consonant.
    """

    def vowel_probability(self, frames: Frames) -> np.ndarray:
        """The mean probability of a vowel over the 70 ms around each frame."""
        vowel = np.exp(self.log_posteriors(frames)[:, -1]) * (loudness(frames) > _QUIETEST)
        return uniform_filter1d(vowel, _SHORTEST_FRAMES, mode="constant")

    def near_speech(self, frames: Frames) -> np.ndarray:
        """Which frames are within half a second of a vowel."""
        if len(frames) < _SHORTEST_FRAMES:
            return np.zeros(len(frames), bool)
        return maximum_filter1d(self.vowel_probability(frames), 2 * _MARGIN_FRAMES + 1) > _SURE


def pieces(frames: Frames) -> list[slice]:
    """Stretches of at most 20 s that end at quiet moments. Each is recognised alone, with its own level and channel."""
    cuts = [0]
    while len(frames) - cuts[-1] > _LONGEST_PIECE:
        earliest = cuts[-1] + _LONGEST_PIECE // 2
        level = loudness(frames[earliest : cuts[-1] + _LONGEST_PIECE])
        cuts.append(earliest + int(np.argmin(uniform_filter1d(level, 25, mode="constant", cval=level.max()))))
    return [slice(start, end) for start, end in zip(cuts, [*cuts[1:], len(frames)], strict=True)]
