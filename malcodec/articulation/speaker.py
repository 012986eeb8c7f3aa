"""One speaker's codebooks, over windows of frames, and the continuity maps of their acoustic codes."""

from collections.abc import Sequence

import numpy as np

from malcodec.acoustic_codes.acoustic import CEPSTRA, acoustic_features, typical_shape
from malcodec.articulation.regression import neighbours
from malcodec.continuity.codebook import nearest_codes, train_codebook
from malcodec.continuity.map import ContinuityMap
from malcodec.vocoder.frames import Frames

_WINDOW = np.arange(-3, 4)  # the frames that are quantised together
_TAPER = np.cos(np.pi * _WINDOW / 10).astype(np.float32)  # the outermost count for 0.6 of the centre
_SPACINGS = (1, 2)  # in frames, for alternate codebooks; the first gives about the paper's window
_CHANNEL_PRIOR_FRAMES = 1000  # one sitting has one channel, and a sentence's mean spectrum says something
_FRAMES_PER_CODE, _FEWEST_CODES, _MOST_CODES = 30, 64, 1536  # a code needs a few dozen frames to be placed on a map
_FOLDS = 5  # so a fold's maps see four fifths of the speech, and are nearly as good as the final ones
_CODEBOOK_ITERATIONS, _PATH_EVALUATIONS = 10, 10  # below the defaults, for time: every codebook repeats them

Utterance = list[np.ndarray]
"""An utterance's `(frames,)` acoustic codes under each codebook."""


class Quantiser:
    """Several codebooks for one speaker. Their errors differ, so together they lose less than one does."""

    def __init__(self, recordings: list[Frames], codebooks: int, seed: int) -> None:
        self._typical, self._scales = typical_shape(recordings), np.float32(1)
        self._scales = 1 / np.sqrt(np.concatenate([self.features(frames) for frames in recordings]).std(axis=0) + 1e-3)
        features = [self.features(frames) for frames in recordings]
        self.size = int(np.clip(sum(map(len, recordings)) // _FRAMES_PER_CODE, _FEWEST_CODES, _MOST_CODES))
        self._codebooks = []
        for index in range(codebooks):
            windows = np.concatenate([self._windows(vectors, index) for vectors in features])
            self._codebooks.append(
                train_codebook(windows, self.size, seed=seed + index, iterations=_CODEBOOK_ITERATIONS)
            )

    def features(self, frames: Frames) -> np.ndarray:
        """`(frames, CEPSTRA + 1)`: cepstra and voicing. A window of them needs no slopes."""
        features = acoustic_features(frames, self._typical, _CHANNEL_PRIOR_FRAMES)
        return features[:, [*range(CEPSTRA), -1]] * self._scales

    @staticmethod
    def _windows(features: np.ndarray, index: int) -> np.ndarray:
        """The `(frames, window * features)` vectors that the codebook `index` quantises."""
        lags = _SPACINGS[index % len(_SPACINGS)] * _WINDOW
        return neighbours(features, lags.tolist()) * np.repeat(_TAPER, features.shape[1])

    def __call__(self, frames: Frames) -> Utterance:
        features = self.features(frames)
        return [nearest_codes(self._windows(features, index), book) for index, book in enumerate(self._codebooks)]


def joint_path(maps: Sequence[ContinuityMap], utterance: Utterance) -> np.ndarray:
    """`(frames, maps * dimensions)`: the map paths of each codebook, side by side."""
    pairs = zip(maps, utterance, strict=True)
    return np.column_stack([found.path(codes, max_evaluations=_PATH_EVALUATIONS) for found, codes in pairs])


def unsupervised_maps(
    utterances: Sequence[Utterance], size: int, dimensions: int, cutoff: float, seed: int
) -> list[ContinuityMap]:
    """A map for each codebook, from the acoustic codes alone."""
    return [
        ContinuityMap.train(sequences, dimensions=dimensions, cutoff=cutoff, symbols=size, seed=seed + index)
        for index, sequences in enumerate(zip(*utterances, strict=True))
    ]


def _supervised_map(codes: np.ndarray, targets: np.ndarray, size: int, cutoff: float) -> ContinuityMap:
    """The map of `(frames,)` acoustic codes in the space of `(frames, channels)` targets.

    Where only some channels have a gap, the code's mean stands in, so that the others still count.
    """
    known = np.isfinite(targets)
    filled = targets.copy()
    for channel, rows in enumerate(known.T):
        means = np.bincount(codes[rows], targets[rows, channel], size) / (np.bincount(codes[rows], minlength=size) + 1)
        filled[~rows, channel] = means[codes[~rows]]
    filled[~known.any(axis=1)] = np.nan
    # Closed-form densities: fitting them to the full likelihood costs time and predicts the tracks no better.
    return ContinuityMap.train([codes], paths=[filled], cutoff=cutoff, symbols=size, max_iterations=0)


def supervised_maps(
    utterances: Sequence[Utterance], targets: Sequence[np.ndarray], size: int, cutoff: float
) -> list[ContinuityMap]:
    """A map for each codebook, whose space is that of the `(frames, channels)` measured tracks."""
    joined = np.concatenate(targets)
    return [_supervised_map(np.concatenate(each), joined, size, cutoff) for each in zip(*utterances, strict=True)]


def unseen_paths(
    utterances: Sequence[Utterance], targets: Sequence[np.ndarray], size: int, cutoff: float
) -> list[np.ndarray]:
    """Each utterance's `(frames, codebooks * channels)` path through supervised maps that were trained without it.

    A regression that learns from these sees the errors that new speech will have.
    """
    paths: dict[int, np.ndarray] = {}
    for fold in range(min(_FOLDS, len(utterances))):
        others = [index for index in range(len(utterances)) if index % _FOLDS != fold]
        maps = supervised_maps([utterances[i] for i in others], [targets[i] for i in others], size, cutoff)
        paths |= {index: joint_path(maps, utterances[index]) for index in range(fold, len(utterances), _FOLDS)}
    return [paths[index] for index in range(len(utterances))]
