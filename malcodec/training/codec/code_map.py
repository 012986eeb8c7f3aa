"""The floating-point twin of P(c|x), with gradients."""

from dataclasses import asdict

import numpy as np

from malcodec.codec.layers.code_map import STOP, CodeMap
from malcodec.codec.layers.entropy_model import WEIGHT_BITS
from malcodec.network.convolution import Weights
from malcodec.network.dense import Perceptron
from malcodec.training.codec.codebooks import code_totals

_HIDDEN, _POSITION = 96, 20
_COARSE = {"means": 16, "moves": 32, "bias": 16}  # the large arrays are rounded to multiples, and so compress


def random_code_map(inputs: int, stages: int, codes: int, rng: np.random.Generator) -> Weights:
    """An untrained map, under which STOP is about as likely as all other codes together."""
    weights = {
        "entry": rng.normal(0, 0.1, (inputs, _HIDDEN)),
        "exit": rng.normal(0, 0.05, (_HIDDEN, _POSITION)),
        "means": rng.normal(0, 0.05, (stages, _POSITION, codes)),
        "bias": np.log2(codes) * np.tile(np.arange(codes) == STOP, (stages, 1)),
        "moves": np.zeros((stages, codes, _POSITION)),
    }
    return {name: array.astype(np.float32) for name, array in weights.items()}


def to_floats(code_map: CodeMap) -> Weights:
    return {name: array / np.float32(1 << WEIGHT_BITS) for name, array in asdict(code_map).items()}


def to_integers(weights: Weights) -> CodeMap:
    rounded = {}
    for name, array in weights.items():
        unit = _COARSE.get(name, 1)
        rounded[name] = np.clip(np.rint(array * ((1 << WEIGHT_BITS) / unit)) * unit, -32000, 32000).astype(np.int16)
    return CodeMap(**rounded)


def code_map_gradients(weights: Weights, path_context: np.ndarray, codes: np.ndarray) -> tuple[float, Weights]:
    """The bits of `(steps, stages)` codes given `(steps, inputs)` of `path_context`, and their gradients."""
    network, tape = Perceptron(weights, ["entry", "exit"]), Weights()
    positions = network(path_context, tape)
    gradients = {name: np.zeros_like(weights[name]) for name in ("means", "bias", "moves")}
    by_position, bits = np.zeros_like(positions), 0.0
    rows, earlier = np.arange(len(codes)), np.full(len(codes), STOP)
    for stage in range(codes.shape[1]):
        moved, chosen = positions[rows] + weights["moves"][stage, earlier], codes[rows, stage]
        logits = moved @ weights["means"][stage] + weights["bias"][stage]
        by_logit = np.exp2(np.maximum(logits - logits.max(axis=1, keepdims=True), -40))
        by_logit /= by_logit.sum(axis=1, keepdims=True)
        bits -= float(np.log2(by_logit[np.arange(len(rows)), chosen]).sum())
        by_logit[np.arange(len(rows)), chosen] -= 1
        by_moved = by_logit @ weights["means"][stage].T
        gradients["means"][stage], gradients["bias"][stage] = moved.T @ by_logit, by_logit.sum(axis=0)
        gradients["moves"][stage] = code_totals(by_moved, earlier, by_logit.shape[1])
        by_position[rows] += by_moved
        rows, earlier = rows[chosen != STOP], chosen[chosen != STOP]
        if not len(rows):
            break
    network.backward(by_position, tape, gradients)
    return bits, gradients
