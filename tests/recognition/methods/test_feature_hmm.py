import itertools

import numpy as np
import pytest

import malcodec
from malcodec.model import part_arrays, with_parts
from malcodec.recognition.frontend.features import DIMENSIONS
from malcodec.recognition.methods.feature_hmm import tiers
from malcodec.recognition.methods.feature_hmm.partition import Partition
from malcodec.recognition.methods.feature_hmm.rescoring import FeatureModel
from malcodec.recognition.methods.feature_hmm.tiers import ANTICIPATED, HELD, LAGGING, SPREAD, build_lattice, value
from malcodec.recognition.phones import PHONE_INDEX
from malcodec.training.recognition.partition import grow_partition, split_values
from tests.golden import version_1

M, AA, S, T, UW = (PHONE_INDEX[name] for name in ("M", "AA", "S", "T", "UW"))


def ways(graph, node, end):
    if node == end:
        return [[]]
    return [
        [to, *rest] for to in graph.targets[graph.first[node] : graph.first[node + 1]] for rest in ways(graph, to, end)
    ]


def test_tiers_let_go_in_any_order_and_never_go_back():
    graph, bundles, spans = build_lattice([M, AA, S])
    first, target, last = spans[1]
    assert (bundles[first : last + 1, tiers.DORSUM] == value(AA, HELD)).all()
    assert bundles[last, tiers.BLADE] == value(S, ANTICIPATED)
    nodes = [int(np.flatnonzero(graph.unit == unit)[0]) for unit in (first, target)]
    lags = [bundles[graph.unit[[nodes[0], *way]]] == value(M, LAGGING) for way in ways(graph, *nodes)]
    assert len(lags) == 13  # the ways to order three tiers, ties allowed
    assert all(lag[0].sum() == 3 and (lag[1:] <= lag[:-1]).all() and not lag[-1].any() for lag in lags)


def test_rounding_spreads_over_two_consonants_but_not_over_a_pause():
    assert build_lattice([S, T, UW]).bundles[1, tiers.LIPS] == value(UW, SPREAD)
    assert build_lattice([S, 0, UW]).bundles[1, tiers.LIPS] == tiers.FREE


def test_a_voicing_larynx_tells_voiced_from_voiceless_and_nothing_else_changes():
    phones = [PHONE_INDEX[name] for name in ("SIL", "HH", "S", "T", "Z", "M", "UW")]
    by_phone, by_voicing = build_lattice(phones), build_lattice(phones, tiers.VOICING)
    targets = by_phone.spans[:, 1]
    assert by_phone.bundles[targets, tiers.LARYNX].tolist() == [value(phone, HELD) for phone in phones]
    silence, hh, s, t, z, m, uw = by_voicing.bundles[targets, tiers.LARYNX]
    assert (s, z, z, len({silence, hh, s, z})) == (t, m, uw, 4)
    np.testing.assert_array_equal(by_voicing.bundles[:, : tiers.LARYNX], by_phone.bundles[:, : tiers.LARYNX])


def test_a_part_is_scored_with_the_larynx_tier_that_it_names(speech):
    shipped = version_1.whole_model()
    part = part_arrays(shipped, "feature-hmm")

    def heard(**arrays):
        model = with_parts(shipped, {"feature-hmm": part | arrays})
        return malcodec.recognize(speech[:8000], 8000, ["and mister", "and master"], method="feature-hmm", model=model)

    assert heard() == heard(larynx=tiers.PHONE_IDENTITY) != heard(larynx=tiers.VOICING)
    with pytest.raises(malcodec.ModelError, match="larynx must hold phones"):
        heard(larynx=tiers.VOICING + 40)


def test_the_constrained_split_matches_exhaustive_search():
    rng = np.random.default_rng(0)
    means, counts = rng.normal(size=(8, 3)) + 4 * (np.arange(8) % 3 == 0)[:, None], rng.uniform(5, 50, 8)
    sums = means * counts[:, None]

    def saved(right):
        parts = [np.square(sums[side].sum(axis=0)).sum() / counts[side].sum() for side in (right, ~right)]
        return sum(parts) - np.square(sums.sum(axis=0)).sum() / counts.sum()

    right, gain = split_values(sums, counts)
    splits = [np.array([False, *rest]) for rest in itertools.product([False, True], repeat=7) if any(rest)]
    assert gain == pytest.approx(saved(right)) == max(map(saved, splits))


@pytest.fixture
def tree():
    """Tier 1 decides the sound, tier 3 matters only where tier 1 is 9, and tier 0 never does."""
    bundles = np.array([[a, b, 0, c, 0] for a in (1, 2) for b in (7, 8, 9) for c in (4, 5)], np.int16)[1:]
    means = np.where(bundles[:, 1] == 9, 10 + 2 * (bundles[:, 3] == 5), 0.0)
    return grow_partition(bundles, 50 * means[:, None], np.full(len(bundles), 50), 20, 1.0)


def test_states_never_seen_are_resolved_through_the_tree(tree):
    resolve = Partition(tree).resolve
    seen = resolve(np.array([[1, 8, 0, 4, 0], [1, 9, 0, 4, 0], [1, 9, 0, 5, 0]], np.int16))
    assert sorted(seen.tolist()) == [[0, 1], [1, 2], [2, 3]]
    unseen = resolve(np.array([[1, 7, 0, 4, 0], [3, 9, 6, 5, 0], [1, 9, 0, 6, 0], [1, 6, 0, 4, 0]], np.int16))
    assert unseen.tolist() == [seen[0].tolist(), seen[2].tolist(), [seen[1:].min(), seen[1:].max()], [0, 3]]


def test_an_upper_node_is_the_mixture_of_its_leaves(tree):
    arrays = tree | {
        "sizes": np.ones(3, int),
        "log_weights": np.zeros(3),
        "means": np.outer([0, 0.1, 0.2], np.ones(DIMENSIONS)),
        "deviations": np.ones((3, DIMENSIONS)),
        "frames": np.array([9.0, 29, 59]),
        "transitions": np.log(np.full((3, 2), 0.5)),
    }
    (found,) = FeatureModel(arrays).align(np.zeros((4, DIMENSIONS), np.float32), [build_lattice([0])])
    density = [0.1, 0.3, 0.6] @ np.exp(-0.5 * np.square(arrays["means"]).sum(axis=1)) * (2 * np.pi) ** (-DIMENSIONS / 2)
    assert found.score == pytest.approx(4 * np.log(0.5 * density), abs=1e-3)


def test_a_tree_with_a_loop_is_refused(tree):
    tree["children"][0] = 0
    with pytest.raises(ValueError, match="not a tree"):
        Partition(tree)
