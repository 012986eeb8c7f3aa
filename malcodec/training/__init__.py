"""The corpus, its augmentation, and one trainer for each part of the model."""
