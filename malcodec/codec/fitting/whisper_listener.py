"""Whisper as a listener: how far its encoder's layers move when features are coded, and the gradient of that."""

import numpy as np
import torch

from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.loudness import floored_envelope, split
from malcodec.whisper.encoder import WhisperEncoder, whisper_encoder
from malcodec.whisper.log_mel import harmonic_comb, log_mel

_WEIGHT = 24.0  # nats, for a squared error as large as the outputs' variance
_LEAST_VARIANCE = 0.1  # as a share of the median over the outputs: one that this speech never moves must not rule
_LARGEST_PULL = 2.5  # times the median: Whisper is very sensitive at a few moments, and nothing else is


def whisper_outputs(encoder: WhisperEncoder, features: np.ndarray, comb: torch.Tensor) -> torch.Tensor:
    """`(frames / 2, n)` for `(frames, width)` features, over the `harmonic_comb` of their pitch."""
    loudness, voicing = split(features)
    return encoder(log_mel(torch.tensor(floored_envelope(loudness)[0]), torch.tensor(voicing), comb, encoder.mels))


class WhisperListener:
    """As `BuiltInListener`, for the Whisper of this name. `pitch` is the coded one, which both hearings share."""

    def __init__(self, name: str, features: np.ndarray, pitch: np.ndarray, worth: np.ndarray) -> None:
        self._encoder, self._comb = whisper_encoder(name), harmonic_comb(pitch)
        self._worth = torch.tensor(_WEIGHT * worth, dtype=torch.float32)
        self._wanted = whisper_outputs(self._encoder, features, self._comb)
        variances = self._wanted.var(dim=0, correction=0)
        self._weights = 1 / (variances + _LEAST_VARIANCE * variances.median()) / len(variances)

    def _cost(self, outputs: torch.Tensor) -> torch.Tensor:
        return (outputs - self._wanted).square() @ self._weights @ self._worth

    def cost(self, features: np.ndarray) -> float:
        return float(self._cost(whisper_outputs(self._encoder, features, self._comb)))

    def descent(self, features: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and its gradient with each step's held to a usual length."""
        loudness, voicing = split(features)
        envelope, slope = floored_envelope(loudness)
        with torch.enable_grad():  # the caller may have turned it off
            inputs = [torch.tensor(one, requires_grad=True) for one in (envelope, voicing)]
            cost = self._cost(self._encoder(log_mel(inputs[0], inputs[1], self._comb, self._encoder.mels)))
            by_envelope, by_voicing = (one.numpy() for one in torch.autograd.grad(cost, inputs))
        gradient = np.concatenate([by_envelope * slope, by_voicing], axis=1)
        lengths = np.linalg.norm(gradient.reshape(len(gradient) // STEP_FRAMES, -1), axis=1) + np.float32(1e-20)
        shares = np.minimum(_LARGEST_PULL * np.median(lengths) / lengths, 1)
        return cost.item(), gradient * shares.repeat(STEP_FRAMES)[:, None]
