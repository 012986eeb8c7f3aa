"""An open recording, whatever its format."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

BLOCK_SAMPLES = 1 << 17  # over all channels


@dataclass
class Source:
    """`blocks` yields (frames, channels) arrays. `notes` gathers what the user should hear of, as they are read."""

    sample_rate: int
    seconds: float | None  # None when it is not known beforehand, as in a pipe
    blocks: Iterator[np.ndarray]
    notes: list[str] = field(default_factory=list)


def cut_short(found: float, declared: float) -> str:
    """The note for a recording that ends before its header says it should."""
    return f"the recording is cut short: it holds {found:.2f} s of the {declared:.2f} s that its header declares"
