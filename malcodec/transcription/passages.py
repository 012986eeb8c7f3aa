"""Cuts sound of any length into passages: stretches of speech that fit Whisper's window. Nothing else reaches it."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import uniform_filter1d

from malcodec.transcription.sound import Sound
from malcodec.vocoder.frames import FRAME_RATE, Frames

LONGEST = 29 * FRAME_RATE  # of Whisper's 30 s
MARGIN = 50  # frames for the consonants on either side of a vowel
_LONGEST_PAUSE = 4 * FRAME_RATE  # between the vowels of one passage
_CUT_SHARE, _CUT_FRAMES = 0.3, 30  # a long passage ends in its last share, amid the frames that are least like speech


class Tape:
    """Reads ahead in some sounds, and holds only what has not been passed. `position` is in frames."""

    def __init__(self, sounds: Iterable[Sound]) -> None:
        self._sounds, self._held, self.position = iter(sounds), Sound.of(Frames.silent(0)), 0

    def peek(self, count: int) -> Sound:
        """The next `count` frames, or as many as there are."""
        while len(self._held) < count and (sound := next(self._sounds, None)) is not None:
            self._held = Sound.join([self._held, sound])
        return self._held[:count]

    def skip(self, count: int) -> None:
        """Pass `count` frames, or as many as there are."""
        while count > 0 and (step := len(self.peek(min(count, LONGEST)))):
            self._held, self.position, count = self._held[step:], self.position + step, count - step


def next_passage(tape: Tape, stop: int, longest: int) -> Sound | None:
    """Skip to the next speech before the frame `stop`, and look at up to `longest` frames of it."""
    while True:
        ahead = tape.peek(max(min(longest + 1, stop - tape.position), 0))
        vowels, is_all = np.flatnonzero(ahead.vowels), len(ahead) <= longest
        if is_all and not len(vowels):
            tape.skip(len(ahead))
            return None
        if (lead := int(vowels[0] if len(vowels) else len(ahead)) - MARGIN) <= 0:
            break
        tape.skip(lead)
    pauses = np.diff(vowels, append=np.inf if is_all else len(ahead))
    if len(last := vowels[pauses > _LONGEST_PAUSE]):
        return ahead[: last[0] + MARGIN]
    earliest, speaking = round((1 - _CUT_SHARE) * longest), uniform_filter1d(ahead.certainty, _CUT_FRAMES)
    return ahead[: earliest + int(np.argmin(speaking[earliest:longest]))]
