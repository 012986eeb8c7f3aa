"""The denoiser's memory. Its network sees a third of a second each way, so these tell it of the seconds before."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.frames import WIDE_BANDS

STEP_FRAMES = 4
TRACKED_BANDS = WIDE_BANDS // 2
TRACKS_WIDTH = 3 * TRACKED_BANDS + 1  # each band's floor, mean and peak; and how much has been heard, from 0 to 1
_SLOW, _USUAL, _FAST = 0.015, 0.03, 0.4  # the share of the way that a track moves in a step


def band_levels(rows: np.ndarray) -> np.ndarray:
    """`(steps, TRACKED_BANDS)` means of the envelope, from whole steps of `cue_rows`."""
    steps = rows[:, :WIDE_BANDS].reshape(-1, STEP_FRAMES, WIDE_BANDS).sum(axis=1, dtype=np.float32)
    return (steps[:, ::2] + steps[:, 1::2]) / (2 * STEP_FRAMES)


@fast_kernel
def _follow(levels: np.ndarray, before: np.ndarray, out: np.ndarray) -> None:
    for step in range(len(levels)):
        heard = out[step, -1] = before[-1] + _USUAL * (1 - before[-1])
        for track, (falling, rising) in enumerate(((_FAST, _SLOW), (_USUAL, _USUAL), (_SLOW, _FAST))):
            down, up = (min(falling / heard, 1.0), min(rising / heard, 1.0)) if before[-1] else (1.0, 1.0)
            for band in range(TRACKED_BANDS):
                old = before[track * TRACKED_BANDS + band]
                gap = levels[step, band] - old
                out[step, track * TRACKED_BANDS + band] = old + gap * (up if gap > 0 else down)
        before = out[step]


def follow(levels: np.ndarray, before: np.ndarray) -> np.ndarray:
    """`(steps, TRACKS_WIDTH)` after each of the `band_levels`, going on from the tracks `before` them."""
    _follow(np.ascontiguousarray(levels), before, out := np.empty((len(levels), TRACKS_WIDTH), np.float32))
    return out


def first_tracks(levels: np.ndarray) -> np.ndarray:
    """Where nothing came before, the tracks start from what follows, heard backwards."""
    return follow(levels[::-1], np.zeros(TRACKS_WIDTH, np.float32))[-1]
