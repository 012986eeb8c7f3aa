"""The limit on how long a stream or message may be, since a few bytes can declare hours."""

from numbers import Real

from malcodec.errors import InputError, StreamError

IN_MEMORY_SECONDS = 24 * 3600  # the default for calls that return everything at once: 2.8 GB of samples at 8 kHz


def checked_seconds(max_seconds: object) -> float | None:
    """The limit that a caller asked for, where None is no limit."""
    if max_seconds is None:
        return None
    if not isinstance(max_seconds, Real) or isinstance(max_seconds, bool) or not float(max_seconds) > 0:
        raise InputError(f"max_seconds must be a number above 0, or None; got {max_seconds!r}")
    return float(max_seconds)


def check_seconds(seconds: float, max_seconds: float | None) -> None:
    """Refuse what declares a length of `seconds` or more, if that is over the limit."""
    if (limit := checked_seconds(max_seconds)) is not None and seconds > limit:
        raise StreamError(
            f"it lasts at least {seconds:.10g} s, and the limit is {limit:.10g} s (max_seconds, or --max-seconds)"
        )
