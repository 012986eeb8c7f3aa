"""Deng and Wu: phone recognition by N-best rescoring, with and without the partition tree, on more and less data."""

from functools import cache

import numpy as np
from corpus import TestSet, aligned, heading, row, verdict
from malcodec.recognition.lexicon import as_lexicon

import malcodec
from malcodec.evaluation.word_errors import count_errors, rate_interval
from malcodec.model import Arrays, Model, part_arrays
from malcodec.recognition.methods.feature_hmm.rescoring import FeatureHmm, FeatureModel, Resolver
from malcodec.recognition.methods.feature_hmm.tiers import ANTICIPATED, FREE, HELD, LAGGING
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.phones import PHONES, SILENCE
from malcodec.recognition.search.graph import Entry, vocabulary_graph
from malcodec.recognition.search.viterbi import Grammar, Limits, search
from malcodec.training.recognition.feature_hmm import States, fit_feature_model, tie_by_tree
from malcodec.training.recognition.hmm import fit_hmm, tied_triphones
from malcodec.training.recognition.utterances import Utterance, make_utterance

LIMITS, MIXTURES = Limits(width=20, beam=5.5), 4
PHONE_BONUS = -2.0
FEWEST_FRAMES = 10  # for a state of its own


def kinds(bundles: np.ndarray) -> np.ndarray:
    """Which phone each composite state is in, and whether at its onset, target or offset."""
    roles = np.where(bundles == FREE, -1, bundles % 4)
    phone = np.where(roles == HELD, bundles // 4, 0).max(axis=1)
    return 3 * phone + (roles == LAGGING).any(axis=1) + 2 * (roles == ANTICIPATED).any(axis=1)


def no_tree(states: States) -> tuple[Arrays, Resolver]:
    """Each state has its own mixture. One too rare for that takes the commonest of those that differ least."""
    order = np.argsort(-states.counts, kind="stable")
    own = states.bundles[order[states.counts[order] >= FEWEST_FRAMES]]
    own_kinds = kinds(own)
    groups = {kind: np.flatnonzero(own_kinds == kind) for kind in np.unique(own_kinds)}

    @cache
    def leaf(kind: int, *bundle: int) -> int:
        group = groups.get(kind, np.arange(len(own)))
        return group[np.argmin((own[group] != bundle).sum(axis=1))]

    def resolve(bundles: np.ndarray) -> np.ndarray:
        return np.array([leaf(*one) for one in np.column_stack([kinds(bundles), bundles]).tolist()])[:, None] + [0, 1]

    return {}, resolve


def n_best(model: Model, test: TestSet) -> list[tuple]:
    """The HMM's evidence and best phone strings for each utterance, with no lexicon and no grammar."""
    hmm, scale = Hmm(model), Hmm.tuning.scale
    graph = vocabulary_graph(hmm.tying, [Entry(phone, (phone,)) for phone in range(1, len(PHONES))], connected=True)
    grammar = Grammar.flat(len(PHONES), PHONE_BONUS)
    evidence = map(hmm.observe, test.frames)
    return [(one, search(graph, scale * one.scores, scale * hmm.transitions, grammar, LIMITS)) for one in evidence]


def phone_errors(method: FeatureHmm, lists: list[tuple], references: list[list[int]]) -> np.ndarray:
    errors = []
    for (evidence, found), reference in zip(lists, references, strict=True):
        scores = method.tuning.scale * np.array(method.rescore(evidence, found)) + [one.prior for one in found]
        errors.append(count_errors(reference, [phone for phone in found[scores.argmax()].phones if phone != SILENCE]))
    return np.array(errors)


def figures(errors: np.ndarray, speakers: list[str]) -> list[str]:
    substituted, deleted, inserted = 100 * errors[:, 1:].sum(axis=0) / errors[:, 0].sum()
    low, high = rate_interval(errors[:, 1:].sum(axis=1), errors[:, 0], speakers)
    accuracy = f"{100 - substituted - deleted - inserted:.1f} ({100 - high:.1f} to {100 - low:.1f})"
    return [f"{100 - substituted - deleted:.1f}", accuracy, *(f"{one:.1f}" for one in (substituted, deleted, inserted))]


def compare(utterances: list[Utterance], tests: list[TestSet]) -> None:
    columns = "correct", "accuracy", "sub.", "del.", "ins.", "change in errors", "effect"
    heading("Feature-HMM: phone recognition on an4, %", "data", "tree", "mixtures in all", *columns)
    test, rng = next(test for test in tests if test.name == "an4"), np.random.default_rng(0)
    pairs = zip(test.transcripts, test.frames, strict=True)
    spoken = aligned([make_utterance(words, as_lexicon(None), [frames]) for words, frames in pairs])
    references = [one.phones[one.phones != SILENCE].tolist() for one in spoken]
    front = {name: part_arrays(malcodec.load_model(), "hmm")[name] for name in ("typical", "projection")}
    for name, chosen in (("all", utterances), ("an eighth", utterances[::8])):
        model = Model("bench", 8000, {"hmm": fit_hmm(chosen, front, tied_triphones(chosen), MIXTURES, rng)})
        lists, baseline = n_best(model, test), None
        for tree, tie in (("without", no_tree), ("with", tie_by_tree)):
            arrays, resolve = fit_feature_model(chosen, rng, size=MIXTURES, tie=tie)
            errors = phone_errors(FeatureHmm(model, FeatureModel(arrays, resolve)), lists, references)
            change = "|" if baseline is None else verdict(errors, baseline, test.speakers)
            row(name, tree, len(arrays["sizes"]), *figures(errors, test.speakers), change)
            baseline = errors
