"""The tree that partitions the space of composite states, and so gives a state never seen its distribution."""

import numpy as np

from malcodec._support.jit import kernel
from malcodec.model import Arrays
from malcodec.recognition.arrays import shaped
from malcodec.recognition.methods.feature_hmm.tiers import TIERS, VALUES

UNSEEN = -1


@kernel
def _descend(bundles: np.ndarray, tiers: np.ndarray, sides: np.ndarray, children: np.ndarray) -> np.ndarray:
    nodes = np.zeros(len(bundles), np.int64)
    for row in range(len(bundles)):
        for _ in range(len(tiers)):
            side = sides[nodes[row], bundles[row, tiers[nodes[row]]]]
            if side == UNSEEN:
                break
            nodes[row] = children[nodes[row], side]
    return nodes


class Partition:
    """The tree. Its arrays have a row a node, the root first and every child after its parent:

    tiers: the tier that the node asks about. sides: for each value 0 (left), 1 (right) or UNSEEN; a leaf sees none.
    children: left and right. leaves: the range of the leaves under the node.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._tiers = shaped(arrays, "tiers", None).astype(np.int64)
        nodes = len(self._tiers)
        self._sides = shaped(arrays, "sides", nodes, VALUES).astype(np.int8)
        self._children = shaped(arrays, "children", nodes, 2).astype(np.int64)
        self.leaves = shaped(arrays, "leaves", nodes, 2).astype(np.int64)
        inner = np.flatnonzero((self._sides != UNSEEN).any(axis=1))
        descends = (self._children[inner] > inner[:, None]).all() and self._children.max() < nodes
        if not (descends and np.isin(self._tiers, range(TIERS)).all() and np.isin(self._sides, (UNSEEN, 0, 1)).all()):
            raise ValueError("the partition is not a tree over the tiers")

    def resolve(self, bundles: np.ndarray) -> np.ndarray:
        """The `(bundles, 2)` range of leaves that stands for each of `(bundles, TIERS)` composite states.

        That is one leaf, unless the state has a value that a node never saw. It then stops at that upper node.
        """
        return self.leaves[_descend(bundles, self._tiers, self._sides, self._children)]
