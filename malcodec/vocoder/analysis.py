"""Speech to frames."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from malcodec.audio import prepare
from malcodec.vocoder.envelope import measure_envelope
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.peaks import hold_peaks
from malcodec.vocoder.pitch import comb_spectra, track_pitch
from malcodec.vocoder.spectra import frame_centres
from malcodec.vocoder.voicing import compare_periods, measure_voicing

CONTEXT_FRAMES = 32
_PIECE_FRAMES = 2048  # bounds the memory that a long recording takes

PieceAnalyser = Callable[[np.ndarray, int, slice], Frames]


class Measurement(NamedTuple):
    """Frames, and the spectra from which their pitch and voicing came: see `comb_spectra` and `compare_periods`."""

    frames: Frames
    roots: np.ndarray
    match: np.ndarray
    power: np.ndarray


def measure(samples: np.ndarray, sample_rate: int, wanted: slice = slice(None)) -> Measurement:
    """The `wanted` frames of some seconds of mono samples. The pitch is tracked through all of them."""
    samples = np.require(samples, np.float32, ["C", "W"])
    centres = frame_centres(-(-len(samples) // (sample_rate // FRAME_RATE)), sample_rate)
    roots, centres = comb_spectra(samples, centres, sample_rate), centres[wanted]
    pitch, match, power = compare_periods(samples, centres, track_pitch(roots)[wanted], sample_rate)
    voicing = measure_voicing(match, power, sample_rate)
    envelope = measure_envelope(samples, centres, pitch, voicing, sample_rate)
    return Measurement(Frames(pitch.astype(np.float32), envelope, voicing), roots[:, wanted], match, power)


def analyse_piece(samples: np.ndarray, sample_rate: int, wanted: slice = slice(None)) -> Frames:
    """The `wanted` frames of some seconds of mono samples, no louder than their peaks allow."""
    return hold_peaks(measure(samples, sample_rate, wanted).frames, samples, wanted)


def analyse(samples: np.ndarray, sample_rate: int, analyser: PieceAnalyser = analyse_piece) -> Frames:
    """One frame for each 10 ms, whole or begun, of mono samples.

    A piece of a longer recording needs CONTEXT_FRAMES of margin on either side.
    """
    hop = sample_rate // FRAME_RATE
    pieces = []
    for start in range(0, -(-len(samples) // hop), _PIECE_FRAMES):
        margin = min(start, CONTEXT_FRAMES)
        piece = samples[(start - margin) * hop : (start + _PIECE_FRAMES + CONTEXT_FRAMES) * hop]
        pieces.append(analyser(piece, sample_rate, slice(margin, margin + _PIECE_FRAMES)))
    return Frames.join(pieces)


def audio_frames(samples: ArrayLike, sample_rate: int, analysis_rate: int) -> Frames:
    """The analysis of a caller's samples, which are checked, mixed down and resampled first."""
    return analyse(prepare(samples, sample_rate, analysis_rate), analysis_rate)
