"""Keeps loud speech under full scale without making it quieter."""

import numpy as np

KNEE, CEILING = 0.75, 0.985
_MOST_DRIVE = 8


def _saturate(samples: np.ndarray) -> np.ndarray:
    """Unchanged up to the knee, then bent smoothly towards a ceiling that is never reached."""
    size = np.abs(samples)
    excess = np.maximum(size - KNEE, 0) / (CEILING - KNEE)
    return np.copysign(np.minimum(size, KNEE) + (CEILING - KNEE) * excess / (1 + excess), samples)


def _drive_for_power(rows: np.ndarray) -> np.ndarray:
    """The `(rows, 1)` gains with which each row keeps its power through `_saturate`."""
    power = np.square(rows).sum(axis=1, keepdims=True)
    drive = np.ones_like(power)
    for _ in range(6):
        drive = np.minimum(drive * power / np.square(_saturate(rows * drive)).sum(axis=1, keepdims=True), _MOST_DRIVE)
    return drive


class Limiter:
    """Rounds off peaks, and drives each row just hard enough to give back the power that this takes."""

    def __init__(self) -> None:
        self._drive = np.float32(1)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """Limit the next `(frames, hop)` samples."""
        if not rows.size or (self._drive == 1 and np.abs(rows).max() <= KNEE):
            return rows
        drive, loud = np.ones_like(rows[:, :1]), np.abs(rows).max(axis=1) > KNEE
        drive[loud] = _drive_for_power(rows[loud])
        before = np.concatenate([[[self._drive]], drive[:-1]])
        self._drive = drive[-1, 0]
        return _saturate(rows * (before + (drive - before) * np.linspace(0, 1, rows.shape[1], dtype=np.float32)))
