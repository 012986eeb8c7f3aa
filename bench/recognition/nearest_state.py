"""The feature-HMM without its tree: the commonest composite states have mixtures, and the others borrow the nearest."""

from bisect import bisect_left

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.methods.feature_hmm.rescoring import Resolver
from malcodec.recognition.methods.feature_hmm.tiers import ANTICIPATED, FREE, HELD, LAGGING, LARYNX, ROLES
from malcodec.training.recognition.feature_hmm import States
from malcodec.training.recognition.mixtures import mixture_sizes


def _kinds(bundles: np.ndarray) -> np.ndarray:
    """`(states,)`: which phone each of `(states, TIERS)` bundles is in, and whether at its onset, target or offset."""
    owners, roles = np.divmod(bundles, ROLES)
    held = np.where((roles == HELD) & (bundles != FREE), owners, -1)
    oral = held[:, :LARYNX].max(axis=1)
    phone = np.where(oral >= 0, oral, held[:, LARYNX])
    return 3 * phone + (roles == LAGGING).any(axis=1) + 2 * (roles == ANTICIPATED).any(axis=1)


def _nearest(own: np.ndarray, bundles: np.ndarray) -> np.ndarray:
    """`(states,)`: the first row of `own` that differs from each bundle on the fewest tiers, of its kind if any is."""
    own_kinds, kinds, found = _kinds(own), _kinds(bundles), np.zeros(len(bundles), int)
    for kind in np.unique(kinds):
        rows, choices = kinds == kind, np.flatnonzero((own_kinds == kind) | (kind not in own_kinds))
        found[rows] = choices[(bundles[rows, None] != own[choices]).sum(axis=2).argmin(axis=1)]
    return found


def tie_to_nearest(states: States, *, gaussians: int, size: int, versions: int) -> tuple[Arrays, Resolver]:
    """As many mixtures as it takes to have `gaussians` in all, when each has up to `size`.

    The commonest state of each phone's onset, target and offset comes first, and then the others by their frames.
    `versions` is how many copies of each frame are trained on.
    """
    order = np.argsort(-states.counts, kind="stable")
    firsts = np.sort(np.unique(_kinds(states.bundles[order]), return_index=True)[1])
    ranked = states.bundles[np.append(order[firsts], np.delete(order, firsts))]
    silence = int(np.argmax(_kinds(ranked) == 0))

    def total(mixtures: int) -> int:
        frames = versions * np.bincount(_nearest(ranked[:mixtures], states.bundles), states.counts)
        return mixture_sizes(frames, size, silence).sum()

    own = ranked[: bisect_left(range(min(len(ranked), gaussians)), gaussians, lo=1, key=total)]
    return {}, lambda bundles: _nearest(own, bundles)[:, None] + [0, 1]
