"""Batches: short stretches of scenes, as the start of a recording, its middle or a call would show them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.loudness import error_weights, to_features
from malcodec.denoiser.cues import FRAME_WIDTH, MIDDLE_PITCH, NO_BAND
from malcodec.denoiser.network import EXPONENT, choices, network_inputs
from malcodec.denoiser.tracks import STEP_FRAMES, band_levels, first_tracks, follow
from malcodec.training.denoiser.scenes import MIXTURES, Scenes
from malcodec.vocoder.frames import WIDE_BANDS, Frames

CROP_STEPS = 56
_CLEAN, _LIVE, _AT_THE_START = 0.1, 0.2, 0.2  # shares of the crops
_FIRST_PACKET_STEPS = 6
_TILTS = np.cos(np.pi * np.arange(1, 7)[:, None] * np.linspace(0, 1, WIDE_BANDS)) * 0.45 / np.arange(1, 7)[:, None]


class Crops(NamedTuple):
    """Each array has a row for each crop.

    Attributes:
        inputs: for the network.
        links: `(crops, steps, 2)`: whether a step reads the one before, and the next. A call may not have heard that.
        measured, most: the `choices`, with the speech at a level of 0.
        features, weights: the codec's features of the clean speech, and what a squared error in each costs.
        pitch, wide: the clean speech's in Hz, and whether it has a high band.
    """

    inputs: np.ndarray
    links: np.ndarray
    measured: np.ndarray
    most: np.ndarray
    features: np.ndarray
    weights: np.ndarray
    pitch: np.ndarray
    wide: np.ndarray


def _crop(lot: Scenes, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    scene, is_live = rng.integers(len(lot.rows)), rng.uniform() < _LIVE
    shifted = slice(shift := rng.integers(STEP_FRAMES), shift - STEP_FRAMES)
    versions, speech_levels = lot.rows[scene, :, shifted], lot.levels[scene, shifted]
    rows = versions[0 if rng.uniform() < _CLEAN else 1 + rng.integers(MIXTURES)]
    steps, tilt = len(rows) // STEP_FRAMES, (rng.standard_normal(len(_TILTS)) @ _TILTS).astype(np.float32)
    first = int(np.clip(rng.integers(-CROP_STEPS // 3, steps - 2 * CROP_STEPS // 3), 0, steps - CROP_STEPS))
    stop, frames = first + CROP_STEPS, slice(first * STEP_FRAMES, (first + CROP_STEPS) * STEP_FRAMES)

    start = first if rng.uniform() < _AT_THE_START else rng.integers(first // 2 + 1)
    end = start + _FIRST_PACKET_STEPS if is_live else rng.choice([int(rng.integers(start + 12, stop)), steps, steps])
    levels = band_levels(rows) + (tilt[::2] + tilt[1::2]) / 2
    tracks = follow(levels[start:stop], first_tracks(levels[start:end]))[first - start :]
    links = np.ones((CROP_STEPS, 2), bool)
    links[0, 0] = links[-1, 1] = False
    if is_live:
        links[rng.integers(8) :: rng.integers(6, 13), 1] = False

    noisy, clean = rows[frames].astype(np.float32), versions[0, frames].astype(np.float32)
    noisy[:, :WIDE_BANDS] += tilt
    measured, most = choices(noisy)
    level, wide = speech_levels[frames], rows[0, WIDE_BANDS - 1] > NO_BAND
    for values in measured, most:
        values[:, :WIDE_BANDS] *= np.exp(-EXPONENT * level)[:, None]
    most[:, -1] = wide
    pitch = MIDDLE_PITCH * np.exp(clean[:, FRAME_WIDTH])
    features = to_features(Frames(pitch, clean[:, :WIDE_BANDS] + tilt, clean[:, WIDE_BANDS:FRAME_WIDTH]), level)
    return network_inputs(noisy, tracks), links, measured, most, features, error_weights(features, pitch), pitch, wide


def draw_crops(lots: Sequence[Scenes], count: int, rng: np.random.Generator) -> Crops:
    """So many, each through a microphone of its own."""
    crops = [_crop(lots[int(rng.integers(len(lots)))], rng) for _ in range(count)]
    return Crops(*(np.array(arrays) for arrays in zip(*crops, strict=True)))
