"""What in a chunk is only background, and what is a talker, however quiet beside the rest."""

import numpy as np

from malcodec.vocoder.frames import BANDS, NARROWBAND_RATE, Frames, band_centres

# Steadiness is judged in several bands, so that a talker shows even when hum or hiss has more power in all.
_BAND_EDGES = (200, 800, 1600, 2600)  # Hz; each is wide enough for noise to average out
_EMPTY_BAND = 1e-3  # of a frame's power: a band with less holds only leakage, which is never steady
_SMOOTHING_FRAMES = 9
_STEADY_FRAMES, _STEADY_DB = 50, 6.5  # noise keeps within this range for this long, and speech does not
_FAINT_DB = 25.0  # under the speech: between noise that is part of the scene, at 20, and hiss, at 30
_USUAL_SPEECH_DB = -20.0  # dBFS, for a chunk that has no speech to compare with

_LOUD_PERCENT = 90  # the level of the vowels, which a click or two does not move
_SPEECH_RANGE_DB = 30.0  # from the vowels down to the weakest consonants
_WORD_FRAMES, _WORD_RISE_DB = 50, 15.0  # in this long, a talker's level swings by at least this much


def _window_max(values: np.ndarray, width: int) -> np.ndarray:
    """The greatest of each `width` rows in a row, for `len(values) - width + 1` windows, by doubling."""
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        values, covered = np.maximum(values[:-shift], values[shift:]), covered + shift
    return values


def greatest_near(values: np.ndarray, reach: int) -> np.ndarray:
    """(frames,) the greatest of (frames,) values within `reach` frames of each."""
    return _window_max(np.pad(values, reach, "edge"), 2 * reach + 1)


def _steady(frames: Frames) -> np.ndarray:
    """(frames,) booleans: which lie in a stretch whose spectrum stands still."""
    if len(frames) < _STEADY_FRAMES:
        return np.zeros(len(frames), bool)
    centres = band_centres(NARROWBAND_RATE)
    power = np.exp(frames.envelope[:, :BANDS], dtype=np.float64) * np.gradient(centres)
    bands = np.add.reduceat(power, np.searchsorted(centres, _BAND_EDGES), axis=1)
    bands += _EMPTY_BAND * bands.sum(axis=1, keepdims=True)
    padded = np.pad(bands, ((_SMOOTHING_FRAMES // 2,) * 2, (0, 0)), "reflect")
    decibels = 10 * np.log10(sum(padded[start : start + len(bands)] for start in range(_SMOOTHING_FRAMES)))
    ranges = _window_max(decibels, _STEADY_FRAMES) + _window_max(-decibels, _STEADY_FRAMES)
    return _window_max(np.pad(ranges.max(axis=1) < _STEADY_DB, _STEADY_FRAMES - 1), _STEADY_FRAMES)


def faint_noise(frames: Frames, levels: np.ndarray) -> np.ndarray:
    """(frames,) booleans, given the frames' (frames,) dBFS: which are steady, and far below the sound that is not."""
    steady = _steady(frames)
    speech = _USUAL_SPEECH_DB if steady.all() else 10 * np.log10(np.mean(10 ** (levels[~steady] / 10)))
    faint = steady.copy()
    for stretch in np.split(np.arange(len(steady)), np.flatnonzero(np.diff(steady)) + 1):
        faint[stretch] &= levels[stretch].mean() < speech - _FAINT_DB
    return faint


def talking(levels: np.ndarray, earners: np.ndarray) -> np.ndarray:
    """(frames,) booleans from (frames,) dBFS: which `earners` are speech and not a pause in it.

    Each is judged against the chunk's vowels, and also against those just before or after it, which may be far quieter.
    """
    loud = np.sort(levels[earners])[np.count_nonzero(earners) * _LOUD_PERCENT // 100]
    padded = np.pad(levels, _WORD_FRAMES, "edge")
    highest, lowest = _window_max(padded, _WORD_FRAMES + 1), -_window_max(-padded, _WORD_FRAMES + 1)
    vowels = np.where(highest > lowest + _WORD_RISE_DB, np.minimum(highest, loud), loud)
    return earners & (levels > np.minimum(vowels[:-_WORD_FRAMES], vowels[_WORD_FRAMES:]) - _SPEECH_RANGE_DB)
