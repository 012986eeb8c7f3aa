"""Search for phrases in 450 bit/s files: as they were said, and with a word replaced, added or left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import block_diag

import malcodec
from bench.recognition.coded import BITRATE, bandwidths
from bench.recognition.corpus import Corpus, TestSet
from bench.recognition.queries import CHANGES, LENGTHS, NOT_ADDED, SAID, SHORT_PHONES, Queries, Query
from bench.recognition.tables import heading, row, share
from malcodec.evaluation.recognition import coded, recording_speech
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.spotting.finder import make_finder
from malcodec.recognition.spotting.verifier import Evidence

ELSEWHERE = "from other recordings"
_OTHER_RECORDINGS = 2
_FALSE_HIT_COST = 2.0  # against a miss


def _queries(test: TestSet) -> Iterator[list[Query]]:
    """For each recording: its own phrases, their changed forms, and the phrases of the recordings before it."""
    maker = Queries(test.transcripts, as_lexicon(None))
    own = [list(maker.of(words)) for words in test.transcripts]
    for index, words in enumerate(test.transcripts):
        others = (one for back in range(_OTHER_RECORDINGS) for one in own[(index - 1 - back) % len(own)])
        absent = (one for one in others if one.kind == SAID and not maker.sounds_said(one.words, words))
        yield own[index] + [one._replace(kind=ELSEWHERE) for one in absent]


def search(corpus: Corpus) -> None:
    """A phrase counts as found if its recording gives any hit for it, at the default `min_confidence`."""
    test, kinds = corpus.sentences, (SAID, *CHANGES, NOT_ADDED, ELSEWHERE)
    trials: dict[str, list[tuple[Query, bool, str]]] = defaultdict(list)
    for name, wideband in bandwidths(corpus.model).items():
        for recording, queries in zip(test.recordings, _queries(test), strict=True):
            if texts := [one.text for one in queries]:
                data = coded(recording, corpus.model, BITRATE, wideband)
                found = {hit.text for hit in malcodec.search(data, texts, model=corpus.model)}
                trials[name] += [(one, one.text in found, recording.speaker) for one in queries]

    def cell(name: str, kind: str, lengths: Sequence[int], short: bool | None = None) -> str:
        chosen = [one for one in trials[name] if one[0].kind == kind and one[0].length in lengths]
        chosen = [one for one in chosen if short in (None, one[0].short)]
        return share([found for _, found, _ in chosen], [speaker for *_, speaker in chosen])

    heading(f"Phrases found at {BITRATE} bit/s, %", "files", "words", "phrases", *kinds)
    for name in trials:
        for length in LENGTHS:
            count = sum(one.kind == SAID and one.length == length for one, *_ in trials[name])
            row(name, length, count, *(cell(name, kind, [length]) for kind in kinds))
    heading(f"Changed phrases of {LENGTHS[1]} words or more that are found, %", "files", "changed word", *CHANGES)
    for name in trials:
        for short, size in ((True, f"up to {SHORT_PHONES} phones"), (False, "longer")):
            row(name, size, *(cell(name, kind, LENGTHS[1:], short) for kind in CHANGES))


def fit_weights(evidence: Sequence[Evidence], said: np.ndarray) -> Evidence:
    """The weights that make the `(phrases,)` labels likeliest, under a standard normal prior."""
    kinds = list(zip(*evidence, strict=True))
    features = block_diag([np.vstack(rows) for rows in kinds]).toarray()
    phrase = np.concatenate([np.arange(len(said)).repeat(list(map(len, rows))) for rows in kinds])
    cost = np.where(said, 1, _FALSE_HIT_COST)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        faults = np.exp(np.clip(features @ weights, -50, 50))
        against = np.bincount(phrase, faults)
        slopes = cost * (1 / (1 + against) - ~said / against)
        value = cost @ (np.log1p(against) - ~said * np.log(against)) + weights @ weights / 2
        return value, (slopes[phrase] * faults) @ features + weights

    best = minimize(loss, np.zeros(features.shape[1]), jac=True, method="BFGS").x
    return Evidence(*np.split(best, np.cumsum([rows[0].shape[1] for rows in kinds])[:-1]))


def weights(corpus: Corpus) -> None:
    """Always from the held-out training speakers. A phrase's best candidate stands for it."""
    test, evidence, said = corpus.held_out_set("speech"), [], []
    for wideband in bandwidths(corpus.model).values():
        for recording, queries in zip(test.recordings, _queries(test), strict=True):
            if kinds := {one.text: one.kind for one in queries}:
                finder = make_finder(kinds, lexicon=None, model=corpus.model)
                found = finder.candidates([recording_speech(recording, corpus.model, BITRATE, wideband)], -np.inf)
                best = {spot.word: one for spot, one in sorted(found, key=lambda pair: pair[0].odds) if one}
                evidence += best.values()
                said += [list(kinds.values())[word] == SAID for word in best]
    heading(f"The verifier's weights, from {len(said)} candidates", "fault", "weights")
    for name, values in fit_weights(evidence, np.array(said))._asdict().items():
        row(name, values.round(2).tolist())
