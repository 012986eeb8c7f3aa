"""Trains the networks that classify frames: the hybrid's, over the phonetic codes, and the speech detector."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from malcodec._support.progress import progress_bar
from malcodec.model import Arrays
from malcodec.network.convolution import Network, Weights
from malcodec.network.optimiser import Optimiser
from malcodec.recognition.frontend.classifier import INPUTS, STRIDE, network_inputs, step_rows
from malcodec.recognition.frontend.features import normalised_bands
from malcodec.training.variation import vary
from malcodec.vocoder.frames import BANDS, Frames

_SEQUENCES, _STEPS = 24, 64  # in a batch
BATCH_FRAMES = _SEQUENCES * _STEPS * STRIDE
_BATCHES_PER_DRAW = 8
_CLIP_FRAMES = 50, 350
_MOST_PAUSE_FRAMES = 30
# How clips are varied; chosen on held-out speakers.
_TEMPO_SPREAD = 0.13  # the standard deviation of the tempo's logarithm
_BLURRED_SHARE, _BLUR_FRAMES = 0.3, (0.6, 1.4)  # smoothed in time, as after the codec
_MASKED_SHARE, _MASK_BANDS = 0.4, (2, 9)  # with some bands flattened, so that no one band is relied on


class Labelled(NamedTuple):
    """Versions of one recording, and the `(frames,)` class of each frame. Class 0 is silence."""

    versions: list[Frames]
    labels: np.ndarray


class Recipe(NamedTuple):
    """The size of a network, how long and fast it learns, and the share of its clips that hold no speech."""

    width: int
    blocks: int
    batches: int
    rate: float
    noise_share: float


def _clip_rows(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The frame indices of a short stretch at another tempo, with little of the silence around it."""
    first, last = np.flatnonzero(labels)[[0, -1]] if labels.any() else (0, len(labels))
    before, after = rng.integers(-2, _MOST_PAUSE_FRAMES, size=2)
    start, end = max(0, first - before), min(len(labels), max(last + after, first + 3))
    length = min(end - start, rng.integers(*_CLIP_FRAMES))
    start = min(rng.integers(start, end - length + 1), len(labels) - 1)
    return (start + np.arange(0, max(length, 1), np.exp(rng.normal(0, _TEMPO_SPREAD)))).astype(int)


def _clip(example: Labelled, typical: np.ndarray, sample_rate: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The `(steps, INPUTS)` inputs and `(steps, STRIDE)` labels of a varied stretch of the example."""
    rows = _clip_rows(example.labels, rng)
    frames = vary(example.versions[rng.integers(len(example.versions))][rows], sample_rate, rng)
    if rng.uniform() < _BLURRED_SHARE:
        spread = rng.uniform(*_BLUR_FRAMES)
        frames = Frames(frames.pitch, *(gaussian_filter1d(one, spread, 0) for one in (frames.envelope, frames.voicing)))
    bands = normalised_bands(frames, typical)
    if rng.uniform() < _MASKED_SHARE:
        low, width = rng.integers(BANDS), rng.integers(*_MASK_BANDS)
        bands[:, low : low + width] = bands.mean(axis=1, keepdims=True)
    voicing = frames.voicing * np.float32(rng.choice([1, 1, rng.uniform()]))
    return network_inputs(bands, voicing), example.labels[rows][step_rows(len(rows))]


def _batches(
    examples: Sequence[Labelled], typical: np.ndarray, sample_rate: int, noise_share: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Endless `(sequences, steps, INPUTS)` inputs and `(sequences, steps, STRIDE)` labels, from clips laid end to end.

    Short recordings are favoured: they bring more voices.
    """
    weights = np.sqrt([len(example.labels) for example in examples])
    noisy = np.array([not example.labels.any() for example in examples])
    for group, share in ((noisy, noise_share), (~noisy, 1 - noise_share)):
        weights[group] *= share / max(weights[group].sum(), 1)
    running = np.cumsum(weights)
    wanted = _BATCHES_PER_DRAW * _SEQUENCES * _STEPS
    while True:
        clips, steps = [], 0
        while steps < wanted:
            clips.append(
                _clip(examples[np.searchsorted(running, rng.uniform(0, running[-1]))], typical, sample_rate, rng)
            )
            steps += len(clips[-1][0])
        inputs, labels = (
            np.vstack(part)[:wanted].reshape(-1, _STEPS, part[0].shape[1]) for part in zip(*clips, strict=True)
        )
        for batch in range(_BATCHES_PER_DRAW):
            yield inputs[batch::_BATCHES_PER_DRAW], labels[batch::_BATCHES_PER_DRAW]


def entropy_gradient(logits: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The gradient by `(steps, classes)` logits of their mean cross-entropy against `(steps, STRIDE)` labels."""
    gradient = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -25))
    gradient /= gradient.sum(axis=1, keepdims=True) * len(logits)
    for column in labels.T:
        gradient[np.arange(len(logits)), column] -= 1 / labels.size
    return gradient


def train_classifier(
    examples: Sequence[Labelled],
    classes: int,
    typical: np.ndarray,
    sample_rate: int,
    recipe: Recipe,
    rng: np.random.Generator,
    progress: bool = False,
) -> Arrays:
    """The arrays of a `FrameClassifier`."""
    sizes = {"width": recipe.width, "gates": recipe.width, "blocks": recipe.blocks}
    network = Network.random(INPUTS, classes, **sizes, rng=rng, entry_taps=3)
    optimiser, counts = Optimiser(network.weights, recipe.batches, recipe.rate, decay=0.1), np.full(classes, 10.0)
    batches = _batches(examples, typical, sample_rate, recipe.noise_share, rng)
    for _ in progress_bar(range(recipe.batches), description="training a network", show=progress):
        inputs, labels = next(batches)
        tape: Weights = {}
        gradients: Weights = {}
        logits = network(inputs, tape)
        gradient = entropy_gradient(logits.reshape(-1, classes), labels.reshape(-1, STRIDE))
        network.backward(gradient.reshape(logits.shape), tape, gradients)
        optimiser.step(gradients)
        counts += np.bincount(labels.ravel(), minlength=classes)
    weights = {f"network.{name}": weight.astype(np.float16) for name, weight in network.weights.items()}
    return {"typical": typical, "log_priors": np.log(counts / counts.sum()).astype(np.float32), **weights}
