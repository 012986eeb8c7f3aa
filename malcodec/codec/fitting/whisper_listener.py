"""Whisper as a listener: how far its encoder's layers move when features are coded, and the gradient of that."""

import numpy as np
import torch

from malcodec.codec.fitting.batch import Batch
from malcodec.codec.fitting.objective import Heard, Objective
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.loudness import floored_envelope, split
from malcodec.codec.layers.postfilter import Postfilter
from malcodec.whisper.encoder import WhisperEncoder, whisper_encoder
from malcodec.whisper.log_mel import harmonic_comb, log_mel

_WEIGHT = 10.0  # nats, for a squared error as large as the outputs' variance
_LEAST_VARIANCE = 0.1  # as a share of the median over the outputs: one that this speech never moves must not rule
_LARGEST_PULL = 2.5  # times the median: Whisper is very sensitive at a few moments, and nothing else is


def whisper_outputs(encoder: WhisperEncoder, features: np.ndarray, comb: torch.Tensor) -> torch.Tensor:
    """`(frames / 2, n)` for `(frames, width)` features, over the `harmonic_comb` of their pitch."""
    loudness, voicing = split(features)
    return encoder(log_mel(torch.tensor(floored_envelope(loudness)[0]), torch.tensor(voicing), comb, encoder.mels))


class WhisperListener:
    """Listens to one chunk. What it wants to hear are the uncoded `(frames, width)` features, on the coded pitch."""

    def __init__(
        self, encoder: WhisperEncoder, features: np.ndarray, pitch: np.ndarray, postfilter: Postfilter, quality: int
    ) -> None:
        self._encoder, self._comb = encoder, harmonic_comb(pitch)
        self._postfilter, self._quality = postfilter, quality
        self._wanted = whisper_outputs(encoder, features, self._comb)
        variances = self._wanted.var(dim=0, correction=0)
        self._weights = 1 / (variances + _LEAST_VARIANCE * variances.median()) / len(variances)

    def costs(self, features: np.ndarray) -> np.ndarray:
        """`(frames / 2,)` for decoded features, before the postfilter: squared errors, in the outputs' variance."""
        outputs = whisper_outputs(self._encoder, self._postfilter(features, self._quality), self._comb)
        return ((outputs - self._wanted).square() @ self._weights).numpy()

    def gradient(self, features: np.ndarray, worth: np.ndarray, rows: int) -> np.ndarray:
        """That of `costs @ worth` by the features, with each group of so many `rows` held to a usual length."""
        loudness, voicing = split(self._postfilter(features, self._quality))
        envelope, slope = floored_envelope(loudness)
        with torch.enable_grad():  # the caller may have turned it off
            inputs = [torch.tensor(one, requires_grad=True) for one in (envelope, voicing)]
            outputs = self._encoder(log_mel(inputs[0], inputs[1], self._comb, self._encoder.mels))
            cost = (outputs - self._wanted).square() @ self._weights @ torch.tensor(worth)
            by_envelope, by_voicing = (one.numpy() for one in torch.autograd.grad(cost, inputs))
        by_played = np.concatenate([by_envelope * slope, by_voicing], axis=1)
        # Less its offset, the postfilter is linear, and its own transpose but at the edges.
        gradient = self._postfilter._replace(voicing_offset=0)(by_played, self._quality)
        lengths = np.linalg.norm(gradient.reshape(-1, rows * gradient.shape[1]), axis=1) + np.float32(1e-20)
        return gradient * np.minimum(_LARGEST_PULL * np.median(lengths) / lengths, 1).repeat(rows)[:, None]


class WhisperObjective(Objective):
    """The objective of one chunk's fit, with Whisper's term beside the others."""

    def listen(self, name: str, batch: Batch, postfilters: tuple[Postfilter, Postfilter]) -> None:
        ((target, quality, *_),) = batch.pieces
        self._conditioning = conditioning = target.conditioning
        features, postfilter = conditioning.to_features(target.steps), postfilters[int(batch.wide[0])]
        self._whisper = WhisperListener(whisper_encoder(name), features, conditioning.pitch, postfilter, quality)
        self._whisper_worth = (_WEIGHT * self._phonetic_worth(batch)[:, 0]).astype(np.float32)
        self._heard = batch.heard

    def distortion(self, output: np.ndarray, batch: Batch, heard: Heard) -> tuple[dict[str, float], np.ndarray]:
        costs, pull = super().distortion(output, batch, heard)
        features = self._conditioning.to_features(output + batch.heard - self._heard)
        gradient = self._whisper.gradient(features, self._whisper_worth, STEP_FRAMES)
        return costs, pull + self._conditioning.to_steps(gradient)

    def _distortion_total(self, output: np.ndarray, batch: Batch, heard: Heard) -> float:
        costs = self._whisper.costs(self._conditioning.to_features(output))
        return super()._distortion_total(output, batch, heard) + float(costs @ self._whisper_worth)
