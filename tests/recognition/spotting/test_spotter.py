import itertools

import numpy as np
import pytest

from malcodec.recognition.spotting.chains import build_chains
from malcodec.recognition.spotting.spotter import PATIENCE, Spot, Spotter, Weights, apart
from malcodec.training.recognition.state_tying import monophones

TABLE = monophones()
CODES = TABLE.max() + 1
WEIGHTS = Weights(other_context=2.0, most_cost=9.0, frame_bonus=0.1, bias=1.0, by_phones=0.0, by_score=0.2)


def said(*phones):
    """Logits with one row for each state of the phones."""
    return 20 * np.eye(CODES, dtype=np.float32)[TABLE[0, list(phones), 0].ravel()]


def spots(words, logits, rows=10_000, table=TABLE, weights=WEIGHTS, least=0.0):
    spotter = Spotter(build_chains(table, words), np.full(len(words), least), weights)
    parts = [logits[start : start + rows] for start in range(0, len(logits), rows)]
    return apart([spot for part in parts for spot in spotter.push(part, 2 * len(part))] + spotter.flush())


def test_the_best_hit_is_the_best_of_all_alignments():
    logits = np.random.default_rng(0).normal(size=(7, CODES)).astype(np.float32)
    gains = (logits - logits.max(axis=1, keepdims=True)).repeat(2, axis=0)[:, TABLE[0, [5, 9], 0].ravel()] + 2
    alignments = itertools.combinations(range(15), 7)
    best, start, end = max((sum(gains[b[s] : b[s + 1], s].sum() for s in range(6)), b[0], b[6]) for b in alignments)
    found = spots([[((5, 9),)]], logits, weights=WEIGHTS._replace(frame_bonus=2.0), least=-5.0)
    spot = max(found, key=lambda one: one.odds)
    assert (spot.start, spot.end) == (start, end)
    assert spot.odds == pytest.approx(1 + 0.2 * best / 2**0.5, abs=1e-4)


@pytest.mark.parametrize("rows", [1, 7, 1000])
def test_a_word_said_twice_running_is_two_hits_however_the_scores_are_cut(rows):
    found = spots([[((4, 5, 6),)], [((8, 9), (7, 9))], [((4, 9, 6),)]], said(0, 4, 5, 6, 4, 5, 6, 7, 9), rows)
    assert [one[:3] for one in found] == [(0, 6, 24), (0, 24, 42), (1, 42, 54)]


@pytest.mark.parametrize(("between", "count"), [((), 1), ((0,) * 5, 1), ((0,) * 50, 0), ((20, 21), 0)])
def test_a_phrase_may_hold_a_short_pause_and_nothing_else(between, count):
    assert len(spots([[((4, 5),), ((6, 7),)]], said(0, 4, 5, *between, 6, 7, 0))) == count


def test_a_long_hum_is_not_a_word_that_holds_its_sound():
    hum = np.repeat(said(5), [1, 300, 1], axis=0)
    assert spots([[((4, 5, 6),)]], hum, weights=WEIGHTS._replace(frame_bonus=1.0)) == []


def test_any_neighbour_may_come_before_a_word_but_a_wrong_one_inside_it_costs():
    table = TABLE.copy()
    table[20, 4, :, 0], table[20, 5, :, 0] = CODES, CODES + 1
    plain = np.pad(said(4, 5), ((0, 0), (0, 2)))
    outside, inside = plain.copy(), plain.copy()
    outside[0], inside[3] = 20 * np.eye(CODES + 2)[CODES:]
    odds = [spots([[((4, 5),)]], one, table=table)[0].odds for one in (plain, outside, inside)]
    assert odds[0] == pytest.approx(odds[1]) and odds[2] < odds[0] - 0.2


def test_every_word_of_a_long_phrase_may_take_any_of_its_variants():
    phrase = [((first, 30), (first + 1, 30)) for first in range(2, 18, 2)]
    (spot,) = spots([phrase], said(0, *(phone for _, second in phrase for phone in second), 0))
    assert (spot.start, spot.end) == (6, 102) and spot.odds == pytest.approx(1 + 0.2 * 9.6 / 4)


def test_a_hit_is_given_up_soon_after_its_end():
    spotter = Spotter(build_chains(TABLE, [[((4, 5),)]]), np.zeros(1), WEIGHTS)
    scores = said(4, 5, *[0] * (PATIENCE // 6 + 1))
    assert [one[:3] for one in spotter.push(scores, 2 * len(scores))] == [(0, 0, 12)] and not spotter.flush()


def test_of_overlapping_hits_for_one_word_the_better_stands():
    worse, better, later, other = Spot(0, 0, 40, 1.0), Spot(0, 10, 50, 2.0), Spot(0, 31, 70, 0.0), Spot(1, 5, 45, 0.0)
    assert apart([later, better, other, worse]) == [other, better, later]
