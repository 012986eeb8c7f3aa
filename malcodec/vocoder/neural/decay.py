"""Hastens the decay after each sound, as a suppressor of late reverberation does (Lebart and others, 2001)."""

from dataclasses import replace

import numpy as np

from malcodec._support.jit import kernel
from malcodec.vocoder.frames import SILENCE, Frames

# Chosen on held-out speakers. More would raise MOS further, at the cost of the likeness of the voice.
_MEMORY = 0.96  # of the tail's power, from one frame to the next: it falls by 18 dB a second
_SHARE = 0.01  # of the tail, that a frame is taken to hold
_DEEPEST_CUT = 6.0  # as a ratio of powers, so that a quiet sound survives a loud one


@kernel
def _hasten(envelope: np.ndarray, tail: np.ndarray) -> None:
    for frame in range(len(envelope)):
        for band in range(len(tail)):
            power = np.exp(envelope[frame, band])
            if envelope[frame, band] > SILENCE:
                cut = min(1 + _SHARE * tail[band] / power, _DEEPEST_CUT) / (1 + _SHARE)
                envelope[frame, band] = max(envelope[frame, band] - np.log(cut), SILENCE)
            tail[band] += (1 - _MEMORY) * (power - tail[band])


def hasten_decay(frames: Frames, tail: np.ndarray) -> Frames:
    """The next frames. A steady sound keeps its level. `tail`, the recent power in each band, is brought up to date."""
    _hasten(envelope := frames.envelope.astype(np.float32), tail)
    return replace(frames, envelope=envelope)
