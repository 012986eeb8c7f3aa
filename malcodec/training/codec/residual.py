"""Trains what follows the latent path: the code vectors and their scaling, P(c|x), and the smoother."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.decoder_model import smoother_inputs
from malcodec.codec.fitting.batch import Batch
from malcodec.codec.fitting.objective import Heard, Objective
from malcodec.codec.layers.code_map import path_context_q8
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, QUALITIES, rd_lambda
from malcodec.codec.layers.entropy_model import LIMIT
from malcodec.codec.layers.path import to_path
from malcodec.codec.layers.residual import CODE_DISCOUNT, ResidualCoder
from malcodec.network.convolution import Network
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays, prefixed
from malcodec.training.clips import Clips
from malcodec.training.codec import code_map
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.codebooks import Centroids, seed_vectors
from malcodec.training.codec.path import PathModel
from malcodec.training.descent import Shard, Stage
from malcodec.vocoder.frames import FRAME_RATE

_STAGES, _CODES = 10, 256
_TABLES, _TABLE_BOOST = ("means", "bias", "moves"), 8  # each row of these is seldom met, so they learn faster
_LAMBDA_SPREAD = 0.15  # in nepers: the encoder moves lambda to land on its budget
_REVIVAL_STEPS, _LAST_REVIVAL = 40, 0.7
_RATE_MEMORY = 0.995
_SETTLED = 0.4  # how far along a trained coder is taken to be, so that it is only nudged


@dataclass(frozen=True)
class DecodedBatch:
    """A batch whose latent paths have been quantised as the encoder would. Arrays have a row for each step."""

    batch: Batch
    heard: Heard
    hidden: np.ndarray
    output: np.ndarray
    path_context: np.ndarray
    block_bits: np.ndarray

    @staticmethod
    def of(batch: Batch, model: PathModel, objective: Objective) -> "DecodedBatch":
        heard = objective.hear(batch)
        symbols = np.clip(np.rint(model.analyse(batch, heard)), -LIMIT, LIMIT)
        path = to_path(symbols * model.synthesis.steps(batch.quality)[:, 0])
        hidden = model.synthesis.hidden(path, batch.context, edges=batch.decoder_links)
        flat = symbols.reshape(len(symbols), -1)
        bits = model.entropy_model.bits(flat, None, batch.heads, batch.quality, batch.emphasis)[0].sum(axis=1)
        parts = zip(np.split(flat.astype(np.int64), np.flatnonzero(batch.firsts)[1:]), batch.pieces, strict=True)
        around = [path_context_q8(part, piece.target.conditioning.numbers, piece.quality) for part, piece in parts]
        return DecodedBatch(batch, heard, hidden, model.synthesis.network.exit(hidden), np.concatenate(around), bits)

    @property
    def residual(self) -> np.ndarray:
        return self.batch.steps - self.output


def random_residual(sample: DecodedBatch, rng: np.random.Generator) -> tuple[ResidualCoder, Network]:
    """An untrained residual coder and smoother."""
    width, features = sample.hidden.shape[1], sample.output.shape[1]
    vectors = seed_vectors(sample.residual / rd_lambda(sample.batch.step_quality)[:, None] ** 0.3, _STAGES, _CODES, rng)
    untrained = code_map.to_integers(code_map.random_code_map(sample.path_context.shape[1], _STAGES, _CODES, rng))
    smoother = Network.random(width + features + 2, features, width=128, gates=64, blocks=1, rng=rng)
    smoother.weights["exit"][:] = 0
    return ResidualCoder(vectors, np.zeros((width + 1, features)), untrained), smoother


class ResidualTrainer:
    """Improves a coder's vectors and scaling, and a smoother, in place. `coder` has the latest P(c|x) as well.

    `fresh` says that the vectors have yet to be learned for this latent path.
    """

    def __init__(self, coder: ResidualCoder, smoother: Network, model: PathModel, objective: Objective, fresh: bool):
        self._vectors, self._scaling, self._map = coder.vectors, coder.scaling, code_map.to_floats(coder.code_map)
        self._smoother, self._model, self._objective, self._fresh = smoother, model, objective, fresh
        self._centroids = Centroids(coder.vectors, 0 if fresh else 1e9)
        self._bits = np.zeros((3, QUALITIES))

    @property
    def coder(self) -> ResidualCoder:
        return ResidualCoder(self._vectors, self._scaling, code_map.to_integers(self._map))

    def rates(self) -> np.ndarray:
        """`(2, QUALITIES)`: the usual bit/s of the latent path and of the codes, from the latest batches."""
        seen = np.flatnonzero(self._bits[2])
        rates, degree = np.log(self._bits[:2, seen] / self._bits[2, seen] + 1), min(3, len(seen) // 4)
        return np.exp([np.polyval(np.polyfit(seen, rate, degree), np.arange(QUALITIES)) for rate in rates])

    def _shard(self, batch: Batch, progress: float, rng: np.random.Generator) -> Shard:
        coder, sample, quality = self.coder, DecodedBatch.of(batch, self._model, self._objective), batch.step_quality
        spread = np.exp(rng.normal(0, _LAMBDA_SPREAD, len(batch.pieces)))[np.cumsum(batch.firsts) - 1]
        price = (CODE_DISCOUNT * self._objective.lambdas[quality] * spread.repeat(BLOCK_STEPS)).astype(np.float32)
        price *= min(1, 0.5 + 3 * progress)  # while the vectors are poor, few are worth their bits; so bits start cheap
        scales = coder.scales(sample.hidden, rd_lambda(quality)[:, None])
        residual, weights = sample.residual / scales, batch.weights * scales**2
        found = coder.search(residual, weights, coder.code_map.positions_q8(sample.path_context), price, price)
        codes = found.keep(counts := found.counts(price[:, None]))[0]
        detail = scales * coder.detail(codes)

        tape, by_smoother = Arrays(), Arrays()
        correction = self._smoother(smoother_inputs(sample.hidden, detail, codes, quality), tape, batch.decoder_links)
        costs, pull = self._objective.distortion(sample.output + detail + correction, batch, sample.heard)
        self._smoother.backward(pull, tape, by_smoother)
        by_scale = pull * detail
        _, gradients = code_map.code_map_gradients(self._map, sample.path_context.astype(np.float32) / 256, codes)
        gradients = {name: gradient / len(codes) for name, gradient in gradients.items()}
        gradients |= {name: gradients[name].reshape(-1) for name in _TABLES}
        gradients["scaling"] = np.vstack([sample.hidden.T @ by_scale, by_scale.sum(axis=0)])

        code_bits = found.bits[np.arange(len(counts)), counts].reshape(-1, BLOCK_STEPS).sum(axis=1)
        rows = sample.block_bits, code_bits, np.full(len(code_bits), BLOCK_FRAMES / FRAME_RATE)
        bits = np.array([np.bincount(batch.quality, row, QUALITIES) for row in rows])
        chosen = residual, weights / price[:, None], found.codes, codes
        return Shard(costs, gradients | prefixed(smoother=by_smoother), (bits, chosen))

    def _revive(self, rng: np.random.Generator) -> None:
        for stage, idle, busy in self._centroids.revive(rng):
            self._map["means"][stage, :, idle] = self._map["means"][stage, :, busy]
            self._map["bias"][stage, [idle, busy]] = self._map["bias"][stage, busy] - 1

    def train(self, clips: Clips, stage: Stage, *, blocks: int, rate: float) -> None:
        """Run the stage, on shards of `blocks`."""

        def progress(step: int) -> float:
            return step / stage.steps if self._fresh else _SETTLED

        def shard(step: int, rng: np.random.Generator) -> Shard:
            return self._shard(draw_batch(clips, self._model.side, blocks, rng), progress(step), rng)

        def after_step(step: int, extras: list[tuple[np.ndarray, tuple[np.ndarray, ...]]]) -> None:
            self._bits[:] = _RATE_MEMORY * self._bits + sum(bits for bits, _ in extras)
            residual, weights, found, kept = map(np.concatenate, zip(*(chosen for _, chosen in extras), strict=True))
            self._centroids.update(residual, weights, found, kept, memory=40 + 1500 * progress(step) ** 2)
            if self._fresh and (step + 1) % _REVIVAL_STEPS == 0 and progress(step) < _LAST_REVIVAL:
                self._revive(np.random.default_rng([stage.seed, step]))

        weights = {"scaling": self._scaling} | prefixed(smoother=self._smoother.weights)
        weights |= {name: array.reshape(-1) if name in _TABLES else array for name, array in self._map.items()}
        optimiser = Optimiser(weights, stage.steps, rate, boosts=dict.fromkeys(_TABLES, _TABLE_BOOST))
        state = weights | self._centroids.arrays() | {"bits": self._bits}
        stage.descend(state, optimiser, shard, after_step)
