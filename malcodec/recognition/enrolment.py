"""New words from a few recordings: the smooth path that makes all their codes most likely, after time alignment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.continuity.basis import CosineBasis, cosine_count
from malcodec.continuity.codebook import code_sums
from malcodec.continuity.fit import Term, fit_path
from malcodec.errors import InputError
from malcodec.model import Arrays, Model, build_part, part_id, part_names, with_parts
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import loudness
from malcodec.recognition.methods.malcom import (
    CUTOFF,
    FRAMES_PER_POINT,
    MAP_WEIGHT,
    WordSpace,
    frame_scores,
    stream_log_probabilities,
)
from malcodec.recognition.trellis.graph import Entry, transcript_graph
from malcodec.recognition.trellis.viterbi import align
from malcodec.vocoder.frames import FRAME_RATE, Frames

_ROUNDS = 4  # of fitting and aligning
_PRIOR_WEIGHT = 0.5  # of a Gaussian with the spread of the phones' targets, on each coefficient of the path
_FEWEST_POINTS = 5
_WORD_RANGE = 7.0  # nepers of power (30 dB) under the loudest frame, within which a frame can be part of the word
_LEAST_RANGE = 3.0  # nepers: frames this near the loudest always count, however loud the background
_BACKGROUND_QUANTILE, _ABOVE_BACKGROUND = 0.1, 1.5  # the background's level, and the nepers by which a word exceeds it
_LONGEST_GAP = 25  # quiet frames inside a word


class Enrolled(NamedTuple):
    """A word's `(points, dimensions)` path, and the id of the `malcom` part in whose space it lies."""

    path: np.ndarray
    space: int


def _enrolled(arrays: Arrays) -> dict[str, Enrolled]:
    words = shaped(arrays, "words", None).tolist()
    spaces = shaped(arrays, "spaces", len(words)).tolist()
    return {word: Enrolled(shaped(arrays, f"path{at}", None, None), spaces[at]) for at, word in enumerate(words)}


def enrolled_words(model: Model) -> dict[str, Enrolled]:
    """The model's enrolled words, by key."""
    return build_part(model, "enrolled", _enrolled) if "enrolled" in part_names(model) else {}


def with_word(model: Model, key: str, path: np.ndarray) -> Model:
    """A copy of the model with this word's `(points, dimensions)` path added or replaced."""
    words = enrolled_words(model) | {key: Enrolled(path.astype(np.float32), part_id(model, "malcom"))}
    arrays = {f"path{index}": word.path for index, word in enumerate(words.values())}
    arrays |= {"words": np.array(list(words)), "spaces": np.array([word.space for word in words.values()])}
    return with_parts(model, {"enrolled": arrays})


def _word_frames(frames: Frames) -> np.ndarray:
    """The indices of the run of loud frames, across short gaps, that holds the loudest."""
    level = loudness(frames)
    audible = np.quantile(level, _BACKGROUND_QUANTILE) + _ABOVE_BACKGROUND
    threshold = min(max(level.max() - _WORD_RANGE, audible), level.max() - _LEAST_RANGE)
    loud = np.flatnonzero(level > threshold)
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > _LONGEST_GAP) + 1)
    run = next(run for run in runs if level.argmax() in run)
    return np.arange(run[0], run[-1] + 1)


def aligned_term(space: WordSpace, symbols: np.ndarray, points: np.ndarray, count: int) -> Term:
    """Minus log P(symbols | path) and its gradient, as a function of a `(count, dimensions)` word path.

    symbols: (frames, streams). points: (frames,) the point of the path that each frame is aligned with.
    """
    on_map = space.map.term(symbols[:, 0], weight=MAP_WEIGHT)
    split, bounds = space.map.dimensions, space.streams.bounds[1:]
    seen = np.zeros((count, bounds[-1] - bounds[0]))
    np.add.at(seen, (points[:, None], symbols[:, 1:] - bounds[0]), 1)
    frames = np.bincount(points, minlength=count)[:, None]

    def cost(path: np.ndarray) -> tuple[float, np.ndarray]:
        total, by_frame = on_map(path[points, :split])
        logs = stream_log_probabilities(path[:, split:], space.weights, bounds)
        beyond = (frames * np.exp(logs) - seen) @ space.weights[:-1].T
        return total - (seen * logs).sum(), np.hstack([code_sums(by_frame, points, count), beyond])

    return cost


def _likeliest_path(space: WordSpace, symbols: np.ndarray, points: np.ndarray, count: int) -> np.ndarray:
    """The `(count, dimensions)` smooth word path that minimises `aligned_term` under a Gaussian prior."""
    basis = CosineBasis(count, cosine_count(count, CUTOFF, FRAME_RATE / FRAMES_PER_POINT))
    centre = basis.to_coefficients(np.tile(space.targets.mean(axis=0, dtype=float), (count, 1)))
    precisions = _PRIOR_WEIGHT / (space.targets.var(axis=0) + 1e-6)

    def prior(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        pull = precisions * (coefficients - centre)
        return np.vdot(pull, coefficients - centre) / 2, pull

    terms = [aligned_term(space, symbols, points, count)]
    return basis.to_path(fit_path(centre, basis, terms, penalty=prior, preconditioner=0.1 / precisions))


def fit_word(model: Model, recordings: Sequence[Frames]) -> np.ndarray:
    """A word's `(points, dimensions)` path. Fitting it and aligning the recordings with it take turns."""
    space = WordSpace(model)
    symbols = [space.streams.symbols(model, frames) for frames in recordings]
    spans = [_word_frames(frames) for frames in recordings]
    lengths = [len(span) for span in spans]
    count = max(_FEWEST_POINTS, min(int(np.median(lengths)) // FRAMES_PER_POINT, *map(len, recordings)))
    points = [np.arange(length) * count // length for length in lengths]
    graph = transcript_graph(space.streams.tying, [[Entry(0, units=tuple(range(1, count + 1)))]])
    for _ in range(_ROUNDS):
        spoken = np.vstack([one[span] for one, span in zip(symbols, spans, strict=True)])
        path = _likeliest_path(space, spoken, np.concatenate(points), count)
        symbol_scores = space.symbol_scores(np.vstack([space.targets[:1], path]))
        for index, one in enumerate(symbols):
            if (found := align(graph, frame_scores(symbol_scores, one), np.zeros((count + 1, 2)))) is None:
                raise InputError(f"recording {index + 1} is too short to hold the word")
            units = np.repeat(graph.unit[found.nodes], found.durations)
            spans[index], points[index] = np.flatnonzero(units), units[units > 0] - 1
    return path
