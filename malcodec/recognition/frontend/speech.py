"""What every method is given: speech that can show its vocoder frames or its phonetic path, each made on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from malcodec.model import Model
from malcodec.recognition.frontend.features import loudness, narrowband
from malcodec.recognition.frontend.phonetic_path import PhoneticPath, listens_to_path
from malcodec.vocoder.frames import FRAME_RATE, Frames

_LONGEST_PIECE = 20 * FRAME_RATE
_PAUSE_FRAMES = 25  # a cut goes in the middle of the quietest stretch of this length
_GUARD_FRAMES = 5  # on either side of speech, where a release or a breath may still be part of a word
_OTHER_SOUND_RANGE = 5.0  # nepers of power (22 dB): a sound any further under the speech misleads no method


def without_other_sounds(frames: Frames, path: PhoneticPath) -> Frames:
    """The frames, with their background in place of any loud sound that their path says is not speech."""
    speaking = path.speech_probability() > 0.5
    if not speaking.any():
        return frames
    level, rows = loudness(frames), np.arange(len(frames))
    other = ~maximum_filter1d(speaking, 2 * _GUARD_FRAMES + 1) & (level > level[speaking].max() - _OTHER_SOUND_RANGE)
    if not other.any():
        return frames
    rows[other] = np.resize(np.flatnonzero(level <= np.quantile(level, 0.1)), other.sum())
    return frames[rows]


class Speech(ABC):
    """Some speech, for the recognisers of one model. Its length is in frames."""

    model: Model

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, frames: slice) -> "Speech": ...

    @property
    @abstractmethod
    def analysis(self) -> Frames:
        """The vocoder's frames as they are, narrowband or wideband."""

    @property
    @abstractmethod
    def path(self) -> PhoneticPath:
        """Its phonetic path, if the model has an acoustic network."""

    @abstractmethod
    def _activity(self) -> np.ndarray:
        """`(frames,)` values that are low in pauses."""

    @cached_property
    def frames(self) -> Frames:
        """Narrowband frames. Where the recognisers listen to the path, it is used to take beeps and clicks out."""
        frames = narrowband(self.analysis)
        return without_other_sounds(frames, self.path) if listens_to_path(self.model) else frames

    def pieces(self) -> Iterator[tuple[slice, "Speech"]]:
        """Stretches of at most 20 s that end at quiet moments, with their frames. Each is recognised alone."""
        start = 0
        while len(self) - start > _LONGEST_PIECE:
            earliest = start + _LONGEST_PIECE // 2
            level = self[earliest : start + _LONGEST_PIECE]._activity()
            end = earliest + int(np.argmin(uniform_filter1d(level, _PAUSE_FRAMES, mode="constant", cval=level.max())))
            yield slice(start, end), self[start:end]
            start = end
        yield slice(start, len(self)), self[start:] if start else self


class AnalysedSpeech(Speech):
    """The frames of a recording, or decoded ones. The acoustic network finds their path."""

    def __init__(self, model: Model, analysis: Frames) -> None:
        self.model, self._analysis = model, analysis

    def __len__(self) -> int:
        return len(self._analysis)

    def __getitem__(self, frames: slice) -> "AnalysedSpeech":
        return AnalysedSpeech(self.model, self._analysis[frames])

    @property
    def analysis(self) -> Frames:
        return self._analysis

    @cached_property
    def path(self) -> PhoneticPath:
        """A loud sound skews the level and the mean spectrum that the network is told, so it listens again without."""
        path = PhoneticPath.heard(self.model, self._analysis)
        cleaned = without_other_sounds(self._analysis, path)
        return path if cleaned is self._analysis else PhoneticPath.heard(self.model, cleaned)

    def _activity(self) -> np.ndarray:
        return loudness(self._analysis)


class SentSpeech(Speech):
    """Coded speech whose path was read off its payloads. `decode` is called only if a method wants frames too."""

    def __init__(self, model: Model, path: PhoneticPath, decode: Callable[[], Frames]) -> None:
        self.model, self._path, self._decode = model, path, decode

    def __len__(self) -> int:
        return self._path.frame_count

    def __getitem__(self, frames: slice) -> "SentSpeech":
        return SentSpeech(self.model, self._path[frames], lambda: self.analysis[frames])

    @cached_property
    def analysis(self) -> Frames:
        return self._decode()

    @property
    def path(self) -> PhoneticPath:
        return self._path

    def _activity(self) -> np.ndarray:
        return self._path.speech_probability()


def joined(model: Model, parts: Sequence[Speech]) -> Speech:
    """The chunks or packets of one stream, one after another."""

    def analysis() -> Frames:
        return Frames.join([part.analysis for part in parts])

    if parts and isinstance(parts[0], SentSpeech):
        return SentSpeech(model, PhoneticPath.join([part.path for part in parts]), analysis)
    return AnalysedSpeech(model, analysis())
