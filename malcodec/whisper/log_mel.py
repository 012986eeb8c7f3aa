"""The log-mel spectrogram that Whisper would compute from the sound of some frames, with no sound made.

The envelope gives each bin's power, and the pitch a comb under it. So a gradient reaches the envelope and the voicing.
"""

from functools import cache

import numpy as np
import torch
from transformers import WhisperFeatureExtractor
from transformers.audio_utils import mel_filter_bank

from malcodec.vocoder.frames import NARROWBAND_RATE, WIDE_BANDS, WIDEBAND_RATE, Frames, band_centres, voicing_shares

WINDOW_SECONDS = 0.025  # of Whisper's Hann window
_WINDOW = round(WINDOW_SECONDS * WIDEBAND_RATE)
_HERTZ = torch.arange(_WINDOW // 2 + 1) * (WIDEBAND_RATE / _WINDOW)
_PEAK_WIDTHS = 24 + 0.003 * _HERTZ  # a harmonic's deviation in Hz: the window's, and the pitch's movement within it
_VALLEYS = 0.003  # the power between harmonics
_NOISE_SHARE = 0.8  # the logarithm of noise's power averages less than that of its mean
_GAIN = 0.005 * (3 / 8 * _WINDOW)  # speech at level 0 to a root mean square near 0.05, times the window's energy
_FLOOR = 1e-7  # about where Whisper cuts off speech of that level


@cache
def _matrices(sample_rate: int, mels: int) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """From envelope points to bins, from voicing bands to bins, and from the bins that are played to mels."""
    centres = band_centres(sample_rate)
    to_bins = np.stack([np.interp(_HERTZ, centres, row) for row in np.eye(len(centres))])
    shares = voicing_shares(sample_rate).T @ to_bins
    to_mels = mel_filter_bank(len(_HERTZ), mels, 0, WIDEBAND_RATE / 2, WIDEBAND_RATE, "slaney", "slaney")
    to_mels *= (_HERTZ.numpy() <= sample_rate / 2)[:, None]
    first, second, third = (torch.tensor(one, dtype=torch.float32) for one in (to_bins, shares, _GAIN * to_mels))
    return first, second, third


def harmonic_comb(pitch: np.ndarray) -> torch.Tensor:
    """`(frames, bins)`: the power of even harmonics of `(frames,)` Hz through Whisper's window. Its mean is 1."""
    hertz = torch.tensor(pitch, dtype=torch.float32)[:, None]
    numbers = (_HERTZ / hertz).round().clamp(min=1) + torch.tensor([-1.0, 0, 1])[:, None, None]
    distances = ((_HERTZ - numbers * hertz) / _PEAK_WIDTHS).clamp(-8, 8)
    peaks = (torch.exp(-0.5 * distances**2) * (numbers > 0)).sum(0)
    return peaks * hertz / (np.sqrt(2 * np.pi) * _PEAK_WIDTHS) + _VALLEYS


def power_log_mel(power: torch.Tensor, sample_rate: int, mels: int) -> torch.Tensor:
    """`(frames, mels)` on Whisper's scale, from power densities at its first bins, of speech at level 0."""
    return (torch.log10(power @ _matrices(sample_rate, mels)[2][: power.shape[1]] + _FLOOR) + 4) / 4


def log_mel(envelope: torch.Tensor, voicing: torch.Tensor, comb: torch.Tensor, mels: int = 80) -> torch.Tensor:
    """`(frames, mels)` on Whisper's scale, from an envelope of either bandwidth whose speech is at level 0."""
    sample_rate = WIDEBAND_RATE if envelope.shape[1] == WIDE_BANDS else NARROWBAND_RATE
    to_bins, shares, _ = _matrices(sample_rate, mels)
    voiced = voicing.clamp(0, 1) @ shares
    power = torch.exp(envelope @ to_bins) * (voiced * comb + _NOISE_SHARE * (1 - voiced))
    return power_log_mel(power, sample_rate, mels)


def frames_log_mel(frames: Frames, level: float, mels: int = 80) -> torch.Tensor:
    """`(frames, mels)` of frames whose speech has this `speech_level`."""
    envelope, voicing = (torch.tensor(one, dtype=torch.float32) for one in (frames.envelope - level, frames.voicing))
    return log_mel(envelope, voicing, harmonic_comb(frames.pitch), mels)


def samples_log_mel(samples: np.ndarray, mels: int = 80) -> torch.Tensor:
    """`(frames, mels)`: Whisper's own, of up to 30 s at 16 kHz."""
    extract = WhisperFeatureExtractor(mels)
    return extract(samples, sampling_rate=WIDEBAND_RATE, padding="longest", return_tensors="pt").input_features[0].T
