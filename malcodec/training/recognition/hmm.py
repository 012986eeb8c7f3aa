"""Trains the HMM from transcripts alone: a flat start, then Viterbi training of monophones and of triphones."""

from collections.abc import Sequence

import numpy as np

from malcodec.errors import InputError
from malcodec.model import Arrays
from malcodec.recognition.frontend.features import DELTA_TRANSFORM, loudness
from malcodec.recognition.methods.hmm import HmmPart
from malcodec.recognition.phones import PHONES, SILENCE, STATES_PER_PHONE
from malcodec.recognition.state_tying import tying_from_table
from malcodec.recognition.trellis.graph import Graph, transcript_graph
from malcodec.recognition.trellis.viterbi import align
from malcodec.training.recognition.lda import fit_lda_mllt
from malcodec.training.recognition.mixtures import fit_mixtures
from malcodec.training.recognition.state_tying import monophones, tie_states, triphone_sums
from malcodec.training.recognition.utterances import (
    Utterance,
    add_features,
    labelled_frames,
    some,
    transition_scores,
    typical_spectrum,
)

# The model's size was chosen on held-out speakers.
MIXTURE_SIZE = 12
MOST_UNITS = 1000
_FRAMES_PER_UNIT = 250

_STARTING_FRAMES, _LDA_FRAMES = 150_000, 250_000  # the samples that the monophones and the transform learn from
_STARTING_SIZES = (1,) * 8 + (2,) * 4 + (4,) * 2  # Gaussians a unit in each pass
_BEAM = 250.0  # in log density
_LOUD_RANGE = 7  # nepers of power (30 dB) under the loudest frame, within which the flat start looks for speech


def flat_start(utterance: Utterance) -> None:
    """Share the loud stretch of the recording evenly among its states, with a pause at either end."""
    phones = [phone for entries in utterance.variants for phone in entries[0].phones]
    level, states = loudness(utterance.versions[0]), STATES_PER_PHONE * len(phones)
    loud = np.flatnonzero(level >= max(level.max() - _LOUD_RANGE, (level.max() + 2 * level.min()) / 3 - 1e-3))
    start, end = np.clip([loud[0], loud[-1]], STATES_PER_PHONE, len(utterance) - STATES_PER_PHONE)
    if end - start < states:
        start, end = STATES_PER_PHONE, len(utterance) - STATES_PER_PHONE
    pieces = (0, start, STATES_PER_PHONE), (start, end, states), (end, len(utterance), STATES_PER_PHONE)
    bounds = np.concatenate([low + np.arange(steps) * (high - low) // steps for low, high, steps in pieces])
    utterance.phones = np.array([SILENCE, *phones, SILENCE])
    utterance.durations = np.diff(bounds, append=len(utterance)).reshape(-1, STATES_PER_PHONE)


def fit_hmm(
    utterances: Sequence[Utterance], front: Arrays, triphones: np.ndarray, size: int, rng: np.random.Generator
) -> Arrays:
    """The `hmm` part for the alignments as they stand, with up to `size` Gaussians a unit.

    front: the arrays that `add_features` returned. triphones: the table of tied states, of TRIPHONES_SHAPE.
    """
    count = int(triphones.max()) + 1
    mixtures = fit_mixtures(*labelled_frames(utterances, triphones), count, size, rng)
    return front | mixtures | {"contexts": triphones, "transitions": fit_transitions(utterances, triphones)}


def fit_transitions(utterances: Sequence[Utterance], triphones: np.ndarray) -> np.ndarray:
    """`(units, 2)`: the log probability of staying in each unit, and of leaving it."""
    visits = np.concatenate([utterance.state_units(triphones) for utterance in utterances])
    durations = np.concatenate([utterance.durations.ravel() for utterance in utterances])
    return transition_scores(visits, durations, int(triphones.max()) + 1)


def realign(utterances: Sequence[Utterance], arrays: Arrays, graphs: Sequence[Graph] | None = None) -> list[Utterance]:
    """Align the utterances afresh, choosing variants and pauses. Returns those that could be aligned."""
    hmm = HmmPart(arrays)
    phone_of = np.zeros(len(hmm.mixtures), int)
    for phone in np.argsort(np.bincount(np.concatenate([one.phones for one in utterances]), minlength=len(PHONES))):
        phone_of[arrays["contexts"][:, phone]] = phone  # where a phone borrows units, their owner comes later
    aligned = []
    for index, utterance in enumerate(utterances):
        graph = graphs[index] if graphs else transcript_graph(hmm.tying, utterance.variants)
        scores = hmm.mixtures.scores(utterance.features[0], graph.unit[graph.unit >= 0])
        if found := align(graph, scores, hmm.transitions, _BEAM):
            utterance.phones = phone_of[graph.unit[found.nodes[::STATES_PER_PHONE]]]
            utterance.durations = found.durations.reshape(-1, STATES_PER_PHONE)
            aligned.append(utterance)
    if not aligned:
        raise InputError("no recording could be aligned with its transcript; check that they belong together")
    return aligned


def _start(utterances: Sequence[Utterance], front: Arrays, rng: np.random.Generator) -> Arrays:
    """The `hmm` part for monophones, from a flat start."""
    triphones = monophones()
    tying = tying_from_table(triphones, int(triphones.max()) + 1)
    graphs = [transcript_graph(tying, utterance.variants) for utterance in utterances]
    for utterance in utterances:
        flat_start(utterance)
    for size in _STARTING_SIZES:
        realign(utterances, fit_hmm(utterances, front, triphones, size, rng), graphs)
    return fit_hmm(utterances, front, triphones, _STARTING_SIZES[-1], rng)


def train_hmm(utterances: Sequence[Utterance], rng: np.random.Generator) -> tuple[Arrays, list[Utterance]]:
    """The `hmm` part, and the utterances that could be aligned, with their phones and the HMM's features."""
    front = add_features(utterances, typical_spectrum(utterances), DELTA_TRANSFORM)
    aligned = realign(utterances, _start(some(utterances, _STARTING_FRAMES, rng), front, rng))
    aligned = realign(aligned, fit_hmm(aligned, front, triphones := tied_triphones(aligned), 2, rng))
    transform = fit_lda_mllt(some(aligned, _LDA_FRAMES, rng), front["typical"], triphones)
    front = add_features(aligned, front["typical"], transform)
    aligned = realign(aligned, fit_hmm(aligned, front, triphones, 4, rng))
    return fit_hmm(aligned, front, tied_triphones(aligned), MIXTURE_SIZE, rng), aligned


def tied_triphones(utterances: Sequence[Utterance], most_units: int = MOST_UNITS) -> np.ndarray:
    """A table of TRIPHONES_SHAPE with as many tied states as this much speech can train, up to `most_units`."""
    return tie_states(triphone_sums(utterances), min(most_units, sum(map(len, utterances)) // _FRAMES_PER_UNIT))
