"""What the network reads of the frames. None of it depends on their level."""

import numpy as np

from malcodec._support.jit import kernel
from malcodec.vocoder.frames import SILENCE, WIDE_BANDS, WIDE_VOICING_BANDS, WIDEBAND_RATE, Frames
from malcodec.vocoder.neural.random_numbers import Use, random_pairs

LOOKAHEAD = 3  # frames
_NEIGHBOURS = (-1, *range(1, LOOKAHEAD + 1))
_FEATURES = WIDE_BANDS + WIDE_VOICING_BANDS + 3
_RANDOM_PAIRS = 8
INPUTS = _FEATURES + 1 + len(_NEIGHBOURS) * _FEATURES + 2 * _RANDOM_PAIRS
_DEEPEST = -14.0  # nepers, for a band under its frame's level, and a frame under the peak
_PEAK_FALL = 0.01  # nepers a frame: 4.3 dB a second
_MIDDLE_PITCH = 160


@kernel
def _follow_peak(levels: np.ndarray, peak: float, out: np.ndarray) -> float:
    for frame in range(len(levels)):
        out[frame] = peak = max(levels[frame], peak - _PEAK_FALL)
    return peak


def frame_features(frames: Frames, peak: float = SILENCE) -> tuple[np.ndarray, float]:
    """`(frames, n)` rows, and the peak level to pass on with the next frames.

    A row has the envelope's shape, the voicing, the pitch in octaves, the level, and the level under the peak.
    """
    frames = frames.at_rate(WIDEBAND_RATE)
    levels = np.log(np.exp(frames.envelope).mean(axis=1, keepdims=True))
    peak = _follow_peak(levels[:, 0], peak, peaks := np.empty(len(frames), np.float32))
    shape = np.where(frames.envelope > SILENCE, np.maximum(frames.envelope - levels, _DEEPEST), _DEEPEST)
    octaves, under = np.log2(frames.pitch[:, None] / _MIDDLE_PITCH), np.maximum(levels - peaks[:, None], _DEEPEST)
    return np.hstack([shape / 4 + 1, 2 * frames.voicing - 1, octaves, levels, under / 4 + 1], dtype=np.float32), peak


def network_inputs(rows: np.ndarray, ahead: np.ndarray, first: int) -> np.ndarray:
    """`(frames, INPUTS)` from `frame_features` that begin one frame earlier. `first` is the first frame's number.

    `ahead` is `(frames,)`: how many of the frames after each one are known. The rest read as no change.
    """
    places = 1 + np.arange(len(ahead))
    now = rows[places]
    angles = 3 * now[:, -3:-2]
    columns = [now[:, :-2], now[:, -1:], np.cos(angles), np.sin(angles)]
    for step in _NEIGHBOURS:
        known = ahead >= step
        change = rows[places + step * known] - now
        change[:, -3] *= 10
        change[:, -2] /= 2
        change[:, -1] = known
        columns.append(np.clip(change, -2, 2))
    return np.hstack([*columns, random_pairs(Use.NETWORK, first, len(ahead), _RANDOM_PAIRS)])
