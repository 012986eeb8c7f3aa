"""Trains the path's two networks, its quantiser and its prior together, for least error plus bits."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.conditioning import BLOCK_STEPS, CONTEXT_WIDTH, STEP_WIDTH, centred, rd_lambda
from malcodec.codec.layers.path import PathNetwork, quality_terms, to_coefficients, to_path
from malcodec.network.convolution import Network, Weights
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import prefixed
from malcodec.training.codec.batches import Batch
from malcodec.training.codec.entropy_model import FloatEntropyModel

DIMENSIONS = 32
_WIDTH, _GATES = 224, 160


class PathModel(NamedTuple):
    """The networks on both sides of the quantiser."""

    analysis: PathNetwork
    synthesis: PathNetwork


def linear_path_model(batch: Batch, rng: np.random.Generator) -> PathModel:
    """A model that starts as a transform coder on the batch's principal components, so no dimension starts dead."""
    size = DIMENSIONS
    analysis = Network.random(STEP_WIDTH + CONTEXT_WIDTH, size, width=_WIDTH, gates=_GATES, blocks=3, rng=rng)
    synthesis = Network.random(
        size + CONTEXT_WIDTH, STEP_WIDTH, width=_WIDTH, gates=_GATES, blocks=4, rng=rng, entry_taps=3
    )
    root = np.sqrt(batch.weights.mean(axis=(0, 1)))
    axes = np.linalg.eigh(np.cov((batch.target * root).reshape(-1, STEP_WIDTH).T))[1][:, ::-1][:, :size]
    for network in analysis, synthesis:
        network.weights["entry"][..., :size] = network.weights["exit"][:] = 0
        for block in range(network.blocks):
            network.weights[f"mix{block}"][..., :size] = 0
    analysis.weights["entry"][0, :STEP_WIDTH, :size] = axes * root[:, None] / 2
    analysis.weights["exit"][0, :size] = np.eye(size) / 2
    synthesis.weights["entry"][0, :size, :size] = np.eye(size) * 2
    synthesis.weights["exit"][0, :size] = 2 * axes.T / root
    log_steps = np.tile(np.array([-0.6, -1.3, 0], np.float32)[:, None, None], (1, BLOCK_STEPS, size))
    return PathModel(PathNetwork(analysis, log_steps), PathNetwork(synthesis, log_steps.copy()))


def emphasis(quality: np.ndarray) -> np.ndarray:
    """A bit is a larger share of a low rate, so it counts for more there."""
    return np.exp(-1.3 * centred(quality)) / len(quality)


def error_gradient(output: np.ndarray, batch: Batch) -> tuple[float, np.ndarray]:
    """The emphasised error of a batch, in bits' worth, and its gradient."""
    error = output - batch.target
    pull = error * batch.weights
    pull *= (2 * emphasis(batch.quality) / rd_lambda(batch.quality))[:, None, None]
    return float(np.vdot(pull, error)) / 2, pull


def _gradients(
    model: PathModel, entropy_model: FloatEntropyModel, batch: Batch, rng: np.random.Generator | None
) -> tuple[float, Weights]:
    """The cost and its gradients. g reads rounded coefficients, and its gradient passes straight through."""
    analysis_tape, synthesis_tape, by_analysis, by_synthesis = (Weights() for _ in range(4))
    step_in, step_out = (side.steps(batch.quality) for side in model)
    wanted = to_coefficients(model.analysis(batch.target, batch.context, analysis_tape)) / step_in
    sent = np.rint(wanted) * step_out
    output = model.synthesis(to_path(sent), batch.context, synthesis_tape)
    error, pull = error_gradient(output, batch)
    flat = wanted.reshape(*wanted.shape[:2], -1)
    noise = rng.random(flat.shape, np.float32) - 0.5 if rng else None
    bits, by_bits, by_entropy_model = entropy_model.bits(
        flat, noise, batch.channel, batch.quality, emphasis(batch.quality)
    )

    by_sent = to_coefficients(
        model.synthesis.network.backward(pull, synthesis_tape, by_synthesis, inputs=sent.shape[-1])
    )
    by_wanted = by_sent * step_out + by_bits.reshape(wanted.shape)
    model.analysis.network.backward(to_path(by_wanted / step_in), analysis_tape, by_analysis)
    for gradients, by_steps in (by_analysis, -by_wanted * wanted), (by_synthesis, by_sent * sent):
        gradients["log_steps"] = np.einsum("bp,bnkd->pkd", quality_terms(batch.quality), by_steps).reshape(-1)
    gradients = prefixed(analysis=by_analysis, synthesis=by_synthesis, entropy_model=by_entropy_model)
    return error + float(bits.sum(axis=(1, 2)) @ emphasis(batch.quality)), gradients


def train_path(
    model: PathModel,
    entropy_model: FloatEntropyModel,
    batches: Iterable[Batch],
    rng: np.random.Generator,
    *,
    steps: int,
    noisy_steps: int,
    rate: float,
) -> Iterator[float]:
    """Improve the model and prior in place, and yield each step's cost. The first steps put noise for rounding."""
    analysis, synthesis = (side.network.weights | {"log_steps": side.log_steps.reshape(-1)} for side in model)
    optimiser = Optimiser(
        prefixed(analysis=analysis, synthesis=synthesis, entropy_model=entropy_model.weights), steps, rate
    )
    for step, batch in zip(range(steps), batches, strict=False):
        cost, gradients = _gradients(model, entropy_model, batch, rng if step < noisy_steps else None)
        optimiser.step(gradients)
        entropy_model.apply_masks()
        yield cost
