"""The public call: fit on some utterances, and score on the rest."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import naming
from malcodec._support.progress import progress_bar
from malcodec.articulation.routes import Route, Settings, fit_routes
from malcodec.articulation.tracks import checked_tracks, from_frames, to_frames
from malcodec.audio import read_audio
from malcodec.continuity.map import check_count, check_cutoff
from malcodec.errors import InputError
from malcodec.vocoder.analysis import analyse, audio_frames
from malcodec.vocoder.frames import FRAME_RATE, Frames

Audio = ArrayLike | os.PathLike[str]

_ANALYSIS_RATE = 8000
_FEWEST_UTTERANCES = 3  # one to learn from, one to stop on, one to score


def _analysed(audio: Audio, sample_rate: int | None) -> Frames:
    if isinstance(audio, str | os.PathLike):
        return analyse(read_audio(audio, _ANALYSIS_RATE), _ANALYSIS_RATE)
    if sample_rate is None:
        raise InputError("sample_rate is needed when audio is given as an array")
    return audio_frames(audio, sample_rate, _ANALYSIS_RATE)


class Articulation:
    """What `fit_articulation` learned for one speaker. Printing it gives the table of scores.

    Attributes:
        unsupervised, supervised: `(channels,)` correlations on the held-out utterances; NaN where there is none.
        unsupervised_rms, supervised_rms: `(channels,)` errors there, in the tracks' units.
        held_out: the indices of those utterances. Nothing was fitted to them.
        track_rate: in Hz.
    """

    def __init__(self, routes: list[Route], scores: list[np.ndarray], held_out: list[int], track_rate: float) -> None:
        self._routes, self.held_out, self.track_rate = routes, held_out, track_rate
        (self.unsupervised, self.unsupervised_rms), (self.supervised, self.supervised_rms) = scores

    def predict(self, audio: Audio, sample_rate: int | None = None, *, supervised: bool = True) -> np.ndarray:
        """The `(samples, channels)` tracks, at `track_rate` and in their own units, for samples or an audio file."""
        frames = _analysed(audio, sample_rate)
        if not len(frames):
            return np.zeros((0, len(self.supervised)))
        samples = round(len(frames) * self.track_rate / FRAME_RATE)
        return from_frames(self._routes[bool(supervised)](frames), self.track_rate, samples)

    def __repr__(self) -> str:
        table = np.column_stack([self.unsupervised, self.supervised, self.unsupervised_rms, self.supervised_rms])
        rows = [*enumerate(table), ("median", np.ma.median(np.ma.masked_invalid(table), axis=0).filled(np.nan))]
        head = f"{'correlation':>34}{'RMS error':>26}\nchannel " + f"{'unsupervised':>14}{'supervised':>12}" * 2
        return head + "".join("\n{:<8}{:14.3f}{:12.3f}{:14.3g}{:12.3g}".format(name, *row) for name, row in rows)


def _held_out(held_out: int | Iterable[int] | None, count: int) -> list[int]:
    if held_out is None or isinstance(held_out, Integral):
        size = max(round(count / 6), 1) if held_out is None else int(held_out)
        chosen = list(range(count - min(size, count), count))
    else:
        chosen = list(held_out) if isinstance(held_out, Iterable) else [-1]
    if not all(isinstance(index, Integral) and 0 <= index < count for index in chosen):
        raise InputError(f"held_out is {held_out!r}; expected a count, or indices from 0 to {count - 1}")
    if not 1 <= len(indices := sorted(set(map(int, chosen)))) <= count - 2:
        raise InputError(f"{len(indices)} of {count} utterances would be held out; expected 1 or more, and 2 left")
    return indices


def _analysed_corpus(audio: Sequence[Audio], sample_rate: int | None, progress: bool) -> list[Frames]:
    recordings = []
    for index, item in enumerate(progress_bar(audio, description="analysing", unit="file", show=progress)):
        with naming(f"audio[{index}]"):
            recordings.append(_analysed(item, sample_rate))
            if not len(recordings[-1]):
                raise InputError("it has no samples")
    return recordings


def fit_articulation(
    audio: Iterable[Audio],
    tracks: Iterable[ArrayLike],
    *,
    track_rate: float,
    sample_rate: int | None = None,
    held_out: int | Iterable[int] | None = None,
    regression: str = "ensemble",
    dimensions: int = 12,
    cutoff: float = 8.0,
    codebooks: int = 4,
    seed: int = 0,
    progress: bool = False,
) -> Articulation:
    """Learn one speaker's articulator tracks from their speech, through unsupervised and supervised maps.

    Args:
        audio: for each utterance, its samples at `sample_rate`, or its file.
        tracks: for each utterance, `(samples, channels)` at `track_rate` in any units, starting when the audio does.
            NaN is a gap.
        held_out: the indices of the utterances to score on, or how many to take from the end. The default is a sixth.
        regression: "ensemble" or "linear".
        dimensions: of the unsupervised maps. The paper has 6.
        cutoff: of the map paths, in Hz.
        codebooks: each has its own maps, and the regression reads all their map paths. The paper has 1.

    Raises:
        InputError: a setting, a recording or a track cannot be used.
    """
    if not isinstance(track_rate, Real) or not 0 < track_rate < np.inf:
        raise InputError(f"track_rate is {track_rate!r}; expected samples a second, above 0")
    if regression not in ("ensemble", "linear"):
        raise InputError(f"regression is {regression!r}; expected 'ensemble' or 'linear'")
    check_cutoff(cutoff, FRAME_RATE)
    for name, value, least in (("dimensions", dimensions, 1), ("codebooks", codebooks, 1), ("seed", seed, 0)):
        check_count(name, value, least)
    if any(isinstance(given, str) or not isinstance(given, Iterable) for given in (audio, tracks)):
        raise InputError("audio and tracks must be lists, with one item for each utterance")
    audio, tracks = list(audio), list(tracks)
    if len(audio) != len(tracks) or len(audio) < _FEWEST_UTTERANCES:
        raise InputError(
            f"got {len(audio)} recordings and {len(tracks)} tracks; expected the same number, "
            f"and at least {_FEWEST_UTTERANCES}"
        )
    testing = _held_out(held_out, len(audio))
    recordings = _analysed_corpus(audio, sample_rate, progress)
    measured = checked_tracks(tracks, track_rate, [len(frames) / FRAME_RATE for frames in recordings])
    targets = [to_frames(track, track_rate, len(frames)) for track, frames in zip(measured, recordings, strict=True)]
    training = sorted(set(range(len(audio))) - set(testing))
    routes = fit_routes(
        [recordings[index] for index in training],
        [targets[index] for index in training],
        Settings(regression == "ensemble", dimensions, cutoff, codebooks, seed),
        progress,
    )
    scores = [route.scores([recordings[i] for i in testing], [targets[i] for i in testing]) for route in routes]
    return Articulation(routes, scores, testing, float(track_rate))
