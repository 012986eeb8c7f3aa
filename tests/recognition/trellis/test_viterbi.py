import itertools

import numpy as np
import pytest

from malcodec.recognition.state_tying import state_sequence
from malcodec.recognition.trellis.graph import NO_WORD, Entry, chain_graph, transcript_graph, vocabulary_graph
from malcodec.recognition.trellis.viterbi import Grammar, Limits, align, search

UNITS = 11
ENTRIES = [Entry(0, (1,)), Entry(1, (2, 3)), Entry(2, (3, 1, 2)), Entry(1, (2,))]


def tying(left, phone, right):
    return (1 + (phone + 3 * left) % 10, 1 + (phone + 4 + right % 2) % 10) if phone else (0,)


def best_chain(units, scores, transitions):
    best = np.append(0.0, np.full(len(units) - 1, -np.inf)) + scores[0, units]
    for row in scores[1:]:
        moved = np.append(-np.inf, (best + transitions[units, 1])[:-1])
        best = np.maximum(best + transitions[units, 0], moved) + row[units]
    return best[-1] + transitions[units[-1], 1]


def brute_force(scores, transitions, grammar, most_words):
    """The best score of every string of words, over its variants and pauses."""
    found = {}
    for count in range(most_words + 1):
        for entries, pauses in itertools.product(
            itertools.product(ENTRIES, repeat=count), itertools.product([(), (0,)], repeat=count + 1)
        ):
            phones = sum((entry.phones + pause for entry, pause in zip(entries, pauses[1:], strict=True)), pauses[0])
            if phones and len(units := state_sequence(tying, phones)) <= len(scores):
                words = tuple(entry.word for entry in entries)
                classes = [0, *grammar.classes[list(words)], 0]
                score = best_chain(units, scores, transitions) + grammar.bigram[classes[:-1], classes[1:]].sum()
                found[words] = max(score, found.get(words, -np.inf))
    return sorted(found.items(), key=lambda item: -item[1])


def problem(seed, frames):
    rng = np.random.default_rng(seed)
    leave = rng.uniform(0.5, 0.8, UNITS)
    leave[0] = 0.3  # so that two pauses in a row never beat one
    return rng.normal(0, 2, (frames, UNITS)), np.log(np.column_stack([1 - leave, leave]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("connected", [False, True])
def test_the_n_best_are_those_of_brute_force(seed, connected):
    scores, transitions = problem(seed, 9)
    grammar = Grammar(np.arange(1, 4, dtype=np.int32), np.random.default_rng(seed).normal(0, 0.3, (4, 4)))
    found = search(
        vocabulary_graph(tying, ENTRIES, connected=connected), scores, transitions, grammar, Limits(40, np.inf)
    )[:6]
    expected = brute_force(scores, transitions, grammar, 4 if connected else 1)[:6]
    assert [tuple(segment.entry.word for segment in one.spoken) for one in found] == [words for words, _ in expected]
    assert [one.score for one in found] == pytest.approx([score for _, score in expected], abs=1e-4)
    for one in found:
        assert [segment.start for segment in one.segments] == [0, *(segment.end for segment in one.segments[:-1])]
        assert sum(segment.score for segment in one.segments) + one.prior == pytest.approx(one.score)


def test_alignment_finds_the_variant_the_pause_and_the_durations():
    units = state_sequence(tying, [1, 0, 2])
    durations = [2, 1, 4, 3, 2]
    scores = np.where(np.repeat(units, durations)[:, None] == np.arange(UNITS), 0, -50.0)
    graph = transcript_graph(tying, [ENTRIES[:1], [ENTRIES[1], ENTRIES[3]]])
    found = align(graph, scores, np.log(np.tile([0.7, 0.3], (UNITS, 1))), beam=10)
    assert (graph.unit[found.nodes].tolist(), found.durations.tolist()) == (units, durations)
    assert [graph.entries[index].word for index in graph.entry[found.nodes]] == [0, 0, NO_WORD, 1, 1]


def test_too_few_frames_give_no_alignment():
    assert align(transcript_graph(tying, [ENTRIES[2:3]]), *problem(0, 5)) is None


def test_a_chain_is_aligned_with_no_pause():
    scores = np.log(np.eye(4)[[0, 2, 2, 3, 1, 1, 0]] + 0.01)
    assert align(chain_graph([2, 3, 1]), scores, np.zeros((4, 2))).durations.tolist() == [3, 1, 3]
    assert align(chain_graph([2, 3, 1]), scores[:2], np.zeros((4, 2))) is None
