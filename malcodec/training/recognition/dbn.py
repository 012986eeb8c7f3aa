"""Trains the dynamic Bayesian network by EM with Dirichlet priors (Stephenson and others, section 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.continuity.codebook import train_codebook
from malcodec.errors import InputError
from malcodec.model import Arrays, Model
from malcodec.recognition.frontend.streams import Streams
from malcodec.recognition.methods.dbn import (
    EMISSION_STEP,
    HIDDEN,
    Tables,
    add_expected_counts,
    articulator_values,
    forward,
)
from malcodec.recognition.phones import STATES_PER_PHONE
from malcodec.training.recognition.streams import Symbols, symbol_counts
from malcodec.training.recognition.utterances import Utterance

PRIOR = 0.1  # the paper's Dirichlet prior, a count added to every cell
_LEAST_GAIN = 0.01  # of the log likelihood, as a share of it
_MOST_ITERATIONS = 10
_PHONES_PER_EXAMPLE = 8  # long utterances are cut where the HMM put a phone boundary, so that EM takes linear time
_PATH_EVALUATIONS = 4
_CODEBOOK_FRAMES = 20_000


class Example(NamedTuple):
    """A `(positions,)` chain of units, `(frames, streams)` symbols, and `(frames,)` articulator values or HIDDEN."""

    chain: np.ndarray
    symbols: np.ndarray
    observed: np.ndarray


def maximise(counts: Tables, bounds: np.ndarray) -> Tables:
    """The M step: every table from its counts and the prior. Each stream's emissions sum to 1."""
    emission, *others = (table + PRIOR for table in counts)
    emission /= np.repeat(np.add.reduceat(emission, bounds[:-1], axis=1), np.diff(bounds), axis=1)
    return Tables(emission, *(table / table.sum(axis=-1, keepdims=True) for table in others))


def expect(tables: Tables, examples: Sequence[Example]) -> tuple[Tables, float]:
    """The E step: posterior counts, and the log likelihood of the examples."""
    counts, total = Tables(*(np.zeros_like(table) for table in tables)), 0.0
    for chain, symbols, observed in examples:
        alpha = np.empty((len(symbols), len(chain), tables.first.shape[1]))
        if np.isfinite(likelihood := forward(tables, chain, symbols, observed, alpha)):
            add_expected_counts(tables, chain, symbols, alpha, counts)
            total += likelihood
    return counts, total


def map_path(model: Model, codes: np.ndarray) -> np.ndarray:
    """The `(frames, dimensions)` map path of `(frames,)` acoustic codes, fitted roughly since it is to be quantised."""
    return model.map.path(codes, max_evaluations=_PATH_EVALUATIONS)


def articulator_tracks(model: Model, utterances: Sequence[Utterance], symbols: Symbols) -> list[np.ndarray]:
    """Each utterance's `(frames, channels)` measured tracks, all gaps if it has none; if none has any, map paths."""
    measured = [utterance.tracks for utterance in utterances if utterance.tracks is not None]
    if not measured:
        return [map_path(model, clean[:, 0]) for clean, *_ in symbols]
    channels = sorted({tracks.shape[1] for tracks in measured})
    if len(channels) > 1:
        raise InputError(f"the articulator tracks have {channels[0]} and {channels[1]} channels; expected one number")
    return [np.full((len(one), channels[0]), np.nan) if one.tracks is None else one.tracks for one in utterances]


def _quantiser(tracks: Sequence[np.ndarray], values: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A `(values, channels)` k-means codebook of the tracks, and the `(channels,)` deviations that are its units."""
    rows = np.vstack(tracks)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < 10 * values:
        raise InputError(
            f"the articulator tracks have {len(rows)} frames without a gap; expected {10 * values} or more"
        )
    deviations = (rows.std(axis=0) + 1e-9).astype(np.float32)
    return train_codebook(
        rng.choice(rows, _CODEBOOK_FRAMES) / deviations, values, seed=int(rng.integers(1 << 31))
    ), deviations


def _examples(
    utterance: Utterance, units: np.ndarray, versions: list[np.ndarray], observed: np.ndarray
) -> list[Example]:
    starts = np.append(0, np.cumsum(utterance.durations))
    cuts = [*range(0, len(units), _PHONES_PER_EXAMPLE * STATES_PER_PHONE), len(units)]
    return [
        Example(units[low:high], symbols[starts[low] : starts[high]], observed[starts[low] : starts[high]])
        for low, high in zip(cuts, cuts[1:], strict=False)
        for symbols in versions
    ]


def train_dbn(
    utterances: Sequence[Utterance],
    symbols: Symbols,
    tracks: Sequence[np.ndarray],
    streams: Streams,
    values: int,
    rng: np.random.Generator,
    more_symbols: int = 0,
) -> Arrays:
    """The `dbn` part. EM starts from the HMM's alignment, and stops one step after a gain of under 1%.

    `more_symbols` is the size of a last stream that follows those of `streams`.
    """
    bounds = np.append(streams.bounds, streams.bounds[-1] + more_symbols) if more_symbols else streams.bounds
    codebook, deviations = _quantiser(tracks, values, rng)
    examples, labels, count = [], [], len(streams.transitions)
    for utterance, versions, track in zip(utterances, symbols, tracks, strict=True):
        observed = articulator_values(track, codebook, deviations)
        examples += _examples(utterance, utterance.state_units(streams.triphones).astype(int), versions, observed)
        guessed = np.where(observed == HIDDEN, rng.integers(values, size=len(observed)), observed)
        labels += [utterance.frame_units(streams.triphones) * values + guessed] * len(versions)
    stacked = np.vstack([version for versions in symbols for version in versions])
    seen = symbol_counts(stacked, np.concatenate(labels), count * values, bounds).reshape(count, values, -1)
    shapes = (count, values), (count, values, values), (count, 2)
    tables = maximise(Tables(seen.transpose(0, 2, 1).copy(), *map(np.zeros, shapes)), bounds)
    previous = -np.inf
    for _ in range(_MOST_ITERATIONS):
        counts, likelihood = expect(tables, examples)
        tables = maximise(counts, bounds)
        if likelihood - previous < _LEAST_GAIN * abs(likelihood):
            break
        previous = likelihood
    shares = counts.movement.sum(axis=1) + PRIOR
    return {
        "emission": np.minimum(np.rint(-np.log(tables.emission) / EMISSION_STEP), 255).astype(np.uint8),
        **{name: getattr(tables, name).astype(np.float32) for name in ("first", "movement", "transition")},
        "shares": (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32),
        "codebook": codebook,
        "deviations": deviations,
    }
