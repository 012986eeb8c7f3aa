"""The overlapping-feature HMM (Deng and Wu, 1996): tiers, the partition of their state space, and rescoring.

The paper takes its overlap rules from earlier work; ours are in `tiers.py`. The larynx tier, like the others, has a
value for each phone. A state that stops at an upper node of the tree is scored by the mixture of the leaves below it.
In version 2 it rescores the strings of `hybrid` that are within 4 nats of the best, and in version 1 those of `hmm`.
It reads the part `feature-hmm`, and the features of `hmm`.
"""
