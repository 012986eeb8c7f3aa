"""What training and the path fit minimise beside the bits: squared error, and the loss of the phonetic codes.

Costs are in bits' worth: distortion over lambda. The phonetic term has two parts. One is MALCOM's -log P(codes | path),
which the path head gives. The other passes the decoded features through the frozen acoustic network, so that the codes
are not only in the path but can be heard.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.codec.fitting.batch import Batch
from malcodec.codec.layers.conditioning import BLOCK_STEPS, QUALITIES, STEP_FRAMES, centred, rd_lambda
from malcodec.codec.layers.loudness import WIDE_WIDTH, WIDTH, split, widened
from malcodec.codec.layers.path import PathNetwork, to_coefficients, to_path
from malcodec.codec.phonetic import HIDDEN_SCALE, STEP_CODES, STEP_WIDTH, AcousticNetwork
from malcodec.continuity.likelihood import softmax_in_place
from malcodec.network.convolution import Network
from malcodec.network.packing import Arrays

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
        listeners: in training, the shares of the weights that the built-in listener and a Whisper have in the fit.
    """

    phonetic: tuple[float, float] = (8.0, 1.0)
    lambda_gain: tuple[float, float] = (2.5, 1.2)
    narrowband: float = 0.6
    head: float = 0.3
    embedding: float = 8.0
    temperature: float = 1.5
    listeners: tuple[float, float] = (0, 0)


SQUARED_ERROR_ALONE = Weighting(phonetic=(0, 0), lambda_gain=(1, 1))


def _by_quality(ends: tuple[float, float]) -> np.ndarray:
    part = (centred(np.arange(QUALITIES)) + 1) / 2
    return (ends[0] ** (1 - part) * ends[1] ** part).astype(np.float32)


def as_played(output: np.ndarray, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """The features of a decoded output as the decoder would clip them, and which of them that leaves free to move."""
    features, played = batch.heard + (output - batch.steps), batch.wide[:, None] | _IN_NARROWBAND
    clipped = np.clip(features, 0, np.tile(_HIGHEST, STEP_FRAMES)) * played
    return clipped, played & (clipped == features)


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
    """The costs of a batch, and their gradients."""

    def __init__(self, acoustic: AcousticNetwork, weighting: Weighting) -> None:
        self.acoustic, self.weighting = acoustic, weighting
        self.lambdas = rd_lambda(np.arange(QUALITIES)) * _by_quality(weighting.lambda_gain)
        self.is_phonetic = any(weighting.phonetic)

    def hear(self, batch: Batch) -> Heard:
        acoustic = self.acoustic
        hidden = acoustic.hidden(batch.heard, batch.summaries, edges=batch.clip_links)
        positions, embeddings = acoustic.split(acoustic.network.exit(hidden))
        if batch.live_steps:
            live = slice(-batch.live_steps, None)
            hidden[live] = acoustic.hidden(batch.heard[live], batch.summaries[live], edges=batch.links[live])
        return Heard(hidden, self._posteriors(positions), embeddings)

    def _posteriors(self, positions: np.ndarray) -> np.ndarray:
        """The softened `(rows, codes)` posteriors."""
        logits = (positions / self.weighting.temperature) @ self.acoustic.means
        logits += self.acoustic.bias / self.weighting.temperature
        softmax_in_place(logits)
        return logits

    def _worth(self, batch: Batch) -> np.ndarray:
        """`(steps,)`: what a unit of squared error costs."""
        return (batch.emphasis / self.lambdas[batch.quality]).repeat(BLOCK_STEPS)

    def phonetic_worth(self, batch: Batch) -> np.ndarray:
        """`(rows, 1)`: what a nat costs in each 20 ms."""
        worth = (
            self._worth(batch) * _by_quality(self.weighting.phonetic)[batch.step_quality] * batch.weights.any(axis=1)
        )
        return np.where(batch.wide, worth, self.weighting.narrowband * worth).repeat(STEP_CODES)[:, None]

    def phonetic(self, outputs: np.ndarray, batch: Batch, heard: Heard) -> tuple[float, np.ndarray]:
        """How far a network's `(steps, n)` positions and embeddings are from those that were heard, and the gradient.

        The cost that is reported is the mean in nats for each 20 ms, before it is weighed.
        """
        weighting, acoustic = self.weighting, self.acoustic
        worth = self.phonetic_worth(batch)
        positions, embeddings = acoustic.split(outputs)
        by_positions, by_embeddings = acoustic.split(gradient := np.empty_like(outputs))
        excess = self._posteriors(positions)
        some = slice(None, None, 16)  # enough for a report
        wanted, errors = heard.posteriors[some], embeddings - heard.embeddings
        divergence = np.vdot(wanted, np.log(wanted / excess[some])) / len(wanted)
        excess -= heard.posteriors
        by_positions[:] = (weighting.temperature * worth) * (excess @ acoustic.means.T)
        by_embeddings[:] = (2 * weighting.embedding * worth) * errors
        squares = np.vdot(errors, errors) / len(errors)
        return float(weighting.temperature**2 * divergence + weighting.embedding * squares), gradient

    def phonetic_total(self, outputs: np.ndarray, batch: Batch, heard: Heard) -> float:
        """The cost of which `phonetic` gives the gradient."""
        positions, embeddings = self.acoustic.split(outputs)
        divergence = heard.posteriors * np.log(heard.posteriors / self._posteriors(positions))
        squares = np.square(embeddings - heard.embeddings).sum(axis=1)
        nats = self.weighting.temperature**2 * divergence.sum(axis=1) + self.weighting.embedding * squares
        return float(nats @ self.phonetic_worth(batch)[:, 0])

    def squared_error(self, output: np.ndarray, batch: Batch) -> tuple[float, np.ndarray]:
        """Its cost for decoded `(steps, features)`, less their baseline, and the gradient."""
        error = output - batch.steps
        pull = error * batch.weights
        pull *= 2 * self._worth(batch)[:, None]
        return float(np.vdot(pull, error)) / 2, pull

    def distortion(self, output: np.ndarray, batch: Batch, heard: Heard) -> tuple[dict[str, float], np.ndarray]:
        """The costs of decoded `(steps, features)`, less their baseline, and the gradient of their sum."""
        acoustic, (cost, pull) = self.acoustic, self.squared_error(output, batch)
        costs = {"error": cost}
        if self.is_phonetic:
            tape, (clipped, free) = Arrays(), as_played(output, batch)
            outputs = acoustic.network.exit(acoustic.hidden(clipped, batch.summaries, tape, batch.clip_links), tape)
            costs["heard"], by_outputs = self.phonetic(outputs, batch, heard)
            pull += acoustic.network.backward(by_outputs, tape, inputs=STEP_WIDTH) * free
        return costs, pull

    def of_path(
        self,
        sent: np.ndarray,
        synthesis: PathNetwork,
        head: Network | None,
        batch: Batch,
        heard: Heard,
        distortion: Callable[[np.ndarray], tuple[dict[str, float], np.ndarray]],
        by_weights: tuple[Arrays | None, Arrays | None] = (None, None),
    ) -> tuple[dict[str, float], np.ndarray]:
        """The costs of a path's `(blocks, cosines, dimensions)` coefficients, and the gradient by them.

        `distortion` judges the synthesis network's output. Fills the gradients of that network's weights and of the
        path head's, where `by_weights` asks.
        """
        tape, head_tape, by_hidden = Arrays(), Arrays(), None
        hidden = synthesis.hidden(to_path(sent), batch.context, tape=tape, edges=batch.decoder_links)
        costs, pull = distortion(synthesis.network.exit(hidden, tape))
        if head and self.is_phonetic:
            outputs = head(HIDDEN_SCALE * hidden, head_tape, batch.clip_links)
            costs["head"], by_outputs = self.phonetic(outputs, batch, heard)
            by_outputs *= self.weighting.head
            by_hidden = HIDDEN_SCALE * head.backward(by_outputs, head_tape, by_weights[1], inputs=hidden.shape[1])
        by_path = synthesis.network.backward(pull, tape, by_weights[0], inputs=sent.shape[-1], by_hidden=by_hidden)
        return costs, to_coefficients(by_path)
