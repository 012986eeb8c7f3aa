"""A dynamic Bayesian network with a discrete articulator (Stephenson, Bourlard, Bengio and Morris, 2000).

Each frame has a position in the word string, which fixes the phone state q; a transition variable, which says whether
the position moves on; an articulator a, under P(a | previous a, q); and a symbol for each stream, under P(x | a, q).
Position and articulator together separate past from future, so the junction tree is a chain over those pairs.

Unlike the paper's, its states are tied triphones, and it has five streams: the paper's three, accelerations, and the
acoustic code. Version 2 adds a sixth, the likeliest phone state on the phonetic path: with only its articulator from
that path, it did worse than with the map path's. A first pass that treats each frame's articulator alone picks the
strings that exact inference then ranks. It is trained by EM with Dirichlet priors of 0.1, and reads the parts `dbn`,
`streams` and `map`.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.continuity.codebook import nearest_codes
from malcodec.errors import InputError, ModelError
from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.phonetic_path import PHONE_STATES, PhoneticPath, phonetic_codes, rests_on_path
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.frontend.streams import streams_of
from malcodec.recognition.methods.base import Evidence, Method, Tuning
from malcodec.recognition.state_tying import state_sequence
from malcodec.recognition.trellis.viterbi import Hypothesis

HIDDEN = -1  # in place of an articulator value that was not observed
EMISSION_STEP = 1 / 8  # emissions are stored as bytes: minus their logarithm, in steps of this


class Tables(NamedTuple):
    """The conditional probabilities, or the counts behind them, all float64.

    emission: (units, symbols, values). first: (units, values) for the first frame's articulator.
    movement: (units, previous value, value). transition: (units, 2) to stay and to move on.
    """

    emission: np.ndarray
    first: np.ndarray
    movement: np.ndarray
    transition: np.ndarray


@fast_kernel
def _emit(emission: np.ndarray, unit: int, symbols: np.ndarray, frame: int, value: int) -> float:
    product = 1.0
    for stream in range(symbols.shape[1]):
        product *= emission[unit, symbols[frame, stream], value]
    return product


@fast_kernel
def forward(tables: Tables, chain: np.ndarray, symbols: np.ndarray, observed: np.ndarray, alpha: np.ndarray) -> float:
    """The log probability of the symbols and of those articulators that are not HIDDEN, given a chain of units.

    chain: (positions,) units. symbols: (frames, streams). observed: (frames,) articulator values.

    The last frame must be at the last position and take its transition. `alpha`, of shape (frames or 2, positions,
    values), is left holding the forward probabilities, each frame's scaled to sum to 1.
    """
    emission, first, movement, transition = tables
    frames, values, total = len(symbols), first.shape[1], 0.0
    for frame in range(frames):
        now, before = alpha[frame % len(alpha)], alpha[(frame - 1) % len(alpha)]
        now[:] = 0
        mass = 0.0
        for position in range(max(0, len(chain) - frames + frame), min(len(chain), frame + 1)):
            unit = chain[position]
            for value in range(values):
                if observed[frame] != HIDDEN and observed[frame] != value:
                    continue
                arriving = first[unit, value] if frame == 0 else 0.0
                for previous in range(values if frame else 0):
                    stayed = before[position, previous] * transition[unit, 0]
                    moved = before[position - 1, previous] * transition[chain[position - 1], 1] if position else 0.0
                    arriving += (stayed + moved) * movement[unit, previous, value]
                if arriving > 1e-250:
                    now[position, value] = arriving * _emit(emission, unit, symbols, frame, value)
                    mass += now[position, value]
        if mass == 0:
            return -np.inf
        now *= 1 / mass
        total += np.log(mass)
    return total + np.log(transition[chain[-1], 1])


@fast_kernel
def add_expected_counts(
    tables: Tables, chain: np.ndarray, symbols: np.ndarray, alpha: np.ndarray, counts: Tables
) -> None:
    """The backward pass: add each event's posterior count to `counts`. `alpha` is `(frames, positions, values)`."""
    _, _, movement, transition = tables
    values = alpha.shape[2]
    posterior = alpha[-1].copy()
    counts.transition[chain[-1], 1] += 1
    shares = np.empty((2, values))
    for frame in range(len(symbols) - 1, 0, -1):
        earlier = np.zeros_like(posterior)
        for position, unit in enumerate(chain):
            for value in range(values):
                if posterior[position, value] < 1e-12:
                    continue
                for stream in range(symbols.shape[1]):
                    counts.emission[unit, symbols[frame, stream], value] += posterior[position, value]
                steps, mass = min(2, position + 1), 0.0
                for step in range(steps):
                    for previous in range(values):
                        came = alpha[frame - 1, position - step, previous] * transition[chain[position - step], step]
                        shares[step, previous] = came * movement[unit, previous, value]
                        mass += shares[step, previous]
                for step in range(steps):
                    for previous in range(values):
                        share = shares[step, previous] / mass * posterior[position, value]
                        earlier[position - step, previous] += share
                        counts.movement[unit, previous, value] += share
                        counts.transition[chain[position - step], step] += share
        posterior = earlier
    for value in range(values):
        counts.first[chain[0], value] += posterior[0, value]
        for stream in range(symbols.shape[1]):
            counts.emission[chain[0], symbols[0, stream], value] += posterior[0, value]


def articulator_values(tracks: np.ndarray, codebook: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """`(frames,)`: the nearest value to each row of `(frames, channels)` tracks, or HIDDEN if it has a gap.

    codebook: (values, channels), in units of the `(channels,)` deviations.
    """
    if tracks.shape[1] != codebook.shape[1]:
        raise InputError(
            f"the articulators have {tracks.shape[1]} channels; expected {codebook.shape[1]}, as in training"
        )
    whole = np.isfinite(tracks).all(axis=1)
    values = np.full(len(tracks), HIDDEN, np.int32)
    values[whole] = nearest_codes(tracks[whole] / deviations, codebook)
    return values


def with_path_stream(symbols: np.ndarray, path: PhoneticPath, bounds: np.ndarray) -> np.ndarray:
    """`(frames, streams + 1)`: the symbols, and after the last of their `bounds` the path's own phone states.

    A few articulator values keep too little of the path: alone, they do worse than those of the map path.
    """
    return np.column_stack([symbols, path.phone_states() + bounds[-1]]).astype(np.int32)


class _DbnPart:
    def __init__(self, arrays: Arrays) -> None:
        costs = shaped(arrays, "emission", None, None, None)
        units, _, values = costs.shape
        shapes = {"first": (units, values), "movement": (units, values, values), "transition": (units, 2)}
        others = (shaped(arrays, name, *shape).astype(float) for name, shape in shapes.items())
        self.tables = Tables(np.exp(-EMISSION_STEP * costs.astype(float)), *others)
        self.by_symbol = np.ascontiguousarray(self.tables.emission.transpose(1, 2, 0), np.float32)
        self.shares = shaped(arrays, "shares", units, values).T
        self.codebook = shaped(arrays, "codebook", values, None)
        self.deviations = shaped(arrays, "deviations", self.codebook.shape[1])


def _axes(arrays: Arrays) -> np.ndarray:
    return shaped(arrays, "axes", None, arrays["codebook"].shape[1])


class Dbn(Method):
    """The search takes each frame's articulator as independent of the last. Exact inference then ranks its results.

    The articulator is hidden, unless tracks are given or the part rests on the phonetic path: that is always at hand,
    and gives one more stream too.
    """

    tuning = Tuning(scale=0.11, word_bonus=-1.0, doubtful_gap=4.5, least_confidence=(0.6, 0.6))

    def __init__(self, model: Model) -> None:
        self._model, self._streams, self._dbn = model, streams_of(model), build_part(model, "dbn", _DbnPart)
        self._axes = build_part(model, "dbn", _axes) if rests_on_path(model, "dbn") else None
        symbols = self._streams.bounds[-1] + (0 if self._axes is None else PHONE_STATES)
        if self._dbn.tables.emission.shape[:2] != (len(self._streams.transitions), symbols):
            raise ModelError(f"the dbn and streams parts of the model {model.name} were not trained together")
        self.tying, self.transitions = self._streams.tying, np.log(self._dbn.tables.transition)
        if self._axes is not None and len(self._axes) != phonetic_codes(model).network.size:
            raise ModelError(f"the dbn and acoustic parts of the model {model.name} were not trained together")

    def observe(self, speech: Speech) -> Evidence:
        if self._axes is None:
            return self._evidence(speech, np.full((len(speech), len(self._dbn.deviations)), np.nan))
        return self._evidence(speech, speech.path.curve(self._axes))

    def observe_with(self, speech: Speech, tracks: np.ndarray) -> Evidence:
        if self._axes is None:
            return self._evidence(speech, tracks)
        warnings.warn(
            f"the articulators are not used: the dbn of the model {self._model.name} takes its own from the speech. "
            "To use measured ones, train the recognisers with such tracks",
            stacklevel=2,
        )
        return self.observe(speech)

    def _evidence(self, speech: Speech, tracks: np.ndarray) -> Evidence:
        symbols = self._streams.symbols(self._model, speech.frames)
        if self._axes is not None:
            symbols = with_path_stream(symbols, speech.path, self._streams.bounds)
        observed = articulator_values(tracks, self._dbn.codebook, self._dbn.deviations)
        possible = (observed[:, None] == HIDDEN) | (observed[:, None] == np.arange(len(self._dbn.shares)))
        joint = self._dbn.shares * possible[:, :, None]
        for stream in symbols.T:
            joint *= self._dbn.by_symbol[stream]
        return Evidence(np.log(joint.sum(axis=1) + np.float32(1e-37)), (symbols, observed))

    def rescore(self, evidence: Evidence, hypotheses: Sequence[Hypothesis]) -> list[float]:
        symbols, observed = evidence.detail
        chains = [np.array(state_sequence(self.tying, hypothesis.phones)) for hypothesis in hypotheses]
        values = len(self._dbn.shares)
        return [forward(self._dbn.tables, one, symbols, observed, np.empty((2, len(one), values))) for one in chains]
