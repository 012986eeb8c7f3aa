"""Trains what follows the path: the code vectors and their scaling, P(c|x), and the smoother."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.code_map import path_context_q8
from malcodec.codec.layers.conditioning import QUALITIES, STEP_FRAMES, STEP_WIDTH, code_lambda, rd_lambda
from malcodec.codec.layers.entropy_model import EntropyModel
from malcodec.codec.layers.path import to_coefficients, to_path
from malcodec.codec.layers.postfilter import SMOOTHER_EXTRAS, smoother_inputs
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.entropy.range_coder import interval_bits
from malcodec.network.convolution import Network, Weights
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import prefixed
from malcodec.training.codec import code_map
from malcodec.training.codec.batches import Batch
from malcodec.training.codec.codebooks import Centroids, seed_vectors
from malcodec.training.codec.path import PathModel, error_gradient
from malcodec.vocoder.frames import FRAME_RATE

_STAGES, _CODES = 12, 512
_TABLES = ("means", "bias", "moves")


@dataclass(frozen=True)
class DecodedBatch:
    """A batch whose paths have been quantised as the encoder would. Arrays have a row for each step."""

    batch: Batch
    hidden: np.ndarray
    output: np.ndarray
    path_context: np.ndarray
    path_bits: np.ndarray

    @property
    def quality(self) -> np.ndarray:
        return np.repeat(self.batch.quality, self.batch.target.shape[1])

    @property
    def residual(self) -> np.ndarray:
        return self.batch.target.reshape(self.output.shape) - self.output


def decode_batch(model: PathModel, entropy_model: EntropyModel, batch: Batch) -> DecodedBatch:
    step_in, step_out = (side.steps(batch.quality) for side in model)
    wanted = to_coefficients(model.analysis(batch.target, batch.context)) / step_in
    settings = list(zip(batch.channel, batch.quality, strict=True))
    coded = [
        entropy_model.choose(crop.reshape(len(crop), -1), *each, 0) for crop, each in zip(wanted, settings, strict=True)
    ]
    symbols = np.array([path.symbols for path in coded], np.float32).reshape(wanted.shape)
    hidden = model.synthesis.hidden(to_path(symbols * step_out), batch.context).reshape(
        -1, model.synthesis.network.width
    )
    around = np.concatenate([path_context_q8(path.symbols, *each) for path, each in zip(coded, settings, strict=True)])
    bits = np.array([interval_bits(path.intervals).sum() for path in coded])
    return DecodedBatch(batch, hidden, model.synthesis.network.exit(hidden), around, bits)


def random_residual(sample: DecodedBatch, rng: np.random.Generator) -> tuple[ResidualCoder, Network]:
    """An untrained residual coder and smoother."""
    width = sample.hidden.shape[1]
    vectors = seed_vectors(sample.residual / rd_lambda(sample.quality)[:, None] ** 0.3, _STAGES, _CODES, rng)
    untrained = code_map.to_integers(code_map.random_code_map(sample.path_context.shape[1], _STAGES, _CODES, rng))
    smoother = Network.random(width + SMOOTHER_EXTRAS, STEP_WIDTH, width=128, gates=64, blocks=1, rng=rng)
    smoother.weights["exit"][:] = 0
    return ResidualCoder(vectors, np.zeros((width + 1, STEP_WIDTH)), untrained), smoother


class ResidualTrainer:
    """Improves a coder's vectors and scaling, and a smoother, in place. `coder` has the latest P(c|x) as well."""

    def __init__(self, coder: ResidualCoder, smoother: Network, steps: int, rate: float, rng: np.random.Generator):
        self.coder, self._smoother, self._steps, self._rng = coder, smoother, steps, rng
        self._fresh = not coder.scaling.any()  # a trained coder is only nudged
        self._map = code_map.to_floats(coder.code_map)
        self._centroids = Centroids(coder.vectors, 0 if self._fresh else np.inf)
        layers = {"scaling": coder.scaling, "entry": self._map["entry"], "exit": self._map["exit"]}
        self._layers = Optimiser(layers | prefixed(smoother=smoother.weights), steps, rate)
        self._tables = Optimiser({name: self._map[name].reshape(-1) for name in _TABLES}, steps, 8 * rate)
        self._bits = np.zeros((3, QUALITIES))

    def rates(self) -> np.ndarray:
        """The usual bit/s of the path and of the codes at each quality, from the latest batches."""
        seen = np.flatnonzero(self._bits[2])
        curves = [np.polyfit(seen, np.log(bits[seen] / self._bits[2, seen] + 1), 3) for bits in self._bits[:2]]
        return np.exp([np.polyval(curve, np.arange(QUALITIES)) for curve in curves])

    def _step(self, sample: DecodedBatch, progress: float) -> float:
        coder, batch = self.coder, sample.batch
        crops, steps = batch.target.shape[:2]
        price = code_lambda(sample.quality) * np.repeat(np.exp(self._rng.normal(0, 0.15, crops)), steps).astype("f")
        scales = coder.scales(sample.hidden, rd_lambda(sample.quality)[:, None])
        residual, weights = sample.residual / scales, batch.weights.reshape(scales.shape) * scales**2
        # While the vectors are poor, few are worth their bits; so bits start cheap.
        price *= min(1, 0.5 + 3 * progress)
        found = coder.search(residual, weights, coder.code_map.positions_q8(sample.path_context), price, price)
        counts = found.counts(price[:, None])
        codes = found.keep(counts)[0]
        detail = scales * coder.detail(codes)

        tape, by_smoother = Weights(), Weights()
        inputs = smoother_inputs(sample.hidden, detail, codes, sample.quality).reshape(crops, steps, -1)
        output = (sample.output + detail).reshape(batch.target.shape) + self._smoother(inputs, tape)
        error, pull = error_gradient(output, batch)
        self._smoother.backward(pull, tape, by_smoother)
        by_scale = pull.reshape(detail.shape) * detail
        _, by_map = code_map.code_map_gradients(self._map, sample.path_context.astype(np.float32) / 256, codes)
        self._tables.step({name: by_map.pop(name).reshape(-1) for name in _TABLES})
        by_map["scaling"] = np.vstack([sample.hidden.T @ by_scale, by_scale.sum(axis=0)])
        self._layers.step(by_map | prefixed(smoother=by_smoother))
        self._centroids.update(residual, weights / price[:, None], found.codes, codes, 40 + 1500 * progress**2)

        code_bits = found.bits[np.arange(len(counts)), counts].reshape(crops, steps).sum(axis=1)
        seconds = np.full(crops, steps * STEP_FRAMES / FRAME_RATE)
        self._bits *= 0.995
        self._bits += [np.bincount(batch.quality, row, QUALITIES) for row in (sample.path_bits, code_bits, seconds)]
        return error

    def _revive(self) -> None:
        for stage, idle, busy in self._centroids.revive(self._rng):
            self._map["means"][stage, :, idle] = self._map["means"][stage, :, busy]
            self._map["bias"][stage, [idle, busy]] = self._map["bias"][stage, busy] - 1

    def run(self, samples: Iterable[DecodedBatch]) -> Iterator[float]:
        """Yield each step's error."""
        for step, sample in zip(range(self._steps), samples, strict=False):
            progress = step / self._steps if self._fresh else 0.4
            yield self._step(sample, progress)
            if self._fresh and step % 40 == 39 and progress < 0.7:
                self._revive()
            self.coder = ResidualCoder(self.coder.vectors, self.coder.scaling, code_map.to_integers(self._map))
