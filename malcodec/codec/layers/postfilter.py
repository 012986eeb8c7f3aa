"""From the path's envelope and the residual codes to the features that are played."""

import numpy as np

from malcodec.codec.layers.conditioning import STEP_WIDTH, centred
from malcodec.vocoder.frames import BANDS

SMOOTHER_EXTRAS = STEP_WIDTH + 2
_BLUR = np.exp(-0.5 * ((np.arange(BANDS) - np.arange(BANDS)[:, None]) / 9) ** 2)
_BROAD_SHAPE = (_BLUR / _BLUR.sum(axis=0)).astype(np.float32)


def smoother_inputs(hidden: np.ndarray, detail: np.ndarray, codes: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """What the smoother reads in each step: g's last hidden layer, the scaled code vectors, and two numbers."""
    counts = np.log1p(np.count_nonzero(codes, axis=-1))
    numbers = np.stack([counts, np.broadcast_to(centred(quality), counts.shape)], axis=-1)
    return np.concatenate([0.3 * hidden, 2 * detail, numbers], axis=-1, dtype=np.float32)


def postfilter(features: np.ndarray, quality: int) -> np.ndarray:
    """Least-error decoding gives an average, which is blurred and half voiced. This gives some of the variance back."""
    loudness, voicing = np.ascontiguousarray(features[:, :BANDS]), features[:, BANDS:]
    around = np.pad(loudness, ((3, 3), (0, 0)), "edge")
    for lag in 1, 1, 2, 2:  # in all, weights of 1 2 3 4 3 2 1
        around = around[lag:] + around[:-lag]
    # Push each value away from three means: of its neighbours in frequency, of those in time, and of the chunk.
    means = 0.25 * (loudness @ _BROAD_SHAPE) + (0.25 / 16) * around + 0.07 * loudness.mean(axis=0)
    strength = 0.8 - 0.6 * float(centred(quality))
    return np.concatenate([loudness + strength * (0.57 * loudness - means), 1.45 * voicing - 0.075], axis=1)
