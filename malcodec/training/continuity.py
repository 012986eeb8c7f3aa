"""The trainer of a model's "map" part: acoustic codebook, continuity map, and tables for exact transport."""

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.progress import progress_bar
from malcodec.acoustic_codes.acoustic import CODES, acoustic_features, typical_shape
from malcodec.container.format import chunk_spans
from malcodec.continuity.codebook import nearest_codes, train_codebook
from malcodec.continuity.map import ContinuityMap
from malcodec.errors import InputError
from malcodec.model import Arrays
from malcodec.training.transport import DESIGNS, leading, train_tables
from malcodec.vocoder.frames import FRAME_RATE, Frames

_DIMENSIONS, _CUTOFF = 8, 8.0  # the papers' 6 with room for loudness and voicing, and their cut-off in Hz
_FEWEST_FRAMES = 1000  # about four for each code
_FEWEST_USED_CODES = CODES // 4  # silence or a tone uses a handful, and speech most of them
_CODEBOOK_FRAMES, _MAP_FRAMES = 300_000, 400_000  # over a thousand for each code; these bound the time
_CODEBOOK_ITERATIONS = 30


def count_pairs(sequences: list[np.ndarray]) -> np.ndarray:
    """`(CODES, CODES)`: how often the column's acoustic code follows the row's, in `(frames,)` sequences."""
    pairs = np.concatenate([codes[:-1] * CODES + codes[1:] for codes in sequences])
    return np.bincount(pairs, minlength=CODES * CODES).reshape(CODES, CODES).astype(np.int32)


def shuffled_chunks(sequences: list[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """The `(frames,)` sequences, cut as a stream would cut them, in random order."""
    pieces = [codes[start:end] for codes in sequences for start, end in chunk_spans(len(codes)) if end]
    return [pieces[index] for index in rng.permutation(len(pieces))]


def train_map(frames: list[Frames], *, seed: int = 0, progress: bool = False) -> Arrays:
    """The "map" part, from the analyses of some recordings."""
    if (total := sum(map(len, frames))) < _FEWEST_FRAMES:
        raise InputError(f"the map needs {_FEWEST_FRAMES / FRAME_RATE:g} s of speech; got {total / FRAME_RATE:g} s")
    rng = np.random.default_rng(seed)
    with one_thread(), progress_bar(total=2 + len(DESIGNS), description="continuity map", show=progress) as bar:
        typical = typical_shape([recording for recording in frames if len(recording)])
        features = [acoustic_features(recording, typical) for recording in frames]
        chosen = np.concatenate(features)[rng.permutation(total)[:_CODEBOOK_FRAMES]]
        codebook = train_codebook(chosen, CODES, seed=seed, iterations=_CODEBOOK_ITERATIONS)
        pieces = shuffled_chunks([nearest_codes(vectors, codebook) for vectors in features], rng)
        if (used := len(np.unique(np.concatenate(pieces)))) < _FEWEST_USED_CODES:
            raise InputError(f"the recordings hold only {used} distinct sounds; expected speech, which has hundreds")
        bar.update()
        found = ContinuityMap.train(
            leading(pieces, _MAP_FRAMES), dimensions=_DIMENSIONS, cutoff=_CUTOFF, symbols=CODES, seed=seed
        )
        arrays = {"typical": typical, "codebook": codebook, "pairs": count_pairs(pieces), **found.to_arrays()}
        bar.update()
        for method, design in DESIGNS.items():
            arrays |= train_tables(pieces, codebook, design, seed).to_arrays(method)
            bar.update()
    return arrays
