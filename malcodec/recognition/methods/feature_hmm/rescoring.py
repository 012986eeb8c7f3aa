"""Scores the first pass's N best phone strings again through their composite states (Deng and Wu, section 4)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import DIMENSIONS
from malcodec.recognition.frontend.phonetic_path import rests_on_path
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.base import Evidence, Method
from malcodec.recognition.methods.feature_hmm.partition import Partition
from malcodec.recognition.methods.feature_hmm.tiers import PHONE_IDENTITY, Lattice, build_lattice
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.methods.hybrid import PathHybrid
from malcodec.recognition.methods.mixtures import Mixtures
from malcodec.recognition.phones import PHONES
from malcodec.recognition.trellis.graph import JUNCTION
from malcodec.recognition.trellis.viterbi import Alignment, Hypothesis, align

Resolver = Callable[[np.ndarray], np.ndarray]  # (bundles, TIERS) states to (bundles, 2) ranges of leaves
# The log probability by which a string may trail and still be among the path's N best; chosen on held-out speakers.
# Those further behind are only alternatives, and keep their distance.
_PATH_LIST_BEAM = 4.0
_PATH_LEAST_CONFIDENCE = 0.05, 0.02


class FeatureModel:
    """A Gaussian mixture for each leaf. An upper node is the mixture of its leaves, weighted by their frames.

    The array `larynx` is the larynx tier that it was trained with. A part without one has PHONE_IDENTITY.
    """

    def __init__(self, arrays: Arrays, resolve: Resolver | None = None) -> None:
        self._mixtures = Mixtures(arrays, DIMENSIONS)
        self._frames = shaped(arrays, "frames", len(self._mixtures)) + 1.0
        self._transitions = shaped(arrays, "transitions", len(self._mixtures), 2)
        self.larynx = shaped(arrays, "larynx", len(PHONES)) if "larynx" in arrays else PHONE_IDENTITY
        if not np.isin(self.larynx, PHONE_IDENTITY).all():
            raise ValueError(f"larynx must hold phones from 0 to {len(PHONES) - 1}")
        if resolve is None:
            partition = Partition(arrays)
            if partition.leaves.min() < 0 or partition.leaves.max() > len(self._mixtures):
                raise ValueError(f"the partition names leaves beyond the {len(self._mixtures)} mixtures")
            resolve = partition.resolve
        self.resolve = resolve

    def _range_scores(self, features: np.ndarray, ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`(frames, ranges)` log densities and `(ranges, 2)` log transitions, for `(ranges, 2)` runs of leaves."""
        leaves = self._mixtures.scores(features, np.concatenate([np.arange(low, high) for low, high in ranges]))
        scores, transitions = leaves[:, ranges[:, 0]], self._transitions[ranges[:, 0]]
        for column in np.flatnonzero(ranges[:, 1] - ranges[:, 0] > 1):
            under = slice(*ranges[column])
            shares = (self._frames[under] / self._frames[under].sum()).astype(np.float32)
            best = leaves[:, under].max(axis=1)
            scores[:, column] = best + np.log(np.exp(np.maximum(leaves[:, under] - best[:, None], -30)) @ shares)
            transitions[column] = np.log(shares @ np.exp(self._transitions[under]))
        return scores, transitions

    def align(self, features: np.ndarray, lattices: Sequence[Lattice], beam: float = np.inf) -> list[Alignment | None]:
        """The alignment of `(frames, DIMENSIONS)` features with each lattice."""
        found = self.resolve(np.vstack([lattice.bundles for lattice in lattices]))
        _, firsts, columns = np.unique(found @ [1 << 32, 1], return_index=True, return_inverse=True)
        scores, transitions = self._range_scores(features, found[firsts])
        alignments = []
        for lattice in lattices:
            unit = np.where(lattice.graph.unit == JUNCTION, JUNCTION, columns[lattice.graph.unit]).astype(np.int32)
            alignments.append(align(replace(lattice.graph, unit=unit), scores, transitions, beam))
            columns = columns[len(lattice.bundles) :]
        return alignments


class FeatureHmm(Method):
    """The first pass over the phonetic codes only proposes. The ranking is the feature model's alone.

    That pass is the HMM's, or the default method's for a part that rests on the phonetic path.
    """

    def __init__(self, model: Model, features: FeatureModel | None = None) -> None:
        self._hmm, self._features = Hmm(model), features or build_part(model, "feature-hmm", FeatureModel)
        self._first = PathHybrid(model) if not features and rests_on_path(model, "feature-hmm") else self._hmm
        self.tuning, self.tying, self.transitions = self._first.tuning, self._first.tying, self._first.transitions
        if self._first is not self._hmm:
            self.tuning = self.tuning._replace(least_confidence=_PATH_LEAST_CONFIDENCE)

    def observe(self, speech: Speech) -> Evidence:
        first = self._first.observe(speech)
        return Evidence(first.scores, first.detail or (self._hmm.features(speech),))

    def rescore(self, evidence: Evidence, hypotheses: Sequence[Hypothesis]) -> list[float]:
        lags = max(one.score for one in hypotheses) - np.array([one.score for one in hypotheses])
        listed = lags <= (np.inf if self._first is self._hmm else _PATH_LIST_BEAM)
        lattices = [build_lattice(one.phones, self._features.larynx) for one in compress(hypotheses, listed)]
        weight = self._hmm.tuning.scale / self.tuning.scale  # these are Gaussian densities, whoever proposed
        scores = np.empty(len(hypotheses))
        alignments = self._features.align(evidence.detail[0], lattices)
        scores[listed] = [weight * found.score if found else -np.inf for found in alignments]
        scores[~listed] = scores[listed].max() - lags[~listed] / self.tuning.scale
        return scores.tolist()
