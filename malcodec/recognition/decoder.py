"""One vocabulary and one method, ready to turn speech into words."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, softmax

from malcodec.recognition.frontend.activity import near_speech
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.base import Evidence, Method
from malcodec.recognition.result import Alternative, Recognition, Word
from malcodec.recognition.trellis.graph import Entry, vocabulary_graph
from malcodec.recognition.trellis.viterbi import Grammar, Hypothesis, Limits, Segment, search
from malcodec.vocoder.frames import FRAME_RATE

NOTHING = Recognition("", (), 1.0, (Alternative("", 1.0),))
_LEAST_WIDTH = 10  # hypotheses kept for the second pass and for the confidence
# These three were chosen on held-out speakers.
_SINGLE_WORD_BEAM = 25.0  # in log probability
_FAR_FROM_SPEECH = 3.0  # the log probability that a word pays for each frame that it takes there
_GAP_STEEPNESS = 6.0  # of the logistic curve from a word's score gap to its fit


class WordDecoder:
    """The search, second pass and confidence for one vocabulary.

    `names` are the words as they are to be written; `entries` and `grammar` refer to them by index.
    `decode` gives its best reading however poor. `min_confidence` is the default for leaving words out of that.
    """

    def __init__(
        self, method: Method, names: Sequence[str], entries: Sequence[Entry], grammar: Grammar, *, connected: bool
    ) -> None:
        self.method, self._names, self._grammar, self._connected = method, names, grammar, connected
        self._graph = vocabulary_graph(method.tying, method.prepare(entries), connected=connected)
        self.min_confidence = method.tuning.least_confidence[connected]

    def decode(self, speech: Speech, nbest: int = 1, tracks: np.ndarray | None = None, start: float = 0) -> Recognition:
        """The words in any length of speech, timed from `start`. `tracks` are `(frames, channels)` articulators."""
        first = round(start * FRAME_RATE)
        heard = [
            self._decode_piece(piece, first + frames.start, nbest, None if tracks is None else tracks[frames])
            for frames, piece in speech.pieces()
        ]
        if not self._connected:
            return max(heard, key=lambda one: (bool(one.words), one.confidence))
        return in_sequence(heard, nbest)

    def _rank(self, evidence: Evidence, near: np.ndarray, nbest: int) -> list[Hypothesis]:
        """The search's hypotheses, best first, after any second pass. `near` is the mask from `near_speech`."""
        method, scale = self.method, self.method.tuning.scale
        scores, transitions = scale * evidence.scores, scale * method.transitions
        scores[~near, 1:] -= _FAR_FROM_SPEECH  # unit 0 is silence
        least = nbest if self._connected else min(nbest, len(self._names))
        limits = Limits(max(nbest, _LEAST_WIDTH), method.tuning.beam if self._connected else _SINGLE_WORD_BEAM, least)
        found = search(self._graph, scores, transitions, self._grammar, limits)
        if found and (again := method.rescore(evidence, found)) is not None and np.isfinite(again).any():
            found = [one._replace(score=scale * score + one.prior) for one, score in zip(found, again, strict=True)]
        return sorted(found, key=lambda one: -one.score)

    def _decode_piece(self, speech: Speech, offset: int, nbest: int, tracks: np.ndarray | None) -> Recognition:
        if not (near := near_speech(speech)).any():
            return NOTHING
        evidence = self.method.observe(speech) if tracks is None else self.method.observe_with(speech, tracks)
        found = self._rank(evidence, near, nbest)
        if not found:
            return NOTHING
        shares = softmax([one.score for one in found])
        fits = [self._fit(evidence, segment) for segment in found[0].spoken]
        words = tuple(
            Word(
                self._names[segment.entry.word],
                (offset + segment.start) / FRAME_RATE,
                (offset + segment.end) / FRAME_RATE,
                min(1.0, fit * float(shares @ [_agrees(one, segment) for one in found])),
            )
            for segment, fit in zip(found[0].spoken, fits, strict=True)
        )
        texts = [" ".join(self._names[segment.entry.word] for segment in one.spoken) for one in found[:nbest]]
        alternatives = tuple(map(Alternative, texts, (shares * np.mean(fits or 1.0)).tolist()))
        return Recognition(texts[0], words, alternatives[0].confidence, alternatives)

    def _fit(self, evidence: Evidence, segment: Segment) -> float:
        """From 0 to 1: how close the word came to the best that any units could do on its frames."""
        if not self._connected and (fit := self.method.lone_fit(evidence, segment)) is not None:
            return fit
        tuning, frames = self.method.tuning, segment.end - segment.start
        gap = (evidence.scores[segment.start : segment.end].max(axis=1).sum() - segment.score / tuning.scale) / frames
        return float(expit(_GAP_STEEPNESS * (1 - gap / tuning.doubtful_gap)))


def _agrees(hypothesis: Hypothesis, segment: Segment) -> bool:
    middle = (segment.start + segment.end) // 2
    return any(one.entry.word == segment.entry.word and one.start <= middle < one.end for one in hypothesis.segments)


def in_sequence(parts: Sequence[Recognition], nbest: int) -> Recognition:
    """The pieces of a recording, or some messages, as one. An alternative differs from the best reading in one."""
    parts = [part for part in parts if part.words] or parts[:1]
    confidence = float(np.prod([part.confidence for part in parts]))
    changes = [
        (other.confidence / max(part.confidence, 1e-300), place, other.text)
        for place, part in enumerate(parts)
        for other in part.alternatives[1:]
    ]
    alternatives = []
    for ratio, place, text in [(1.0, 0, parts[0].text), *sorted(changes, reverse=True)][:nbest]:
        texts = (text if index == place else part.text for index, part in enumerate(parts))
        alternatives.append(Alternative(" ".join(filter(None, texts)), confidence * ratio))
    words = tuple(word for part in parts for word in part.words)
    return Recognition(alternatives[0].text, words, confidence, tuple(alternatives))
