"""Vector quantisation: k-means codebooks and the search for the nearest code.

`scipy.cluster.vq` is slow to import for one search, and its k-means leaves a code that falls out of use where it is.
"""

import numpy as np

from malcodec.errors import InputError

_TILE = 2048  # vectors scored at once, which bounds the memory
_SEEDING_VECTORS_PER_CODE = 20  # seeding passes over its vectors once for each code, so it gets only a sample


def nearest_codes(vectors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """`(count,)`: for each of `(count, width)` vectors, the index of the nearest row of a `(size, width)` codebook."""
    half_norms = 0.5 * np.square(codebook).sum(axis=1)
    codes = np.empty(len(vectors), np.int64)
    for start in range(0, len(vectors), _TILE):
        scores = vectors[start : start + _TILE] @ codebook.T
        scores -= half_norms
        codes[start : start + _TILE] = scores.argmax(axis=1)
    return codes


def code_sums(values: np.ndarray, codes: np.ndarray, size: int) -> np.ndarray:
    """The `(size, width)` sums of the `(count, width)` values that have each of the `(count,)` codes."""
    return np.stack([np.bincount(codes, column, size) for column in values.T], axis=1)


def _spread_seeds(vectors: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """`(size, width)` k-means++ seeds: each is drawn in proportion to its squared distance from those before it."""
    pool = vectors[rng.permutation(len(vectors))[: _SEEDING_VECTORS_PER_CODE * size]]
    norms = np.square(pool).sum(axis=1)
    distances = np.full(len(pool), np.inf)
    chosen = [0]
    for _ in range(size - 1):
        distances = np.minimum(distances, norms + norms[chosen[-1]] - 2 * pool @ pool[chosen[-1]])
        running = np.cumsum(np.maximum(distances, 1e-20))
        chosen.append(int(np.searchsorted(running, rng.random() * running[-1])))
    return pool[chosen]


def train_codebook(vectors: np.ndarray, size: int, *, seed: int = 0, iterations: int = 20) -> np.ndarray:
    """A float32 `(size, width)` k-means codebook for `(count, width)` vectors.

    A code that falls out of use moves to a badly served vector.
    """
    if len(vectors) < size:
        raise InputError(f"a codebook of {size} codes needs at least {size} vectors; got {len(vectors)}")
    centre = vectors.mean(axis=0, dtype=np.float64)
    vectors = (vectors - centre).astype(np.float32)
    codebook = _spread_seeds(vectors, size, np.random.default_rng(seed))
    for _ in range(iterations):
        codes = nearest_codes(vectors, codebook)
        counts = np.bincount(codes, minlength=size)
        codebook = (code_sums(vectors, codes, size) / np.maximum(counts, 1)[:, None]).astype(np.float32)
        if len(unused := np.flatnonzero(counts == 0)):
            errors = np.square(vectors - codebook[codes]).sum(axis=1)
            codebook[unused] = vectors[np.argsort(errors)[-len(unused) :]]
    return (codebook + centre).astype(np.float32)
