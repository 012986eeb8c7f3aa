"""Trains the overlapping-feature HMM (Deng and Wu, Algorithm I)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.methods.feature_hmm.partition import Partition
from malcodec.recognition.methods.feature_hmm.rescoring import FeatureModel, Resolver
from malcodec.recognition.methods.feature_hmm.tiers import PHONE_IDENTITY, TIERS, VALUES, Lattice, build_lattice
from malcodec.recognition.phones import SILENCE
from malcodec.training.recognition.mixtures import fit_mixtures
from malcodec.training.recognition.partition import grow_partition
from malcodec.training.recognition.utterances import Utterance, transition_scores

MIXTURE_SIZE = 8
_FEWEST_FRAMES, _SMALLEST_SHARE = 60, 1 / 4000  # of a leaf
_LEAST_GAIN = 100.0  # the distortion that a split must save, in common variances
_BEAM = 250.0  # in log density

Visits = tuple[np.ndarray, np.ndarray]  # an alignment: (visits,) rows of a lattice's bundles, and the frames in each


class States(NamedTuple):
    """The initial model, a row for each distinct composite state.

    bundles: (states, TIERS). sums: (states, DIMENSIONS) of its frames, in common deviations. counts: (states,) frames.
    """

    bundles: np.ndarray
    sums: np.ndarray
    counts: np.ndarray


Tying = Callable[[States], tuple[Arrays, Resolver]]


def tie_by_tree(states: States) -> tuple[Arrays, Resolver]:
    """Step 2: the partition, whose size follows the amount of speech."""
    fewest = max(_FEWEST_FRAMES, _SMALLEST_SHARE * states.counts.sum())
    arrays = grow_partition(*states, fewest, _LEAST_GAIN)
    return arrays, Partition(arrays).resolve


def bundle_keys(bundles: np.ndarray) -> np.ndarray:
    """`(bundles,)` distinct integers for `(bundles, TIERS)` composite states."""
    return bundles @ VALUES ** np.arange(TIERS)


def _first_alignment(utterance: Utterance, lattice: Lattice, rng: np.random.Generator) -> Visits:
    """An alignment made from the HMM's three states. Their inner frames go to a partial overlap, drawn at random."""
    first, target, last = lattice.spans.T
    early, late = first + rng.integers(target - first), last - rng.integers(last - target)
    onset, held, offset = utterance.durations.T
    rows = np.column_stack([first, early, target, late, last]).ravel()
    durations = np.column_stack([onset - onset // 3, onset // 3, held, offset // 3, offset - offset // 3]).ravel()
    return rows[durations > 0], durations[durations > 0]


def _initial_model(
    utterances: Sequence[Utterance], lattices: Sequence[Lattice], alignments: Sequence[Visits]
) -> States:
    """Step 1: one Gaussian a state, with a common diagonal covariance."""
    visited = np.vstack([lattice.bundles[rows] for lattice, (rows, _) in zip(lattices, alignments, strict=True)])
    durations = np.concatenate([durations for _, durations in alignments])
    features = np.vstack([utterance.features[0] for utterance in utterances])
    _, firsts, states = np.unique(bundle_keys(visited), return_index=True, return_inverse=True)
    sums, counts = np.zeros((len(firsts), features.shape[1])), np.bincount(states, durations)
    np.add.at(sums, states, np.add.reduceat(features, np.cumsum(durations) - durations))
    scatter = np.einsum("ij,ij->j", features, features, dtype=float) - (sums**2 / counts[:, None]).sum(axis=0)
    return States(visited[firsts], sums / np.sqrt(scatter / max(len(features) - len(sums), 1) + 1e-6), counts)


def _fit_leaves(
    utterances: Sequence[Utterance],
    visits: Sequence[tuple[np.ndarray, np.ndarray]],
    size: int,
    rng: np.random.Generator,
    silence: int,
) -> Arrays:
    leaves, durations = (np.concatenate(parts) for parts in zip(*visits, strict=True))
    count = int(leaves.max()) + 1
    features = np.vstack([features for utterance in utterances for features in utterance.features])
    labels = [np.tile(np.repeat(*visit), len(one.features)) for one, visit in zip(utterances, visits, strict=True)]
    return {
        "frames": np.bincount(leaves, durations, count).astype(np.float32),
        "transitions": transition_scores(leaves, durations, count),
        **fit_mixtures(features, np.concatenate(labels), count, size, rng, silence),
    }


def fit_feature_model(
    utterances: Sequence[Utterance],
    rng: np.random.Generator,
    *,
    size: int = MIXTURE_SIZE,
    tie: Tying = tie_by_tree,
    larynx: np.ndarray = PHONE_IDENTITY,
) -> tuple[Arrays, Resolver]:
    """The `feature-hmm` part, by segmental k-means: tie the states, fit them, align again, and repeat.

    `size` is the most Gaussians a mixture, and `larynx` is PHONE_IDENTITY or VOICING.
    """
    lattices = [build_lattice(utterance.phones.tolist(), larynx) for utterance in utterances]
    alignments = [
        _first_alignment(utterance, lattice, rng) for utterance, lattice in zip(utterances, lattices, strict=True)
    ]
    for components in (min(2, size), size):
        tying, resolve = tie(_initial_model(utterances, lattices, alignments))
        visits = [
            (resolve(one.bundles[alignment[0]])[:, 0], alignment[1])
            for one, alignment in zip(lattices, alignments, strict=True)
        ]
        silence = int(resolve(build_lattice([SILENCE], larynx).bundles)[0, 0])
        arrays = tying | _fit_leaves(utterances, visits, components, rng, silence) | {"larynx": larynx.astype(np.int8)}
        if components == size:
            break
        model = FeatureModel(arrays, resolve)
        for index, (utterance, lattice) in enumerate(zip(utterances, lattices, strict=True)):
            if found := model.align(utterance.features[0], [lattice], _BEAM)[0]:
                alignments[index] = lattice.graph.unit[found.nodes], found.durations
    return arrays, resolve
