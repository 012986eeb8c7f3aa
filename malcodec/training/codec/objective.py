"""What the codec's training minimises beside the bits: squared error, and the loss of the phonetic codes.

Costs are in bits' worth: distortion over lambda. The phonetic term has two parts. One is MALCOM's -log P(codes | path),
which the path head gives. The other passes the decoded features through the frozen acoustic network, so that the codes
are not only in the path but can be heard.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.conditioning import BLOCK_STEPS, QUALITIES, STEP_FRAMES, centred, rd_lambda
from malcodec.codec.layers.loudness import WIDE_WIDTH, WIDTH, split, widened
from malcodec.codec.phonetic import STEP_CODES, STEP_WIDTH, AcousticNetwork
from malcodec.continuity.likelihood import softmax_in_place
from malcodec.network.packing import Arrays
from malcodec.training.codec.batches import Batch

_IN_NARROWBAND = np.tile(widened(np.ones(WIDTH, bool)), STEP_FRAMES)
_HIGHEST = np.full(WIDE_WIDTH, np.inf, np.float32)
split(_HIGHEST)[1][:] = 1  # the decoder clips the voicing there, and everything at 0


class Weighting(NamedTuple):
    """How the terms are weighed. Pairs hold at the lowest and at the highest quality, with a geometric line between.

    Attributes:
        phonetic: the squared error that one nat of the phonetic term is worth.
        lambda_gain: on lambda, so that the extra terms leave each quality at about its rate.
        narrowband: on `phonetic`, where there is no high band.
        head: the share of the path head's part.
        embedding: nats for a squared error as large as the embeddings' variance.
        temperature: softens the posteriors, so that the codes that came second count too.
    """

    phonetic: tuple[float, float] = (8.0, 1.0)
    lambda_gain: tuple[float, float] = (2.5, 1.2)
    narrowband: float = 0.6
    head: float = 0.3
    embedding: float = 8.0
    temperature: float = 1.5


SQUARED_ERROR_ALONE = Weighting(phonetic=(0, 0), lambda_gain=(1, 1))


def _by_quality(ends: tuple[float, float]) -> np.ndarray:
    part = (centred(np.arange(QUALITIES)) + 1) / 2
    return (ends[0] ** (1 - part) * ends[1] ** part).astype(np.float32)


@dataclass(frozen=True)
class Heard:
    """What the acoustic network makes of a batch's original features.

    Attributes:
        inputs: `(steps, width)` for the analysis network. In live packets they come from no later packet.
        posteriors, embeddings: the targets, with a row for every 20 ms.
    """

    inputs: np.ndarray
    posteriors: np.ndarray
    embeddings: np.ndarray


class Objective:
    """The costs of a batch, and their gradients. Without an acoustic network, there is only squared error."""

    def __init__(self, acoustic: AcousticNetwork | None, weighting: Weighting) -> None:
        self.acoustic, self.weighting = acoustic, weighting
        self.lambdas = rd_lambda(np.arange(QUALITIES)) * _by_quality(weighting.lambda_gain)
        self.is_phonetic = acoustic is not None and any(weighting.phonetic)

    def hear(self, batch: Batch) -> Heard:
        nothing = np.zeros((len(batch.steps), 0), np.float32)
        if not (acoustic := self.acoustic):
            return Heard(nothing, nothing, nothing)
        hidden = acoustic.hidden(batch.heard, batch.summaries, edges=batch.clip_links)
        positions, embeddings = acoustic.split(acoustic.network.exit(hidden))
        if batch.live_steps:
            live = slice(-batch.live_steps, None)
            hidden[live] = acoustic.hidden(batch.heard[live], batch.summaries[live], edges=batch.links[live])
        return Heard(hidden, self._posteriors(acoustic, positions), embeddings)

    def _posteriors(self, acoustic: AcousticNetwork, positions: np.ndarray) -> np.ndarray:
        """The softened `(rows, codes)` posteriors."""
        logits = (positions / self.weighting.temperature) @ acoustic.means
        logits += acoustic.bias / self.weighting.temperature
        softmax_in_place(logits)
        return logits

    def _worth(self, batch: Batch) -> np.ndarray:
        """`(steps,)`: what a unit of squared error costs."""
        return (batch.emphasis / self.lambdas[batch.quality]).repeat(BLOCK_STEPS)

    def phonetic(self, outputs: np.ndarray, batch: Batch, heard: Heard) -> tuple[float, np.ndarray]:
        """How far a network's `(steps, n)` positions and embeddings are from those that were heard, and the gradient.

        The cost that is reported is the mean in nats for each 20 ms, before it is weighed.
        """
        assert self.acoustic
        weighting, acoustic = self.weighting, self.acoustic
        worth = self._worth(batch) * _by_quality(weighting.phonetic)[batch.step_quality] * batch.weights.any(axis=1)
        worth = np.where(batch.wide, worth, weighting.narrowband * worth).repeat(STEP_CODES)[:, None]
        positions, embeddings = acoustic.split(outputs)
        by_positions, by_embeddings = acoustic.split(gradient := np.empty_like(outputs))
        excess = self._posteriors(acoustic, positions)
        some = slice(None, None, 16)  # enough for a report
        wanted, errors = heard.posteriors[some], embeddings - heard.embeddings
        divergence = np.vdot(wanted, np.log(wanted / excess[some])) / len(wanted)
        excess -= heard.posteriors
        by_positions[:] = (weighting.temperature * worth) * (excess @ acoustic.means.T)
        by_embeddings[:] = (2 * weighting.embedding * worth) * errors
        squares = np.vdot(errors, errors) / len(errors)
        return float(weighting.temperature**2 * divergence + weighting.embedding * squares), gradient

    def distortion(self, output: np.ndarray, batch: Batch, heard: Heard) -> tuple[dict[str, float], np.ndarray]:
        """The costs of decoded `(steps, features)`, less their baseline, and the gradient of their sum."""
        error = output - batch.steps
        pull = error * batch.weights
        pull *= 2 * self._worth(batch)[:, None]
        costs = {"error": float(np.vdot(pull, error)) / 2}
        if self.is_phonetic and (acoustic := self.acoustic):
            tape, played = Arrays(), batch.wide[:, None] | _IN_NARROWBAND
            features = batch.heard + error
            clipped = np.clip(features, 0, np.tile(_HIGHEST, STEP_FRAMES)) * played
            outputs = acoustic.network.exit(acoustic.hidden(clipped, batch.summaries, tape, batch.clip_links), tape)
            costs["heard"], by_outputs = self.phonetic(outputs, batch, heard)
            pull += acoustic.network.backward(by_outputs, tape, inputs=STEP_WIDTH) * (played & (clipped == features))
        return costs, pull
