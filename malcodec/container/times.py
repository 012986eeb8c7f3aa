"""Times into a recording, as people write them."""

import re
from contextlib import suppress

_CLOCK = re.compile(r"(?:(\d+):([0-5]?\d)|(\d+)):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)
LATEST = 1e9  # seconds: past the end of any stream


def parse_time(text: str) -> float | None:
    """The seconds in 3720, 62:00 or 1:02:00, each with or without a fraction, or None if this is no such time."""
    if found := _CLOCK.fullmatch(text.strip()):
        hours, minutes, seconds = found[1] or 0, found[2] or found[3], found[4].replace(",", ".")
        text = str(3600 * float(hours) + 60 * float(minutes) + float(seconds))
    with suppress(ValueError):
        if 0 <= float(text) < LATEST:
            return float(text)
    return None


def written_time(seconds: float) -> str:
    """As in 7.10 s, or from a minute on as in 1:02:00.00."""
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}" if minutes else f"{seconds:.2f} s"
