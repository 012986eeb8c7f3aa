"""What the denoiser's network reads, and what its outputs mean.

For each value of a frame it gives two shares: how much of the measured value to keep, and how large the rest is. In the
envelope, the rest is a share of the loudness around the value. So it cannot put sound where there was none.
"""

from functools import cache
from pathlib import Path

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec._support.npz import read_arrays
from malcodec.denoiser.cues import FRAME_WIDTH, ROW_WIDTH
from malcodec.denoiser.tracks import STEP_FRAMES, TRACKED_BANDS, TRACKS_WIDTH
from malcodec.errors import ModelError
from malcodec.network.convolution import Network
from malcodec.network.packing import unpack
from malcodec.network.winograd import FixedNetwork
from malcodec.vocoder.frames import WIDE_BANDS

WEIGHTS_FILE = Path(__file__).parent / "weights.npz"
INPUTS, OUTPUTS = STEP_FRAMES * ROW_WIDTH + TRACKS_WIDTH, STEP_FRAMES * 2 * FRAME_WIDTH
EXPONENT = 0.11  # loudness is power to this, as in the codec
_LEVEL_BANDS = slice(2 * TRACKED_BANDS + 3, 2 * TRACKED_BANDS + 22)  # the peaks from 250 to 3300 Hz
_RANGE, _MIDDLE, _UNIT = 9.0, -3.0, 3.0  # nepers, about the level
_MOST_LOUDNESS = 1.2  # 7 dB over a value's surroundings, which fills the gaps between harmonics that noise hid


@cache
def read_network(path: Path = WEIGHTS_FILE) -> Network:
    """The network in a file of weights, read once."""
    try:
        network = FixedNetwork(unpack(read_arrays(path, lambda _: True)))
        if (network.inputs, network.outputs) != (INPUTS, OUTPUTS):
            raise ValueError("these are another network's weights")
    except (OSError, KeyError, ValueError) as error:
        advice = "; install malcodec again" if path == WEIGHTS_FILE else ""
        raise ModelError(f"cannot read the denoiser {path}: {error}{advice}") from None
    return network


def network_inputs(rows: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """`(steps, INPUTS)` from `cue_rows` and their tracks. They do not depend on the sound's level."""
    middle = tracks[:, _LEVEL_BANDS].mean(axis=1, keepdims=True) + _MIDDLE
    inputs = np.concatenate([rows.reshape(len(tracks), -1), tracks], axis=1)
    envelopes = [inputs[:, frame * ROW_WIDTH :][:, :WIDE_BANDS] for frame in range(STEP_FRAMES)]
    for levels in *envelopes, inputs[:, -TRACKS_WIDTH:-1]:
        levels[:] = np.clip(levels - middle, -_RANGE, _RANGE + _UNIT) / _UNIT
    return inputs


@fast_kernel
def _surroundings(loudness: np.ndarray, out: np.ndarray) -> None:
    """Weights of 1, 2 and 1 over the frames and over the bands, where the ends repeat."""
    last, sums = len(loudness) - 1, np.empty(WIDE_BANDS + 2, np.float32)
    for frame in range(len(loudness)):
        before, now, after = loudness[max(frame - 1, 0)], loudness[frame], loudness[min(frame + 1, last)]
        for band in range(WIDE_BANDS):
            sums[band + 1] = before[band] + now[band] + now[band] + after[band]
        sums[0], sums[-1] = sums[1], sums[-2]
        for band in range(WIDE_BANDS):
            out[frame, band] = (sums[band] + 2 * sums[band + 1] + sums[band + 2]) * (_MOST_LOUDNESS / 16)


def choices(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`(frames, FRAME_WIDTH)` loudness and voicing: as they were measured, and the most that may take their place."""
    measured, most = rows[:, :FRAME_WIDTH].copy(), np.ones((len(rows), FRAME_WIDTH), np.float32)
    measured[:, :WIDE_BANDS] = np.exp(EXPONENT * rows[:, :WIDE_BANDS])
    _surroundings(measured, most)
    return measured, most


@fast_kernel
def _blend(outputs: np.ndarray, measured: np.ndarray, most: np.ndarray, out: np.ndarray) -> None:
    half, quarter = np.float32(0.5), np.float32(0.25)
    for frame in range(len(out)):
        for index in range(FRAME_WIDTH):
            keep, size = outputs[frame, index], outputs[frame, FRAME_WIDTH + index]
            rest = most[frame, index] * (half + half * size / np.sqrt(quarter + size * size))
            kept = half + half * keep / np.sqrt(quarter + keep * keep)
            out[frame, index] = rest + kept * (measured[frame, index] - rest)


def blend(outputs: np.ndarray, measured: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The clean `(frames, FRAME_WIDTH)` loudness and voicing, from the network's outputs and the `choices`."""
    _blend(outputs.reshape(len(measured), -1), measured, most, clean := np.empty_like(measured))
    return clean
