"""Grows the partition of the composite states (Deng and Wu, Algorithms II and III).

States are Gaussians with one common diagonal covariance, and are given here in units of its deviations. The likelihood
ratio of a split (eq. 1) is then a function of the between-cluster distortion (eq. 2) alone.
"""

import numpy as np

from malcodec.continuity.codebook import code_sums
from malcodec.model import Arrays
from malcodec.recognition.methods.feature_hmm.partition import UNSEEN
from malcodec.recognition.methods.feature_hmm.tiers import TIERS, VALUES

_MOST_STEPS = 50


def split_values(sums: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, float]:
    """Algorithm III: two-means, in which all the frames with one value must go together.

    Takes `(values, dimensions)` sums of frames and their `(values,)` counts. Returns a `(values,)` mask of those that
    go right, and the distortion saved.
    """
    means, centre = sums / counts[:, None], sums.sum(axis=0) / counts.sum()
    spread = (means - centre) * np.sqrt(counts)[:, None]
    right = (means - centre) @ np.linalg.svd(spread, full_matrices=False)[2][0] > 0
    gain = 0.0
    for _ in range(_MOST_STEPS):
        if right.all() or not right.any():
            return right, 0.0
        sizes = counts[~right].sum(), counts[right].sum()
        low, high = sums[~right].sum(axis=0) / sizes[0], sums[right].sum(axis=0) / sizes[1]
        gain = sizes[0] * sizes[1] / counts.sum() * np.square(high - low).sum()
        nearer = (means - (low + high) / 2) @ (high - low) > 0  # eq. 6
        if (nearer == right).all():
            break
        right = nearer
    return right, float(gain)


def _best_split(
    bundles: np.ndarray, sums: np.ndarray, counts: np.ndarray, fewest_frames: float, least_gain: float
) -> tuple[int, np.ndarray]:
    """Eq. 3: the tier whose split gains most, and the `(VALUES,)` side of each value. All are UNSEEN at a leaf."""
    best_tier, sides = 0, np.full(VALUES, UNSEEN, np.int8)
    for tier in range(TIERS if counts.sum() >= 2 * fewest_frames else 0):
        value_counts = np.bincount(bundles[:, tier], counts, VALUES)
        seen = np.flatnonzero(value_counts)
        right, gain = split_values(code_sums(sums, bundles[:, tier], VALUES)[seen], value_counts[seen])
        if gain > least_gain and fewest_frames <= value_counts[seen[right]].sum() <= counts.sum() - fewest_frames:
            best_tier, least_gain = tier, gain
            sides[seen] = right
            sides[value_counts == 0] = UNSEEN
    return best_tier, sides


def grow_partition(
    bundles: np.ndarray, sums: np.ndarray, counts: np.ndarray, fewest_frames: float, least_gain: float
) -> Arrays:
    """Algorithm II: the arrays of `Partition`, from the distinct composite states.

    bundles: (states, TIERS). sums: (states, dimensions) of each one's frames. counts: (states,) frames.
    """
    tiers: list[int] = []
    sides: list[np.ndarray] = []
    children: list[list[int]] = []
    stack = [(np.arange(len(bundles)), -1, 0)]
    while stack:
        members, parent, side = stack.pop()
        if parent >= 0:
            children[parent][side] = len(tiers)
        tier, split = _best_split(bundles[members], sums[members], counts[members], fewest_frames, least_gain)
        if (split != UNSEEN).any():
            stack += [(members[split[bundles[members, tier]] == side], len(tiers), side) for side in (1, 0)]
        tiers.append(tier)
        sides.append(split)
        children.append([0, 0])
    is_leaf = np.array(children)[:, 0] == 0
    leaves = np.column_stack([np.cumsum(is_leaf) - is_leaf, np.cumsum(is_leaf)])  # depth first, so ranges are runs
    for node in np.flatnonzero(~is_leaf)[::-1]:
        leaves[node, 1] = leaves[children[node][1], 1]
    return {
        "tiers": np.array(tiers, np.int8),
        "sides": np.array(sides),
        "children": np.array(children, np.int32),
        "leaves": leaves.astype(np.int32),
    }
