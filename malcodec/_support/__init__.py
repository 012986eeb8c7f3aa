"""Plumbing that knows nothing of speech: BLAS, caches, files, the JIT, workers, progress and text."""
