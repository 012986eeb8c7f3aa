"""The overlapping-feature HMM (Deng and Wu, 1996): tiers, the partition of their state space, and rescoring."""
