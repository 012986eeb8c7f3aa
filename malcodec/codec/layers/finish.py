"""From the path's envelope and the residual codes to the features that are played."""

from functools import cache

import numpy as np

from malcodec.codec.layers.setting import STEP_WIDTH, centred
from malcodec.vocoder.frames import BANDS

SMOOTHER_EXTRAS = STEP_WIDTH + 2
P = dict(a=0.3, s=6.0, t=0.18, v=0.45, vb=0.15, k0=0.8, k1=0.6, up=0.05)


def smoother_inputs(hidden: np.ndarray, detail: np.ndarray, codes: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """What the smoother reads in each step: g's last hidden layer, the scaled code vectors, and two numbers."""
    counts = np.log1p(np.count_nonzero(codes, axis=-1))
    numbers = np.stack([counts, np.broadcast_to(centred(quality), counts.shape)], axis=-1)
    return np.concatenate([0.3 * hidden, 2 * detail, numbers], axis=-1, dtype=np.float32)


@cache
def _ripple(s) -> np.ndarray:
    """The linear map that takes the broad shape out of an envelope."""
    blur = np.exp(-0.5 * ((np.arange(BANDS) - np.arange(BANDS)[:, None]) / s) ** 2)
    return (np.eye(BANDS) - blur / blur.sum(axis=0)).astype(np.float32)


def restore_contrast(features: np.ndarray, quality: int) -> np.ndarray:
    """Least-error decoding gives an average, which is blurred and half voiced. This gives some of the variance back."""
    strength = P["k0"] - P["k1"] * float(centred(quality))
    loudness, voicing = features[:, :BANDS], features[:, BANDS:]
    padded = np.pad(loudness, ((3, 3), (0, 0)), "edge")
    around = (padded[:-6] + padded[6:] + 2 * (padded[1:-5] + padded[5:-1]) + 3 * (padded[2:-4] + padded[4:-2])) / 12
    sharper = loudness + strength * (
        P["a"] * loudness @ _ripple(P["s"]) + P["t"] * (loudness - around) + P["up"] * (loudness - loudness.mean(0))
    )
    return np.concatenate([sharper, voicing + P["v"] * (voicing - 0.5) + P["vb"]], axis=1)
