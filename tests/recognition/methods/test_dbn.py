import itertools

import numpy as np
import pytest

from malcodec.recognition.methods.dbn import HIDDEN, Tables, articulator_values, forward
from malcodec.training.recognition.dbn import PRIOR, Example, expect, maximise

BOUNDS = np.array([0, 3, 5])
CHAIN = np.array([2, 0, 2])


def random_tables(rng, values):
    shapes = (3, 5, values), (3, values), (3, values, values), (3, 2)
    return maximise(Tables(*(rng.exponential(size=shape) for shape in shapes)), BOUNDS)


def random_symbols(rng, frames):
    return rng.integers(BOUNDS[:-1], BOUNDS[1:], (frames, 2)).astype(np.int32)


def enumerate_worlds(tables, symbols, observed):
    """The likelihood and the expected counts, from every assignment of transitions and articulators."""
    total, counts = 0.0, Tables(*map(np.zeros_like, tables))
    choices = [range(tables.first.shape[1]) if value == HIDDEN else [value] for value in observed]
    for moves, values in itertools.product(itertools.product([0, 1], repeat=len(symbols)), itertools.product(*choices)):
        if sum(moves) != len(CHAIN) or not moves[-1]:
            continue
        units = CHAIN[np.cumsum(moves) - moves]
        events = [(1, (units[0], values[0]))]
        for frame, unit in enumerate(units):
            events += [(0, (unit, symbol, values[frame])) for symbol in symbols[frame]] + [(3, (unit, moves[frame]))]
            events += [(2, (unit, values[frame - 1], values[frame]))] if frame else []
        total += (probability := np.prod([tables[table][cell] for table, cell in events]))
        for table, cell in events:
            counts[table][cell] += probability
    return np.log(total), [table / total for table in counts]


@pytest.mark.parametrize("observed", [[HIDDEN] * 5, [1, HIDDEN, HIDDEN, 0, 2], [0, 1, 1, 2, 0]])
def test_inference_matches_brute_force(observed):
    rng = np.random.default_rng(0)
    tables, symbols, observed = random_tables(rng, 3), random_symbols(rng, 5), np.array(observed, np.int32)
    likelihood, counts = enumerate_worlds(tables, symbols, observed)
    found, total = expect(tables, [Example(CHAIN, symbols, observed)])
    assert total == pytest.approx(likelihood)
    assert forward(tables, CHAIN, symbols, observed, np.empty((2, 3, 3))) == pytest.approx(likelihood)
    for table, expected in zip(found, counts, strict=True):
        np.testing.assert_allclose(table, expected, atol=1e-9)


def test_one_articulator_value_is_a_discrete_hmm():
    rng = np.random.default_rng(1)
    tables, symbols = random_tables(rng, 1), random_symbols(rng, 30)
    stay, leave = tables.transition[CHAIN].T
    emissions = tables.emission[CHAIN, :, 0][:, symbols].prod(axis=2).T
    alpha = np.eye(3)[0] * emissions[0]
    for row in emissions[1:]:
        alpha = alpha @ (np.diag(stay) + np.diag(leave[:-1], 1)) * row
    found = forward(tables, CHAIN, symbols, np.full(30, HIDDEN, np.int32), np.empty((2, 3, 1)))
    assert found == pytest.approx(np.log(alpha[-1] * leave[-1]))


def test_em_with_gaps_never_lowers_the_posterior():
    rng = np.random.default_rng(2)
    examples = [Example(CHAIN, random_symbols(rng, 12), rng.integers(HIDDEN, 2, 12, np.int32)) for _ in range(8)]
    tables, posteriors = random_tables(rng, 2), []
    for _ in range(8):
        counts, likelihood = expect(tables, examples)
        posteriors.append(likelihood + PRIOR * sum(np.log(table).sum() for table in tables))
        tables = maximise(counts, BOUNDS)
    assert (np.diff(posteriors) > 0).all()


def test_a_gap_in_one_channel_hides_the_frame():
    tracks = np.array([[0, 0], [4, np.nan], [4, 40]])
    assert articulator_values(tracks, np.array([[0.0, 0], [4, 4]]), np.array([1, 10])).tolist() == [0, HIDDEN, 1]
