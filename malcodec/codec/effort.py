"""How hard the encoder searches for the latent path, and who listens to it."""

import os
from numbers import Integral
from typing import NamedTuple

from malcodec.errors import InputError
from malcodec.whisper.weights import WhisperName, whisper_folder

FIT_STEPS = (0, 5, 9, 14, 21, 30, 42, 58, 80, 110, 150)  # at each effort. A step takes about as long as effort 0
DEFAULT_EFFORT = 2
LINK_EFFORT = 5  # a message on a link is short, and takes longer to send than to fit
WHISPER_EFFORT = 5


class Effort(NamedTuple):
    """A `level` from 0 to 10, and a Whisper that listens beside the built-in listener."""

    level: int = 0
    listener: str | None = None

    @property
    def steps(self) -> int:
        return FIT_STEPS[self.level]


NO_FIT = Effort()


def checked_effort(effort: object, link: str | None = None, listener: WhisperName | None = None) -> Effort:
    """What a caller asked for, where None is the default. A listener's weights are fetched if need be."""
    if effort is None:
        effort = WHISPER_EFFORT if listener is not None else DEFAULT_EFFORT if link is None else LINK_EFFORT
    if not isinstance(effort, Integral) or isinstance(effort, bool) or not 0 <= int(effort) < len(FIT_STEPS):
        raise InputError(f"effort must be a whole number from 0 to {len(FIT_STEPS) - 1}; got {effort!r}")
    if listener is None:
        return Effort(int(effort))
    if not effort:
        raise InputError("a listener needs an effort of 1 or more: at 0 the path is not fitted")
    whisper_folder(listener)
    return Effort(int(effort), os.fspath(listener))
