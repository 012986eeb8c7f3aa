"""The two routes from speech to tracks: through unsupervised maps, and through supervised ones."""

from dataclasses import dataclass

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.progress import progress_bar
from malcodec.articulation import speaker
from malcodec.articulation.regression import Regression, channel_moments
from malcodec.continuity.map import ContinuityMap
from malcodec.errors import InputError
from malcodec.vocoder.frames import FRAME_RATE, Frames

_FEWEST_FRAMES = 500  # of measured tracks: several for each code of the smallest codebook


@dataclass(frozen=True)
class Settings:
    """The options of `fit_articulation` that shape the routes."""

    ensemble: bool
    dimensions: int
    cutoff: float
    codebooks: int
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
    """Frames to the speaker's acoustic codes, to map paths, to tracks."""

    quantiser: speaker.Quantiser
    maps: list[ContinuityMap]
    regression: Regression

    def __call__(self, frames: Frames) -> np.ndarray:
        """The `(frames, channels)` tracks, in their own units."""
        return self.regression(speaker.joint_path(self.maps, self.quantiser(frames)))

    def scores(self, recordings: list[Frames], targets: list[np.ndarray]) -> np.ndarray:
        """`(2, channels)`: correlations and root-mean-square errors against `(frames, channels)` targets."""
        predicted = np.concatenate([self(frames) for frames in recordings])
        return np.array([_scores(*pair) for pair in zip(predicted.T, np.concatenate(targets).T, strict=True)]).T


def fit_routes(recordings: list[Frames], targets: list[np.ndarray], settings: Settings, progress: bool) -> list[Route]:
    """The unsupervised route and the supervised one, which share their codebooks. Targets are `(frames, channels)`."""
    measured = [int(np.isfinite(target).any(axis=1).sum()) for target in targets]
    if sum(measured) < _FEWEST_FRAMES or sum(count > 1 for count in measured) < 2:
        raise InputError(
            f"the training utterances have {sum(measured) / FRAME_RATE:g} s of measured tracks; "
            f"expected at least {_FEWEST_FRAMES / FRAME_RATE:g} s, in two utterances or more"
        )
    rng, cutoff = np.random.default_rng(settings.seed), settings.cutoff
    with one_thread(), progress_bar(total=3, description="fitting", show=progress) as bar:
        quantiser = speaker.Quantiser(recordings, settings.codebooks, settings.seed)
        utterances = [quantiser(frames) for frames in recordings]
        bar.update()
        maps = speaker.unsupervised_maps(utterances, quantiser.size, settings.dimensions, cutoff, settings.seed)
        # From here on, an utterance without measurements has nothing to teach.
        utterances = [utterance for utterance, count in zip(utterances, measured, strict=True) if count > 1]
        targets = [target for target, count in zip(targets, measured, strict=True) if count > 1]
        paths = [speaker.joint_path(maps, utterance) for utterance in utterances]
        unsupervised = Route(quantiser, maps, Regression(paths, targets, settings.ensemble, rng))
        bar.update()
        means, scales = channel_moments(targets)
        positions = [(target - means) / scales for target in targets]
        maps = speaker.supervised_maps(utterances, positions, quantiser.size, cutoff)
        paths = speaker.unseen_paths(utterances, positions, quantiser.size, cutoff)
        return [unsupervised, Route(quantiser, maps, Regression(paths, targets, settings.ensemble, rng))]
