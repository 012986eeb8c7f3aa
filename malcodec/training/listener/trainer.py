"""Trains the listener to move as Whisper's outputs do.

The fit uses only the difference between two hearings. So most of the cost is on the difference between the coded and
the uncoded speech: that is Whisper's gradient along the very changes that a codec makes, and needs no backward pass.
"""

from collections.abc import Sequence

import numpy as np

from malcodec.codec.fitting.batch import piece_links
from malcodec.codec.fitting.path_fit import dither
from malcodec.codec.phonetic import network_inputs
from malcodec.network.convolution import Network
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays
from malcodec.training.descent import Shard, Stage
from malcodec.training.listener.targets import Pair
from malcodec.training.products import quickest_product

BLOCKS = 13  # each hears 40 ms further both ways, which makes over a second
SHARD_STEPS = 512  # of pairs
_RATE, _DECAY = 7e-4, 0.05
_CHANGE_WEIGHT = 2.0
_SOLVED_PAIRS = 400


def _deepened(network: Network, rng: np.random.Generator) -> Arrays:
    """Its weights, with more blocks on top that add nothing yet."""
    gates = network.weights["mix0"].shape[1]
    fresh = Network.random(network.inputs, 1, width=network.width, gates=gates, blocks=BLOCKS, rng=rng).weights
    quiet = {name: 0 * array if name.startswith("mix") else 0.3 * array for name, array in fresh.items()}
    return quiet | {name: array.copy() for name, array in network.weights.items()}


def _batch(pairs: Sequence[Pair], rng: np.random.Generator | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The inputs, links and targets of all the uncoded chunks and then all the coded ones. `rng` dithers them."""
    inputs = [
        network_inputs(steps + (np.float32(rng.uniform()) * dither(len(steps), rng) if rng else 0), pair.summary)
        for side in (0, 1)
        for pair in pairs
        for steps in [pair.features[side].astype(np.float32)]
    ]
    targets = np.concatenate([pair.targets for pair in pairs], axis=1, dtype=np.float32)
    return np.concatenate(inputs), np.concatenate([piece_links(len(one)) for one in inputs]), targets


def _centred(rows: np.ndarray, pairs: Sequence[Pair]) -> np.ndarray:
    """`(2, steps, n)` rows less the mean of each pair, which is the same in both its hearings and so never counts."""
    counts = np.array([pair.targets.shape[1] for pair in pairs])
    means = np.add.reduceat(rows.mean(axis=0), np.cumsum(counts) - counts) / counts[:, None].astype(np.float32)
    return rows - means.repeat(counts, axis=0)


def _with_exit(weights: Arrays, exit: np.ndarray) -> Network:
    return Network(weights | {"exit": np.ascontiguousarray(exit[None]), "exit_bias": np.zeros(exit.shape[1])})


def _with_best_exit(network: Network, pairs: Sequence[Pair]) -> Network:
    """The network with the exit layer of least squared error, since each stage has components of its own."""
    inputs, links, targets = _batch(pairs)
    hidden = network.hidden(inputs, edges=links).reshape(2, -1, network.width)
    known, wanted = (_centred(one, pairs).reshape(-1, one.shape[2]) for one in (hidden, targets))
    products = (known.T @ known).astype(float)
    ridge = 1e-4 * products.trace() / len(products) * np.eye(len(products))
    return _with_exit(network.weights, np.linalg.solve(products + ridge, known.T @ wanted))


def pair_costs(network: Network, pairs: Sequence[Pair], rng: np.random.Generator | None = None) -> Shard:
    """The shares of the outputs and of their changes that the network misses, and with `rng` the gradients."""
    inputs, links, targets = _batch(pairs, rng)
    tape, gradients = Arrays(), Arrays()
    errors = _centred(network(inputs, tape, links).reshape(targets.shape) - targets, pairs)
    middle, change = errors.mean(axis=0), errors[1] - errors[0]
    if rng:
        by_change = _CHANGE_WEIGHT * change
        network.backward(np.concatenate([middle / 2 - by_change, middle / 2 + by_change]), tape, gradients)
    wholes = {"outputs": (middle, targets.mean(axis=0)), "changes": (change, targets[1] - targets[0])}
    return Shard({name: float(np.vdot(a, a) / np.vdot(b, b)) for name, (a, b) in wholes.items()}, gradients)


def train_listener(start: Network, pairs: Sequence[Pair], stage: Stage) -> Network:
    """A listener that goes on from `start`: an earlier one, or an acoustic network."""
    network = _with_best_exit(Network(_deepened(start, np.random.default_rng(stage.seed))), pairs[:_SOLVED_PAIRS])
    network = network.by(quickest_product())

    def shard(_: int, rng: np.random.Generator) -> Shard:
        drawn: list[Pair] = []
        while room := SHARD_STEPS - sum(pair.targets.shape[1] for pair in drawn):
            features, summary, targets = pairs[int(rng.integers(len(pairs)))]
            drawn.append(Pair(features[:, :room], summary, targets[:, :room]))
        return pair_costs(network, drawn, rng)

    stage.descend(network.weights, Optimiser(network.weights, stage.steps, _RATE, _DECAY), shard)
    return network


def squared(network: Network) -> Network:
    """The network with no more outputs than its width, and the same distances between them."""
    axes, lengths, _ = np.linalg.svd(network.weights["exit"][0], full_matrices=False)
    return _with_exit(network.weights, axes * lengths)
