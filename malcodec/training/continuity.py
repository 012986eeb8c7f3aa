"""The trainer of a model's "map" part: acoustic codebook, continuity map, and the tables that send codes exactly."""

import numpy as np

from malcodec.acoustic import CODES, acoustic_features, typical_shape
from malcodec.continuity.codebook import nearest_codes, train_codebook
from malcodec.continuity.map import ContinuityMap
from malcodec.errors import InputError
from malcodec.model import Arrays
from malcodec.progress import progress_bar
from malcodec.vocoder.frames import FRAME_RATE, Frames

_DIMENSIONS, _CUTOFF = 8, 8.0
_FEWEST_FRAMES = 4 * CODES
_CODEBOOK_FRAMES, _MAP_FRAMES = 200_000, 200_000


def leading(sequences: list[np.ndarray], frames: int) -> list[np.ndarray]:
    """The first sequences, up to the one that brings their length to `frames`."""
    return sequences[: np.searchsorted(np.cumsum([len(sequence) for sequence in sequences]), frames) + 1]


def train_map(frames: list[Frames], *, seed: int = 0, progress: bool = False) -> Arrays:
    """The "map" part, from the analyses of some recordings."""
    if (total := sum(map(len, frames))) < _FEWEST_FRAMES:
        raise InputError(f"the map needs {_FEWEST_FRAMES / FRAME_RATE:.0f} s of speech; got {total / FRAME_RATE:.1f} s")
    rng = np.random.default_rng(seed)
    recordings = [frames[index] for index in rng.permutation(len(frames)) if len(frames[index])]
    with progress_bar(total=2, description="continuity map", show=progress) as bar:
        typical = typical_shape(recordings)
        features = [acoustic_features(recording, typical) for recording in recordings]
        vectors = np.concatenate(features)[rng.permutation(total)[:_CODEBOOK_FRAMES]]
        codebook = train_codebook(vectors, CODES, seed=seed, iterations=30)
        sequences = [nearest_codes(vectors, codebook) for vectors in features]
        bar.update()
        found = ContinuityMap.train(
            leading(sequences, _MAP_FRAMES), dimensions=_DIMENSIONS, cutoff=_CUTOFF, symbols=CODES, seed=seed
        )
        bar.update()
    return {"typical": typical, "codebook": codebook, **found.to_arrays()}
