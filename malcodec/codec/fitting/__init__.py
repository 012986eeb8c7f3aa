"""The cost that a codec is trained on, its gradients, and the search for the latent path that minimises it."""
