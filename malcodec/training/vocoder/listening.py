"""Whisper as the vocoder's listener: how far its encoder's layers move between the real speech and the vocoder's."""

import torch
from torch import Tensor

from malcodec.training.vocoder.losses import spectrogram
from malcodec.vocoder.frames import FRAME_RATE
from malcodec.whisper.encoder import WhisperEncoder
from malcodec.whisper.log_mel import WINDOW_SECONDS, power_log_mel

_LEAST_VARIANCE = 0.1  # as in the path fit


def _outputs(encoder: WhisperEncoder, samples: Tensor, sample_rate: int) -> Tensor:
    """The crops are heard one after another."""
    power = spectrogram(samples, round(WINDOW_SECONDS * sample_rate), sample_rate // FRAME_RATE)
    return encoder(power_log_mel(power.flatten(0, 1), sample_rate, encoder.mels))


def whisper_distance(encoder: WhisperEncoder, real: Tensor, made: Tensor, sample_rate: int) -> Tensor:
    """Between `(crops, samples)` speech, in the outputs' deviations. It is not squared, so no one moment rules."""
    wanted = _outputs(encoder, real, sample_rate)
    variances = wanted.var(dim=0)
    squares = (_outputs(encoder, made, sample_rate) - wanted).square() / (
        variances + _LEAST_VARIANCE * variances.median()
    )
    return torch.sqrt(squares.mean(dim=1) + 1e-4).mean()
