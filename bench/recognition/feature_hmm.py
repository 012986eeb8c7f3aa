"""Deng and Wu: phone recognition by N-best rescoring, with and without the partition tree, on more and less data.

The tree is for composite states that training never saw, so the test is read English. Both sides have a larynx tier
of voicing, and the same number of Gaussians. A last row has the tree with the phone's identity on that tier.

The 20 best phone strings of an HMM trained on the same data are rescored, with no lexicon or grammar. Recordings are
cut at their pauses, and the reference is the pronunciation that forced alignment picks. Without the tree, the commonest
states have mixtures and any other takes the most similar one's, which is a stronger baseline than no sharing at all.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bench.recognition.corpus import Corpus, aligned, trial_model
from bench.recognition.nearest_state import tie_to_nearest
from bench.recognition.tables import heading, row, verdict
from malcodec.evaluation.word_errors import count_errors, rate_interval
from malcodec.model import Arrays, part_arrays, with_parts
from malcodec.recognition.methods.base import Evidence
from malcodec.recognition.methods.feature_hmm.rescoring import FeatureHmm, FeatureModel, Resolver
from malcodec.recognition.methods.feature_hmm.tiers import PHONE_IDENTITY, VOICING, build_lattice
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.phones import PHONES, SILENCE
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.trellis.graph import Entry, vocabulary_graph
from malcodec.recognition.trellis.viterbi import Grammar, Hypothesis, Limits, search
from malcodec.training.recognition.feature_hmm import States, Tying, bundle_keys, fit_feature_model, tie_by_tree
from malcodec.training.recognition.hmm import fit_hmm, tied_triphones
from malcodec.training.recognition.utterances import Utterance, make_utterance

LIMITS, MIXTURE_SIZE = Limits(width=20, beam=5.5), 4
PHONE_BONUS = -2.0


class Phrase(NamedTuple):
    """Test speech between two pauses: its `(frames, DIMENSIONS)` features, and the phones that alignment picks."""

    speaker: str
    features: np.ndarray
    phones: list[int]


def phrases(corpus: Corpus) -> Iterator[Phrase]:
    """The test set, cut in the middle of its pauses: the 20 best strings of a whole sentence hardly differ."""
    test, lexicon = corpus.speech, as_lexicon(corpus.lexicon)
    spoken = [make_utterance(words, lexicon, [one]) for words, one in zip(test.transcripts, test.frames, strict=True)]
    aligned(spoken)
    for speaker, one in zip(test.speakers, spoken, strict=True):
        lengths = one.durations.sum(axis=1)
        middles = np.cumsum(lengths) - lengths // 2
        pauses = [(place, middles[place]) for place in range(1, len(lengths) - 1) if one.phones[place] == SILENCE]
        for (first, start), (last, end) in pairwise([(0, 0), *pauses, (len(lengths), len(one))]):
            if phones := [phone for phone in one.phones[first:last].tolist() if phone != SILENCE]:
                yield Phrase(speaker, one.features[0][start:end], phones)


def n_best(hmm: Hmm, test: list[Phrase]) -> list[list[Hypothesis]]:
    """The HMM's best phone strings for each phrase, with no lexicon and no grammar."""
    graph = vocabulary_graph(hmm.tying, [Entry(phone, (phone,)) for phone in range(1, len(PHONES))], connected=True)
    grammar, scale = Grammar.flat(len(PHONES), PHONE_BONUS), hmm.tuning.scale
    scores = (scale * hmm.hmm.mixtures.scores(one.features) for one in test)
    return [search(graph, one, scale * hmm.transitions, grammar, LIMITS) for one in scores]


def phone_errors(phrase: Phrase, found: list[Hypothesis]) -> np.ndarray:
    """`(hypotheses, 4)` rows of `Errors`."""
    return np.array([count_errors(phrase.phones, [phone for phone in one.phones if phone != SILENCE]) for one in found])


def choice(method: FeatureHmm, phrase: Phrase, found: list[Hypothesis]) -> int:
    """The hypothesis that rescoring puts first."""
    scores = method.rescore(Evidence(np.zeros(0), (phrase.features,)), found)
    return int(np.argmax(method.tuning.scale * np.array(scores) + [one.prior for one in found]))


def fit(utterances: list[Utterance], test: list[Phrase], tie: Tying, larynx: np.ndarray) -> tuple[FeatureModel, list]:
    """A feature model, with its numbers of mixtures and Gaussians and the percentage of test states new to it."""
    seen = []

    def noting(states: States) -> tuple[Arrays, Resolver]:
        seen.append(bundle_keys(states.bundles))
        return tie(states)

    rng = np.random.default_rng(0)
    arrays, resolve = fit_feature_model(utterances, rng, size=MIXTURE_SIZE, tie=noting, larynx=larynx)
    wanted = bundle_keys(np.vstack([build_lattice(one.phones, larynx).bundles for one in test]))
    unseen = 100 * np.isin(wanted, seen[-1], invert=True).mean()
    return FeatureModel(arrays, resolve), [len(arrays["sizes"]), int(arrays["sizes"].sum()), f"{unseen:.1f}"]


def figures(errors: np.ndarray, speakers: list[str]) -> list[str]:
    """Correct, accuracy, substituted, deleted and inserted, in percent, from `(phrases, 4)` rows of `Errors`."""
    substituted, deleted, inserted = 100 * errors[:, 1:].sum(axis=0) / errors[:, 0].sum()
    low, high = rate_interval(errors[:, 1:].sum(axis=1), errors[:, 0], speakers)
    accuracy = f"{100 - substituted - deleted - inserted:.1f} ({100 - high:.1f} to {100 - low:.1f})"
    return [f"{100 - substituted - deleted:.1f}", accuracy, *(f"{one:.1f}" for one in (substituted, deleted, inserted))]


def compare_on(data: str, utterances: list[Utterance], test: list[Phrase]) -> None:
    shipped, speakers = trial_model(), [one.speaker for one in test]
    front = {name: part_arrays(shipped, "hmm")[name] for name in ("typical", "projection")}
    hmm = fit_hmm(utterances, front, tied_triphones(utterances), MIXTURE_SIZE, np.random.default_rng(0))
    model = with_parts(shipped, {"hmm": hmm})
    lists = n_best(Hmm(model), test)
    errors = list(map(phone_errors, test, lists))

    def report(name: str, sizes: list, choices: list[int], baseline: np.ndarray | None = None) -> np.ndarray:
        chosen = np.array([rows[index] for rows, index in zip(errors, choices, strict=True)])
        change = "|" if baseline is None else verdict(chosen, baseline, speakers)
        row(data, name, *sizes, *figures(chosen, speakers), change)
        return chosen

    def rescored(features: FeatureModel) -> list[int]:
        return list(map(partial(choice, FeatureHmm(model, features)), test, lists))

    report("first pass", [len(hmm["sizes"]), hmm["sizes"].sum(), ""], [0] * len(test))
    report("best of each list", [""] * 3, [rows[:, 1:].sum(axis=1).argmin() for rows in errors])
    tree, tree_sizes = fit(utterances, test, tie_by_tree, VOICING)
    equal = partial(tie_to_nearest, gaussians=tree_sizes[1], size=MIXTURE_SIZE, versions=len(utterances[0].features))
    flat, sizes = fit(utterances, test, equal, VOICING)
    baseline = report("no tree", sizes, rescored(flat))
    report("tree", tree_sizes, rescored(tree), baseline)
    named, sizes = fit(utterances, test, tie_by_tree, PHONE_IDENTITY)
    report("tree, larynx by phone", sizes, rescored(named), baseline)


def compare(corpus: Corpus) -> None:
    sizes = "mixtures", "Gaussians", "unseen states"
    scores = "correct", "accuracy", "sub.", "del.", "ins.", "errors against no tree", "effect"
    heading("Feature-HMM: phone recognition on speech/dev.tsv, %", "data", "model", *sizes, *scores)
    test = list(phrases(corpus))
    compare_on("all", corpus.training, test)
    compare_on("an eighth", corpus.training[::8], test)
