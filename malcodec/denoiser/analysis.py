"""The analysis of speech as it would be without its background."""

from functools import cache

import numpy as np

from malcodec.denoiser.cues import cue_rows
from malcodec.denoiser.network import EXPONENT, blend, choices, network_inputs, read_network
from malcodec.denoiser.tracks import STEP_FRAMES, band_levels, first_tracks, follow
from malcodec.vocoder.analysis import CONTEXT_FRAMES, Measurement, PieceAnalyser, analyse_piece, measure
from malcodec.vocoder.frames import BANDS, NARROWBAND_RATE, SILENCE, WIDE_BANDS, Frames, band_centres
from malcodec.vocoder.peaks import hold_peaks
from malcodec.vocoder.pitch import COMB_HERTZ, track_pitch

_PITCH_POWER = 0.5  # of a band's gain, in the spectra that the tracker reads
_SAME_PITCH = 0.02  # within this share, the first pitch is the finer
_LEAST_KEPT = 0.4  # of a frame's loudness, on average over its bands: 36 dB down
_SPEECH_REACH = 24  # frames


@cache
def bin_shares() -> np.ndarray:
    """`(BANDS, bins)` weights that interpolate from the envelope's points to COMB_HERTZ."""
    return np.array([np.interp(COMB_HERTZ, band_centres(NARROWBAND_RATE), row) for row in np.eye(BANDS)], np.float32)


def _clean_pitch(measured: Measurement, envelope: np.ndarray) -> np.ndarray:
    """The pitch is tracked again, in spectra that have lost what the envelope lost."""
    first = measured.frames
    gains = np.exp(_PITCH_POWER * np.minimum(envelope[:, :BANDS] - first.envelope[:, :BANDS], 0))
    pitch = track_pitch(measured.roots * (gains @ bin_shares())).astype(np.float32)
    return np.where(np.abs(pitch - first.pitch) < _SAME_PITCH * first.pitch, first.pitch, pitch)


def _near_speech(kept: np.ndarray) -> np.ndarray:
    """`(frames, 1)` booleans, from the shares of the loudness that were kept.

    Where all is far down for long, nobody speaks. The little that is left there flutters, and would earn bytes.
    """
    is_kept = np.pad(kept.mean(axis=1) > _LEAST_KEPT, _SPEECH_REACH)
    return np.convolve(is_kept, np.ones(2 * _SPEECH_REACH + 1), "valid")[:, None] > 0


class Denoiser:
    """Analyses one recording or call, piece by piece.

    Each piece begins CONTEXT_FRAMES before the end of the last one's wanted frames, or else at the recording's start.
    """

    def __init__(self) -> None:
        self._network = read_network()
        self._tracks: np.ndarray | None = None

    def analyse_piece(self, samples: np.ndarray, sample_rate: int, wanted: slice = slice(None)) -> Frames:
        """The `wanted` frames of some seconds of mono samples."""
        if not len(samples):
            return Frames.silent(0).at_rate(sample_rate)
        measured = measure(samples, sample_rate)
        count = len(noisy := measured.frames)
        rows = np.pad(cue_rows(measured), ((0, -count % STEP_FRAMES), (0, 0)), "edge")
        levels = band_levels(rows)
        tracks = follow(levels, first_tracks(levels) if self._tracks is None else self._tracks)
        if (passed := (wanted.indices(count)[1] - CONTEXT_FRAMES) // STEP_FRAMES) > 0:
            self._tracks = tracks[passed - 1]

        given, most = choices(rows)
        clean = blend(self._network(network_inputs(rows, tracks)), given, most)[:count]
        envelope = np.log(clean[:, : noisy.envelope.shape[1]] + np.float32(1e-9)) / EXPONENT
        is_heard = _near_speech(clean[:, :BANDS] / given[:count, :BANDS]) & (noisy.envelope > SILENCE)
        pitch, voicing = _clean_pitch(measured, envelope), clean[:, WIDE_BANDS:][:, : noisy.voicing.shape[1]]
        frames = Frames(pitch, np.where(is_heard, np.maximum(envelope, SILENCE), SILENCE), voicing)
        return hold_peaks(frames[wanted], samples, wanted)


def piece_analyser(denoise: bool) -> PieceAnalyser:
    """An `analyse_piece` for one recording or call, which takes out the background or keeps it."""
    return Denoiser().analyse_piece if denoise else analyse_piece
