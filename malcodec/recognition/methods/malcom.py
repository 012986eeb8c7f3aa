"""MALCOM word models (Hogden, 1996): a word is a smooth path, scored by P(symbols | path) after time alignment.

A word path's first coordinates are a map path, which gives the probability of the acoustic code.
That code says nothing of movement, so further coordinates give the probabilities of the other streams in the same way:
Gaussians with one covariance, which Bayes' rule turns into a softmax. There are 40 of those, learned from
transcripts. They carry most of the weight, because the map alone is too sharp across speakers.

A word's path is built from targets for its phones, smoothed to 15 Hz. It reads the parts `malcom`, `streams` and `map`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_softmax

from malcodec.continuity.basis import CosineBasis, cosine_count
from malcodec.errors import ModelError
from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.frontend.streams import streams_of
from malcodec.recognition.methods.base import Evidence, Method, Tuning
from malcodec.recognition.phones import Phones
from malcodec.recognition.state_tying import state_sequence
from malcodec.recognition.trellis.graph import Entry
from malcodec.vocoder.frames import FRAME_RATE

CUTOFF = 15.0  # Hz: the paper's limit for articulator motion
MAP_WEIGHT = 0.2  # the map gives P(code | x) around one speaker's own path, which is too sharp for everybody's
FRAMES_PER_POINT = 2  # a path is aligned at this spacing, so a word may be said twice as fast, or at any slower rate


def stream_log_probabilities(positions: np.ndarray, weights: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """`(points, symbols)` log P(symbol | x) at `(points, dimensions)` positions, normalised within each stream.

    weights: (dimensions + 1, symbols), the last row a bias. bounds: (streams + 1,) where each stream's symbols start.
    """
    logits = positions @ weights[:-1] + weights[-1]
    return np.hstack([log_softmax(stream, axis=1) for stream in np.split(logits, bounds[1:-1] - bounds[0], axis=1)])


def smooth_points(trajectory: np.ndarray) -> np.ndarray:
    """The `(points, dimensions)` smooth path that is nearest to a `(frames, dimensions)` trajectory."""
    basis = CosineBasis(len(trajectory), cosine_count(len(trajectory), CUTOFF, FRAME_RATE))
    count = max(3, len(trajectory) // FRAMES_PER_POINT)
    return basis.to_path(basis.to_coefficients(trajectory))[(2 * np.arange(count) + 1) * len(trajectory) // (2 * count)]


class _MalcomPart:
    def __init__(self, arrays: Arrays) -> None:
        self.targets = shaped(arrays, "targets", None, None)
        self.durations = shaped(arrays, "durations", len(self.targets))
        self.weights = shaped(arrays, "weights", None, None)
        if not 1 <= self.durations.min() <= self.durations.max() <= 1000:
            raise ValueError("the durations must be from 1 to 1000 frames")


class WordSpace:
    """The space in which words are paths.

    targets: (units, dimensions) where each tied state lies; row 0 is silence.
    weights: of the streams after the first, for `stream_log_probabilities`.
    """

    def __init__(self, model: Model) -> None:
        self.streams, self.map = streams_of(model), model.map
        part = build_part(model, "malcom", _MalcomPart)
        self.targets, self.weights, self._durations = part.targets, part.weights, part.durations
        bounds, own_dimensions = self.streams.bounds, self.targets.shape[1] - self.map.dimensions
        if (len(self.targets), *self.weights.shape) != (
            len(self.streams.transitions),
            own_dimensions + 1,
            bounds[-1] - bounds[1],
        ):
            raise ModelError(f"the malcom and streams parts of the model {model.name} were not trained together")

    def word_path(self, phones: Phones) -> np.ndarray:
        """The `(points, dimensions)` smooth path through a word's targets, each held for its usual time."""
        units = state_sequence(self.streams.tying, phones)
        ends = np.rint(np.cumsum(self._durations[units])).astype(int)
        return smooth_points(np.repeat(self.targets[units], np.diff(ends, prepend=0), axis=0))

    def symbol_scores(self, points: np.ndarray) -> np.ndarray:
        """`(symbols, points)` log P(symbol | point) at `(points, dimensions)` positions, weighted by stream."""
        on_map, beyond = np.hsplit(points, [self.map.dimensions])
        others = stream_log_probabilities(beyond, self.weights, self.streams.bounds[1:])
        return np.ascontiguousarray(np.hstack([MAP_WEIGHT * self.map.log_probabilities(on_map), others]).T, np.float32)


def frame_scores(symbol_scores: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    """`(frames, points)` log P(a frame's symbols | point), for `(frames, streams)` symbols."""
    scores = symbol_scores[symbols[:, 0]]
    for stream in symbols.T[1:]:
        scores += symbol_scores[stream]
    return scores


class Malcom(Method):
    """Its units are the points of the words' paths. The phones' targets come before them, for silence and confidence.

    `enrolled` gives the paths of the words, by index, that do not come from phones.
    """

    tuning = Tuning(scale=0.13, word_bonus=0.5, doubtful_gap=3.5, least_confidence=(0.7, 0.3))

    def __init__(self, model: Model, enrolled: dict[int, np.ndarray] | None = None) -> None:
        self._model, self._space, self._enrolled = model, WordSpace(model), enrolled or {}
        if any(path.shape[1] != self._space.targets.shape[1] or not len(path) for path in self._enrolled.values()):
            raise ModelError(f"the enrolled words of the model {model.name} do not fit its malcom part")
        self.tying = self._space.streams.tying

    def prepare(self, entries: Sequence[Entry]) -> list[Entry]:
        words = [(entry.word, self._space.word_path(entry.phones)) for entry in entries] + list(self._enrolled.items())
        paths = [self._space.targets, *(path for _, path in words)]
        ends = np.cumsum([len(path) for path in paths]).tolist()
        self._symbol_scores = self._space.symbol_scores(np.vstack(paths))
        self.transitions = np.zeros((ends[-1], 2), np.float32)
        return [Entry(word, units=tuple(range(*ends[place : place + 2]))) for place, (word, _) in enumerate(words)]

    def observe(self, speech: Speech) -> Evidence:
        return Evidence(frame_scores(self._symbol_scores, self._space.streams.symbols(self._model, speech.frames)))
