"""Trains the acoustic network: on the phonetic codes of transcribed speech, and on a teacher's embeddings of any."""

from typing import NamedTuple

import numpy as np

from malcodec.codec.fitting.batch import piece_links
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, STEP_FRAMES
from malcodec.codec.layers.loudness import split
from malcodec.codec.live_payload import LiveFeatures
from malcodec.codec.phonetic import (
    CODE_FRAMES,
    STEP_CODES,
    STEP_WIDTH,
    SUMMARY_WIDTH,
    AcousticNetwork,
    feature_steps,
    summary,
)
from malcodec.codec.target import normalise
from malcodec.continuity.likelihood import softmax_in_place
from malcodec.network.convolution import Network, Product
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays, prefixed
from malcodec.training.clips import UNKNOWN, Clip, Clips
from malcodec.training.descent import Shard, Stage
from malcodec.training.variation import narrowed

SHARD_STEPS = 800
_POSITION_SIZE = 64
_DECAY = 0.08
_CLIP_FRAMES = 60, 420
USUAL_CLIP_FRAMES = sum(_CLIP_FRAMES) // 2
_TEMPO_SPREAD = 0.1
_EMBEDDING_WEIGHT = 8.0  # nats, for a squared error as large as the embeddings' variance
# The shares of clips that are changed in each way.
_NO_SPEECH, _BURST, _BACKGROUND, _NARROW, _LIVE, _BLURRED, _MASKED = 0.02, 0.14, 0.08, 0.42, 0.12, 0.15, 0.25


class Shape(NamedTuple):
    """The sizes that `Network.random` takes."""

    width: int
    gates: int
    blocks: int


class Lesson(NamedTuple):
    """What is known of some speech, for every 20 ms.

    `codes` is `(rows, CODE_FRAMES)` and may be UNKNOWN. `embeddings` is `(rows, n)`, valid where `taught` is set.
    """

    codes: np.ndarray
    embeddings: np.ndarray
    taught: np.ndarray

    @staticmethod
    def of(clip: Clip, steps: int, size: int) -> "Lesson":
        """For a clip that is padded to `steps`, with embeddings of this size."""
        padding = (0, steps * STEP_FRAMES - len(clip.codes))
        codes, places = (
            np.pad(one, padding, constant_values=UNKNOWN).reshape(-1, CODE_FRAMES) for one in (clip.codes, clip.places)
        )
        rows = clip.example.embeddings if clip.example else None
        if rows is None:
            return Lesson(codes, np.zeros((len(codes), size), np.float32), np.zeros(len(codes), bool))
        at = np.clip((places.mean(axis=1) + 0.5) / CODE_FRAMES, 0, len(rows) - 1)  # its row 0 is centred on time 0
        low = at.astype(int)
        before, after = rows[low].astype(np.float32), rows[np.minimum(low + 1, len(rows) - 1)].astype(np.float32)
        return Lesson(codes, before + (at - low).astype("f")[:, None] * (after - before), places.min(axis=1) >= 0)

    def gradients(
        self, acoustic: AcousticNetwork, outputs: np.ndarray, by_map: Arrays | None = None
    ) -> tuple[dict[str, float], np.ndarray]:
        """The mean costs of a network's `(steps, n)` outputs, and the gradient of their sum. Fills that of the map."""
        positions, embeddings = acoustic.split(outputs)
        by_positions, by_embeddings = acoustic.split(gradient := np.zeros_like(outputs))
        known = np.flatnonzero(self.codes.min(axis=1) >= 0)
        softmax_in_place(chances := acoustic.logits(positions[known]))
        rows, codes = np.arange(len(known))[:, None], self.codes[known]
        costs = {"codes": -float(np.log(chances[rows, codes] + 1e-12).sum()) / max(codes.size, 1)}
        for column in codes.T:
            chances[rows[:, 0], column] -= 1 / CODE_FRAMES
        by_positions[known] = chances @ acoustic.means.T
        if by_map is not None:
            by_map |= {"means": positions[known].T @ chances, "bias": chances.sum(axis=0)}
        errors = (embeddings - self.embeddings) * self.taught[:, None]
        costs["embeddings"] = float(np.vdot(errors, errors)) / max(self.taught.sum(), 1)
        by_embeddings[:] = 2 * _EMBEDDING_WEIGHT * errors
        return costs, gradient


def hard_clip(clips: Clips, rng: np.random.Generator) -> Clip:
    """A clip as a recogniser may meet it: at any tempo and bandwidth, and among other sounds."""
    count = int(rng.integers(*_CLIP_FRAMES))
    if rng.uniform() < _NO_SPEECH:
        clip = clips.sound(count // 2, rng)
    else:
        clip = clips.speech(count, rng, float(np.exp(rng.normal(0, _TEMPO_SPREAD))) if rng.uniform() < 0.5 else 1.0)
        clip = clips.with_background(clip, rng) if rng.uniform() < _BACKGROUND else clip
        clip = clips.with_burst(clip, rng) if rng.uniform() < _BURST else clip
    frames = narrowed(clip.frames, rng) if rng.uniform() < _NARROW else clip.frames
    return Clip(frames, clip.codes, clip.places, clip.example)


def _roughened(features: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Features that lack some of their detail, so that the network rests on none that a codec could fake or lose."""
    if rng.uniform() < _BLURRED:
        around = np.pad(features, ((1, 1), (0, 0)), "edge")
        features = 0.4 * features + 0.3 * (around[2:] + around[:-2])
    loudness, voicing = split(features)
    if rng.uniform() < _MASKED:
        low = rng.integers(loudness.shape[1])
        loudness[:, low : low + rng.integers(2, 8)] = loudness.mean(axis=1, keepdims=True)
    if rng.uniform() < _MASKED:
        voicing *= rng.uniform()
    return features + np.float32(rng.uniform(0, 0.12)) * rng.standard_normal(features.shape, np.float32)


def _inputs(clip: Clip, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A clip's feature steps, a summary for each, and their links."""
    packet_steps = BLOCK_STEPS * int(rng.integers(1, 4)) if rng.uniform() < _LIVE else None
    if packet_steps:
        follower, size = LiveFeatures(), packet_steps // BLOCK_STEPS * BLOCK_FRAMES
        parts = [follower.push(clip.frames[start : start + size])[0] for start in range(0, len(clip.frames), size)]
    else:
        parts = [normalise(clip.frames)]
    steps = [feature_steps(_roughened(part.features, rng)) for part in parts]
    summaries = [summary(part.features, part.pitch, bool(packet_steps)) for part in parts]
    counts = [len(one) for one in steps]
    links = piece_links(sum(counts), packet_steps if rng.uniform() < 0.6 else None)
    return np.concatenate(steps), np.repeat(summaries, counts, axis=0), links


def _shard(acoustic: AcousticNetwork, clips: Clips, rng: np.random.Generator) -> Shard:
    pieces, count = [], 0
    while count < SHARD_STEPS:
        inputs = _inputs(clip := hard_clip(clips, rng), rng)
        pieces.append((*inputs, *Lesson.of(clip, len(inputs[0]), acoustic.embedding_size)))
        count += len(inputs[0])
    # PyTorch prepares a product for each size that it meets, so all shards have the same.
    rows = (np.concatenate(one) for one in zip(*pieces, strict=True))
    steps, summaries, links, *lesson = (one[: len(one) // count * SHARD_STEPS] for one in rows)
    tape, gradients, by_map = Arrays(), Arrays(), Arrays()
    outputs = acoustic.network.exit(acoustic.hidden(steps, summaries, tape, links), tape)
    costs, gradient = Lesson(*lesson).gradients(acoustic, outputs, by_map)
    acoustic.network.backward(gradient, tape, gradients)
    return Shard(costs, gradients | prefixed(map=by_map))


def untrained_network(clips: Clips, code_count: int, shape: Shape, seed: int) -> AcousticNetwork:
    """A network of random weights, with outputs for the clips' embeddings if they have any."""
    rng = np.random.default_rng(seed)
    size = max((one.embeddings.shape[1] for one in clips.examples if one.embeddings is not None), default=0)
    outputs = STEP_CODES * (_POSITION_SIZE + size)
    network = Network.random(STEP_WIDTH + SUMMARY_WIDTH, outputs, **shape._asdict(), rng=rng)
    return AcousticNetwork(network, rng.normal(0, 0.15, (_POSITION_SIZE, code_count)), np.zeros(code_count))


def train_acoustic_network(
    start: AcousticNetwork, clips: Clips, stage: Stage, rate: float, product: Product = np.matmul
) -> AcousticNetwork:
    """The network that `start`, whose weights change in place, becomes."""
    acoustic = AcousticNetwork(network := start.network.by(product), start.means, start.bias)
    weights = network.weights | {"map.means": acoustic.means.reshape(-1), "map.bias": acoustic.bias}

    def shard(_: int, rng: np.random.Generator) -> Shard:
        result = _shard(acoustic, clips, rng)
        result.gradients["map.means"] = result.gradients["map.means"].reshape(-1)
        return result

    boosts = {"map.means": 2, "map.bias": 2}
    stage.descend(weights, Optimiser(weights, stage.steps, rate, _DECAY, boosts, product), shard)
    return AcousticNetwork.from_arrays(acoustic.to_arrays())
