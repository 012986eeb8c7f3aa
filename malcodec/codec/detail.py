"""How much of the residual codes a decoder plays. That is its own choice, and no part of the format."""

from enum import Enum, auto

import numpy as np

# Where the codes are many, shorter vectors raise both MOS and STOI. Chosen on held-out speakers.
_NARROW_QUALITIES, _WIDE_QUALITIES, _SHARES = (52, 60), (40, 60), (1.0, 0.55)


class Detail(Enum):
    """FULL gives the specification's frames. The neural vocoder is given EASED ones, and NONE is the path alone."""

    FULL = auto()
    EASED = auto()
    NONE = auto()

    def share(self, quality: int, wide: bool) -> float:
        """Of the length of the code vectors that are played."""
        qualities = _WIDE_QUALITIES if wide else _NARROW_QUALITIES
        return float(np.interp(quality, qualities, _SHARES)) if self is Detail.EASED else 1
