"""Trains the analysis and synthesis networks, the quantiser, the entropy model and the path head together."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from malcodec.codec.fitting.batch import Batch
from malcodec.codec.fitting.objective import Heard, Objective
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS
from malcodec.codec.layers.path import PathNetwork, quality_terms, to_coefficients, to_path
from malcodec.codec.phonetic import AcousticNetwork
from malcodec.codec.side import SideCoder
from malcodec.network.convolution import Network, Product
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays, prefixed
from malcodec.training.clips import Clips
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.float_entropy_model import FloatEntropyModel
from malcodec.training.descent import Shard, Stage
from malcodec.vocoder.frames import FRAME_RATE

DIMENSIONS = 32
_WIDTH, _GATES = 224, 160
_HEAD_WIDTH, _HEAD_GATES = 192, 96
_DECAY_A_RATE = 60  # holds the weights near 0.07 at any rate. At 0.12 the blocks amplify, and training diverges


@dataclass(frozen=True)
class PathModel:
    """All that the latent path's training changes, and the side information's tables."""

    side: SideCoder
    analysis: PathNetwork
    synthesis: PathNetwork
    entropy_model: FloatEntropyModel
    head: Network

    def weights(self) -> Arrays:
        """Views of every array that is trained."""
        analysis, synthesis = (
            one.network.weights | {"log_steps": one.log_steps.reshape(-1)} for one in (self.analysis, self.synthesis)
        )
        entropy, head = self.entropy_model.weights, self.head.weights
        return prefixed(analysis=analysis, synthesis=synthesis, entropy=entropy, head=head)

    def by(self, product: Product) -> "PathModel":
        """A model that shares these weights, and multiplies them with `product`."""
        analysis, synthesis = (replace(one, network=one.network.by(product)) for one in (self.analysis, self.synthesis))
        return PathModel(self.side, analysis, synthesis, self.entropy_model, self.head.by(product))

    def analyse(self, batch: Batch, heard: Heard, tape: Arrays | None = None) -> np.ndarray:
        """The `(blocks, cosines, dimensions)` symbols before rounding."""
        path = self.analysis(batch.steps, batch.context, heard.inputs, tape=tape, edges=batch.links)
        return to_coefficients(path) / self.analysis.steps(batch.quality)[:, 0]


def linear_path_model(side: SideCoder, acoustic: AcousticNetwork, batch: Batch, rng: np.random.Generator) -> PathModel:
    """A model that starts as a transform coder on the batch's principal components, so no dimension starts dead."""
    size, features, context = DIMENSIONS, batch.steps.shape[1], batch.context.shape[1]
    inputs = features + context + acoustic.network.width
    analysis = Network.random(inputs, size, width=_WIDTH, gates=_GATES, blocks=4, rng=rng)
    synthesis = Network.random(size + context, features, width=_WIDTH, gates=_GATES, blocks=4, rng=rng, entry_taps=3)
    head = Network.random(_WIDTH, acoustic.network.outputs, width=_HEAD_WIDTH, gates=_HEAD_GATES, blocks=1, rng=rng)
    root = np.sqrt(batch.weights.mean(axis=0))
    axes = np.linalg.eigh(np.cov((batch.steps * root).T))[1][:, ::-1][:, :size]
    for network in analysis, synthesis:
        network.weights["entry"][..., :size] = network.weights["exit"][:] = 0
        for block in range(network.blocks):
            network.weights[f"mix{block}"][..., :size] = 0
    analysis.weights["entry"][0, :features, :size] = axes * root[:, None] / 2
    analysis.weights["entry"][0, features + context :] = 0  # the phonetic inputs start with no effect
    analysis.weights["exit"][0, :size] = np.eye(size) / 2
    synthesis.weights["entry"][0, :size, :size] = np.eye(size) * 2
    synthesis.weights["exit"][0, :size] = 2 * axes.T / np.where(root > 0, root, np.inf)  # 0 if there is no high band
    log_steps = np.tile(np.array([-0.6, -1.3, 0], np.float32)[:, None, None], (1, BLOCK_STEPS, size))
    entropy_model = FloatEntropyModel.random(BLOCK_STEPS * size, batch.heads.shape[1], rng)
    networks = PathNetwork(analysis, log_steps), PathNetwork(synthesis, log_steps.copy())
    return PathModel(side, *networks, entropy_model, head)


def path_gradients(model: PathModel, objective: Objective, batch: Batch, rng: np.random.Generator | None) -> Shard:
    """The costs and their gradients. The synthesis network reads rounded symbols, and its gradient passes through.

    With `rng`, the bits are counted with noise in place of rounding.
    """
    analysis_tape, by_analysis, by_synthesis, by_head = (Arrays() for _ in range(4))
    step_in, step_out = (side.steps(batch.quality)[:, 0] for side in (model.analysis, model.synthesis))
    wanted = model.analyse(batch, heard := objective.hear(batch), analysis_tape)
    sent = np.rint(wanted) * step_out
    distortion, by_weights = partial(objective.distortion, batch=batch, heard=heard), (by_synthesis, by_head)
    costs, by_sent = objective.of_path(sent, model.synthesis, model.head, batch, heard, distortion, by_weights)
    flat = wanted.reshape(len(wanted), -1)
    noise = rng.random(flat.shape, np.float32) - 0.5 if rng else None
    bits, by_bits, by_entropy = model.entropy_model.bits(flat, noise, batch.heads, batch.quality, batch.emphasis)
    costs["bit/s"] = float(np.average(bits.sum(axis=1), weights=batch.emphasis)) * FRAME_RATE / BLOCK_FRAMES

    by_wanted = by_sent * step_out + by_bits.reshape(wanted.shape)
    model.analysis.network.backward(to_path(by_wanted / step_in), analysis_tape, by_analysis)
    for gradients, by_steps in (by_analysis, -by_wanted * wanted), (by_synthesis, by_sent * sent):
        gradients["log_steps"] = (quality_terms(batch.quality).T @ by_steps.reshape(flat.shape)).reshape(-1)
    return Shard(costs, prefixed(analysis=by_analysis, synthesis=by_synthesis, entropy=by_entropy, head=by_head))


def train_path(
    model: PathModel,
    objective: Objective,
    clips: Clips,
    stage: Stage,
    *,
    blocks: int,
    noisy_share: float,
    rate: float,
    product: Product = np.matmul,
) -> None:
    """Improve the model in place, on shards of `blocks`. The first `noisy_share` of steps put noise for rounding."""

    def shard(step: int, rng: np.random.Generator) -> Shard:
        batch = draw_batch(clips, model.side, blocks, rng)
        return path_gradients(model, objective, batch, rng if step < noisy_share * stage.steps else None)

    weights = model.weights()
    optimiser = Optimiser(weights, stage.steps, rate, _DECAY_A_RATE * rate, product=product)
    stage.descend(weights, optimiser, shard, lambda *_: model.entropy_model.apply_masks())
