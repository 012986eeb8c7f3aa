"""Grows a version 1 codec into a version 2 one that codes narrowband as it did, so training need not start over."""

from dataclasses import replace

import numpy as np

from malcodec.codec.fitting.float_entropy_model import FloatEntropyModel
from malcodec.codec.layers.channel import CHANNEL_SIZE, HIGH_BAND, HIGH_CHANNEL_SIZE
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, STEP_FRAMES
from malcodec.codec.layers.loudness import WIDTH, widened
from malcodec.codec.layers.path import PathNetwork
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.codec.live_payload import LiveFeatures
from malcodec.codec.phonetic import AcousticNetwork
from malcodec.codec.side import SideCoder
from malcodec.codec.target import Normalised, normalise
from malcodec.formats import VERSION_2
from malcodec.network.convolution import Network
from malcodec.training.clips import Clips
from malcodec.training.codec.path import PathModel
from malcodec.training.codec.side import train_channel, train_pitch

_NEW_NUMBERS = HIGH_CHANNEL_SIZE + 2  # in the conditioning: the high band's channel, and the two modes
_OLD_FEATURES = np.tile(widened(np.ones(WIDTH, bool)), STEP_FRAMES)
_HEAD_WIDTH, _HEAD_GATES, _HEAD_BLOCKS = 192, 96, 1
_HIGH_VECTOR_SIZE = 0.3  # of the low band's: new code vectors must differ in the high band, to be told apart there


def _old(count: int) -> np.ndarray:
    return np.ones(count, bool)


def _with_numbers(before: int, total: int) -> np.ndarray:
    """Which rows are old, once the new numbers follow the channel, which itself follows `before` of `total` rows."""
    return np.insert(_old(total), [before + CHANNEL_SIZE] * _NEW_NUMBERS, False)


def _grown(array: np.ndarray, old: np.ndarray, axis: int) -> np.ndarray:
    """The array with zeros along an axis wherever `old` is not set."""
    moved = np.moveaxis(array, axis, 0)
    grown = np.zeros((len(old), *moved.shape[1:]), array.dtype)
    grown[old] = moved
    return np.ascontiguousarray(np.moveaxis(grown, 0, axis))


def _grown_network(network: Network, inputs: list[np.ndarray], outputs: np.ndarray) -> Network:
    weights = network.weights | {"entry": _grown(network.weights["entry"], np.concatenate(inputs), 1)}
    return Network(weights | {name: _grown(weights[name], outputs, -1) for name in ("exit", "exit_bias")})


def _wide_side(side: SideCoder, clips: Clips, count: int, rng: np.random.Generator) -> SideCoder:
    drawn = [clips.speech(int(rng.integers(150, 800)), rng).frames for _ in range(count)]
    wide = [piece for piece in map(normalise, drawn) if piece.wide]
    wide = wide or [Normalised(widened(normalise(drawn[0]).features), drawn[0].pitch)]
    packets = []
    for frames in drawn:
        follower, size = LiveFeatures(), BLOCK_FRAMES * int(rng.integers(1, 4))
        packets += [follower.push(frames[start : start + size])[0] for start in range(0, len(frames), size)][:8]
    high_channel = train_channel(wide, HIGH_BAND, HIGH_CHANNEL_SIZE)
    return replace(side, format=VERSION_2, high_channel=high_channel, live_pitch=train_pitch(packets, count, rng))


def widen_path(
    model: PathModel, acoustic: AcousticNetwork, clips: Clips, side_pieces: int, rng: np.random.Generator
) -> PathModel:
    """The model with a high band, the live mode, the acoustic network's inputs and a path head, all untrained."""
    size, width = model.synthesis.dimensions, model.synthesis.network.width
    context = np.append(_with_numbers(0, model.synthesis.network.inputs - size), False)  # the last is the level's jump
    phonetic = ~_old(acoustic.network.width)
    analysis = _grown_network(model.analysis.network, [_OLD_FEATURES, context, phonetic], _old(size))
    synthesis = _grown_network(model.synthesis.network, [_old(size), context], _OLD_FEATURES)
    weights = model.entropy_model.weights
    rows = _with_numbers(2 * weights["outputs"].shape[1], len(weights["inputs"]))
    sizes = {"width": _HEAD_WIDTH, "gates": _HEAD_GATES, "blocks": _HEAD_BLOCKS}
    return PathModel(
        _wide_side(model.side, clips, side_pieces, rng),
        PathNetwork(analysis, model.analysis.log_steps),
        PathNetwork(synthesis, model.synthesis.log_steps),
        FloatEntropyModel(weights | {"inputs": _grown(weights["inputs"], rows, 0)}),
        Network.random(width, acoustic.network.outputs, **sizes, rng=rng),
    )


def widen_residual(
    coder: ResidualCoder, smoother: Network, dimensions: int, rng: np.random.Generator
) -> tuple[ResidualCoder, Network]:
    """The residual coder and smoother with a high band, for a latent path of this many dimensions."""
    vectors = _grown(coder.vectors, _OLD_FEATURES, -1)
    donors = coder.vectors[:, 1:, -(~_OLD_FEATURES).sum() :]
    vectors[:, 1:, ~_OLD_FEATURES] = _HIGH_VECTOR_SIZE * rng.permutation(donors, axis=1)
    entry = coder.code_map.entry
    code_map = replace(coder.code_map, entry=_grown(entry, _with_numbers(4 * dimensions, len(entry)), 0))
    inputs = [_old(len(coder.scaling) - 1), _OLD_FEATURES, _old(2)]
    grown = ResidualCoder(vectors, _grown(coder.scaling, _OLD_FEATURES, -1), code_map)
    return grown, _grown_network(smoother, inputs, _OLD_FEATURES)
