"""What the denoiser is told of each frame: the frame itself, and how much each band looks like a voice.

A row holds the envelope and the voicing, always as wide as wideband's; the pitch and how far it moved; and three cues
in CUE_BANDS bands. Only the envelope depends on the level or on the microphone.
"""

from functools import cache

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.vocoder.analysis import Measurement
from malcodec.vocoder.frames import BANDS, NARROWBAND_RATE, WIDE_BANDS, WIDE_VOICING_BANDS, band_centres
from malcodec.vocoder.pitch import COMB_HERTZ
from malcodec.vocoder.spectra import phasor

CUE_BANDS = 16
FRAME_WIDTH = WIDE_BANDS + WIDE_VOICING_BANDS  # the part of a row that the denoiser changes
ROW_WIDTH = FRAME_WIDTH + 2 + 3 * CUE_BANDS
NO_BAND = -100.0  # the envelope above 4 kHz, in narrowband
MIDDLE_PITCH, _LARGEST_MOVE = 150.0, 0.2  # Hz, and nepers a frame
_BIN_HERTZ = float(COMB_HERTZ[1])


def _triangles(hertz: np.ndarray) -> np.ndarray:
    centres = np.linspace(np.log1p(120 / 700), np.log1p(3300 / 700), CUE_BANDS)
    shares = np.stack([np.interp(np.log1p(hertz / 700), centres, row) for row in np.eye(CUE_BANDS)], axis=1)
    shares *= ((hertz > 50) & (hertz <= COMB_HERTZ[-1]))[:, None]
    return (shares / shares.sum(axis=0)).astype(np.float32)


@cache
def cue_pools() -> tuple[np.ndarray, np.ndarray]:
    """`(bins, CUE_BANDS)` and `(BANDS, CUE_BANDS)`: the means over each cue's band of a spectrum and of an envelope."""
    return _triangles(COMB_HERTZ), _triangles(band_centres(NARROWBAND_RATE))


@fast_kernel
def _comb(roots: np.ndarray, pitch: np.ndarray, out: np.ndarray) -> None:
    """The spectra, times a cosine that is 1 at each harmonic."""
    for frame in range(len(roots)):
        turn = np.float32(_BIN_HERTZ / pitch[frame])
        for index in range(roots.shape[1]):
            out[frame, index] = roots[frame, index] * phasor(turn * np.float32(index))[0]


def cue_rows(measured: Measurement) -> np.ndarray:
    """`(frames, ROW_WIDTH)`.

    The cues are how well one period predicts the next; how far the harmonics stand out under a long window; and how
    flat that spectrum is, which needs no pitch.
    """
    frames, (by_bin, by_point) = measured.frames, cue_pools()
    rows = np.zeros((len(frames), ROW_WIDTH), np.float32)
    envelope, voicing, pitch, cues = np.split(rows, [WIDE_BANDS, FRAME_WIDTH, FRAME_WIDTH + 2], axis=1)
    envelope[:] = NO_BAND
    envelope[:, : frames.envelope.shape[1]], voicing[:, : frames.voicing.shape[1]] = frames.envelope, frames.voicing
    pitch[:, 0] = np.log(frames.pitch / MIDDLE_PITCH)
    pitch[1:, 1] = np.minimum(np.abs(np.diff(pitch[:, 0])) / _LARGEST_MOVE, 1)

    coherence, ripple, flatness = np.split(cues, 3, axis=1)
    coherence[:] = (measured.match[:, : len(by_bin)] @ by_bin) / (measured.power[:, : len(by_bin)] @ by_bin)
    _comb(roots := measured.roots[0], frames.pitch, combed := np.empty_like(roots))
    mean = roots @ by_bin + np.float32(1e-4)
    ripple[:] = 3 * (combed @ by_bin) / mean
    flatness[:] = np.clip(4 * np.log(mean) - frames.envelope[:, :BANDS] @ by_point, -4, 4) / 2
    return rows
