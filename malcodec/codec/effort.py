"""How hard the encoder searches for the latent path."""

from numbers import Integral

from malcodec.errors import InputError

FIT_STEPS = (0, 6, 12, 20, 30, 44, 60, 80, 100, 120, 145)  # at each effort. One takes about as long as all of effort 0
LINK_EFFORT = 5  # a message on a link is short, and takes longer to send than to fit


def checked_effort(effort: object, link: str | None = None) -> int:
    """The effort that a caller asked for, where None is the default."""
    if effort is None:
        return 0 if link is None else LINK_EFFORT
    if not isinstance(effort, Integral) or isinstance(effort, bool) or not 0 <= int(effort) < len(FIT_STEPS):
        raise InputError(f"effort must be a whole number from 0 to {len(FIT_STEPS) - 1}; got {effort!r}")
    return int(effort)
