"""The routes from speech to tracks: through unsupervised maps, through supervised ones, and by the phonetic path."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.progress import progress_bar
from malcodec.articulation import speaker
from malcodec.articulation.regression import Reading, Regression, channel_moments
from malcodec.continuity.basis import CosineBasis, cosine_count
from malcodec.continuity.map import ContinuityMap
from malcodec.errors import InputError
from malcodec.vocoder.frames import FRAME_RATE, Frames

_FEWEST_FRAMES = 500  # of measured tracks: several for each code of the smallest codebook
_PHONETIC_READING = Reading(None, (-8, 0, 8))
ROUTES = ("unsupervised", "supervised", "phonetic")


class Recording(NamedTuple):
    """An utterance's narrowband frames, and its `(frames, dimensions)` phonetic path."""

    frames: Frames
    phonetic_path: np.ndarray


@dataclass(frozen=True)
class Settings:
    """The options of `fit_articulation` that shape the routes."""

    ensemble: bool
    dimensions: int
    cutoff: float
    codebooks: int
    spectra: bool
    seed: int


def _scores(predicted: np.ndarray, measured: np.ndarray) -> tuple[float, float]:
    """The correlation and root-mean-square error of one channel's `(frames,)` values, where they were measured."""
    known = np.isfinite(measured) & np.isfinite(predicted)
    if not known.any():
        return np.nan, np.nan
    predicted, measured = predicted[known], measured[known]
    varies = min(np.ptp(predicted), np.ptp(measured)) > 1e-9 * np.abs(measured).max()
    correlation = np.corrcoef(predicted, measured)[0, 1] if varies else np.nan
    return correlation, np.sqrt(np.mean(np.square(predicted - measured)))


@dataclass(frozen=True)
class Route:
    """A recording to its `(frames, dimensions)` path, and that to tracks."""

    path: Callable[[Recording], np.ndarray]
    regression: Regression

    def __call__(self, recording: Recording) -> np.ndarray:
        """The `(frames, channels)` tracks, in their own units."""
        return self.regression(self.path(recording))

    def scores(self, recordings: list[Recording], targets: list[np.ndarray]) -> np.ndarray:
        """`(2, channels)`: correlations and root-mean-square errors against `(frames, channels)` targets."""
        predicted = np.concatenate([self(recording) for recording in recordings])
        return np.array([_scores(*pair) for pair in zip(predicted.T, np.concatenate(targets).T, strict=True)]).T


def _map_path(quantiser: speaker.Quantiser, maps: list[ContinuityMap], recording: Recording) -> np.ndarray:
    return speaker.joint_path(maps, quantiser(recording.frames))


def _phonetic_path(cutoff: float, spectra: speaker.Quantiser | None, recording: Recording) -> np.ndarray:
    """Low-passed at `cutoff` Hz. With `spectra`, the features that it quantises stand beside the path."""
    path = recording.phonetic_path
    if spectra is not None:
        path = np.column_stack([path, spectra.features(recording.frames)])
    basis = CosineBasis(len(path), cosine_count(len(path), cutoff, FRAME_RATE))
    return basis.to_path(basis.to_coefficients(path))


def fit_routes(
    recordings: list[Recording], targets: list[np.ndarray], settings: Settings, progress: bool
) -> list[Route]:
    """One for each of ROUTES. The first two share their codebooks. Targets are `(frames, channels)`."""
    measured = [int(np.isfinite(target).any(axis=1).sum()) for target in targets]
    if sum(measured) < _FEWEST_FRAMES or sum(count > 1 for count in measured) < 2:
        raise InputError(
            f"the training utterances have {sum(measured) / FRAME_RATE:g} s of measured tracks; "
            f"expected at least {_FEWEST_FRAMES / FRAME_RATE:g} s, in two utterances or more"
        )
    rng, cutoff = np.random.default_rng(settings.seed), settings.cutoff
    with one_thread(), progress_bar(total=4, description="fitting", show=progress) as bar:
        quantiser = speaker.Quantiser([one.frames for one in recordings], settings.codebooks, settings.seed)
        utterances = [quantiser(one.frames) for one in recordings]
        bar.update()
        maps = speaker.unsupervised_maps(utterances, quantiser.size, settings.dimensions, cutoff, settings.seed)
        # From here on, an utterance without measurements has nothing to teach.
        teaching = [index for index, count in enumerate(measured) if count > 1]
        utterances, targets = [utterances[i] for i in teaching], [targets[i] for i in teaching]
        regress = partial(Regression, targets=targets, ensemble=settings.ensemble, rng=rng)
        paths = [speaker.joint_path(maps, utterance) for utterance in utterances]
        unsupervised = Route(partial(_map_path, quantiser, maps), regress(paths))
        bar.update()
        means, scales = channel_moments(targets)
        positions = [(target - means) / scales for target in targets]
        maps = speaker.supervised_maps(utterances, positions, quantiser.size, cutoff)
        paths = speaker.unseen_paths(utterances, positions, quantiser.size, cutoff)
        supervised = Route(partial(_map_path, quantiser, maps), regress(paths))
        bar.update()
        smooth = partial(_phonetic_path, cutoff, quantiser if settings.spectra else None)
        phonetic = Route(smooth, regress([smooth(recordings[i]) for i in teaching], reading=_PHONETIC_READING))
        return [unsupervised, supervised, phonetic]
