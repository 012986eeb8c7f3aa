"""Trains the codec part of a model, one layer after another."""
