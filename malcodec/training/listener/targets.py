"""From lessons to the pairs that the listener is trained on, with Whisper's outputs cut down to what coding moves."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from malcodec.codec.phonetic import STEP_CODES
from malcodec.network.packing import Arrays

_COMPONENTS = 384
_PRIOR_CHUNKS = 20  # a place's mean over fewer than these is only half believed


class Pair(NamedTuple):
    """One chunk. `features` and `targets` are `(2, steps, n)`: the uncoded speech, then the coded."""

    features: np.ndarray
    summary: np.ndarray
    targets: np.ndarray


def _chunks(lesson: Arrays, name: str) -> list[np.ndarray]:
    return np.split(lesson[name], np.flatnonzero(lesson["firsts"])[1:])


class Projection:
    """Keeps the principal components of the outputs' changes, each output in its usual deviation, as the fit has them.

    What tells only the place in the chunk is taken out.
    """

    def __init__(self, lessons: Iterable[Arrays]) -> None:
        chunks = [chunk for lesson in lessons for chunk in _chunks(lesson, "outputs")]
        steps, width = max(map(len, chunks)), chunks[0].shape[2]
        by_place, counts = np.zeros((steps, width), np.float32), np.zeros((steps, 1), np.float32)
        variances, changes = np.zeros(width, np.float32), np.zeros((width, width), np.float32)
        for chunk in chunks:
            uncoded, coded = chunk.astype(np.float32).swapaxes(0, 1)
            changes += (change := coded - uncoded).T @ change
            by_place[: len(chunk)] += (centred := uncoded - uncoded.mean(axis=0))
            counts[: len(chunk)] += 1
            variances += np.square(centred).sum(axis=0)
        scales = (variances / counts.sum() + 1e-6) ** -0.5
        axes = np.linalg.eigh(changes * scales * scales[:, None])[1][:, -_COMPONENTS:]
        self._axes = axes * scales[:, None] / np.float32(np.sqrt(width / STEP_CODES))
        self._by_place = by_place / (counts + _PRIOR_CHUNKS) @ self._axes

    def pairs(self, lesson: Arrays) -> Iterator[Pair]:
        """Their targets' squared distance is the sum of Whisper's own costs in a step, but for what is cut."""
        for features, summaries, outputs in zip(
            *(_chunks(lesson, name) for name in ("features", "summaries", "outputs")), strict=True
        ):
            targets = outputs.swapaxes(0, 1).astype(np.float32) @ self._axes
            targets[:, : len(self._by_place)] -= self._by_place[: len(outputs)]
            targets -= targets[0].mean(axis=0)
            yield Pair(features.swapaxes(0, 1), summaries[0].copy(), targets.astype(np.float16))
