"""The public call: fit on some utterances, and score on the rest."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import naming
from malcodec._support.progress import progress_bar
from malcodec.articulation.routes import ROUTES, Recording, Route, Settings, fit_routes
from malcodec.articulation.tracks import checked_tracks, from_frames, to_frames
from malcodec.audio.reading import open_audio, whole_recording
from malcodec.continuity.map import check_count, check_cutoff
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model
from malcodec.recognition.frontend.phonetic_curve import check_phonetic
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE

Audio = ArrayLike | os.PathLike[str]

_FEWEST_UTTERANCES = 3  # one to learn from, one to stop on, one to score


def _analysed(audio: Audio, sample_rate: int | None, model: Model) -> Recording:
    if isinstance(audio, str | os.PathLike):
        with open_audio(audio) as source:
            audio, sample_rate = whole_recording(source, audio, source.sample_rate), source.sample_rate
    if sample_rate is None:
        raise InputError("sample_rate is needed when audio is given as an array")
    frames, path = audio_frames(audio, sample_rate, NARROWBAND_RATE), model.phonetic_path(audio, sample_rate)
    count = min(len(frames), len(path))  # they are analysed at different rates, and the last frame may be barely begun
    return Recording(frames[:count], path[:count])


class Articulation:
    """What `fit_articulation` learned for one speaker. Printing it gives the table of scores.

    Attributes:
        unsupervised, supervised, phonetic: each route's `(channels,)` correlations on the held-out utterances; NaN
            where there is none.
        unsupervised_rms, supervised_rms, phonetic_rms: `(channels,)` errors there, in the tracks' units.
        held_out: the indices of those utterances. Nothing was fitted to them.
        track_rate: in Hz.
    """

    def __init__(
        self, model: Model, routes: list[Route], scores: list[np.ndarray], held_out: list[int], track_rate: float
    ) -> None:
        self._model, self._routes, self.held_out, self.track_rate = model, routes, held_out, track_rate
        self.unsupervised, self.supervised, self.phonetic = (score[0] for score in scores)
        self.unsupervised_rms, self.supervised_rms, self.phonetic_rms = (score[1] for score in scores)

    def predict(
        self, audio: Audio, sample_rate: int | None = None, *, supervised: bool = True, phonetic: bool = False
    ) -> np.ndarray:
        """The `(samples, channels)` tracks, at `track_rate` and in their own units, for samples or an audio file.

        They come by the phonetic path if `phonetic`, and otherwise through the `supervised` maps or the others.
        """
        recording = _analysed(audio, sample_rate, self._model)
        if not len(recording.frames):
            return np.zeros((0, len(self.supervised)))
        route = self._routes[ROUTES.index("phonetic" if phonetic else "supervised" if supervised else "unsupervised")]
        samples = round(len(recording.frames) * self.track_rate / FRAME_RATE)
        return from_frames(route(recording), self.track_rate, samples)

    def __repr__(self) -> str:
        table = np.column_stack([getattr(self, route + figure) for figure in ("", "_rms") for route in ROUTES])
        rows = [*enumerate(table), ("median", np.ma.median(np.ma.masked_invalid(table), axis=0).filled(np.nan))]
        head = f"{'correlation':>50}{'RMS error':>42}\nchannel " + "".join(f"{route:>14}" for route in ROUTES * 2)
        line = "\n{:<8}" + "{:14.3f}" * len(ROUTES) + "{:14.3g}" * len(ROUTES)
        return head + "".join(line.format(name, *row) for name, row in rows)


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


def _analysed_corpus(audio: Sequence[Audio], sample_rate: int | None, model: Model, progress: bool) -> list[Recording]:
    recordings = []
    for index, item in enumerate(progress_bar(audio, description="analysing", unit="file", show=progress)):
        with naming(f"audio[{index}]"):
            recordings.append(_analysed(item, sample_rate, model))
            if not len(recordings[-1].frames):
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
    spectra: bool = False,
    model: ModelLike = None,
    seed: int = 0,
    progress: bool = False,
) -> Articulation:
    """Learn one speaker's articulator tracks from their speech: by two kinds of map, and by the phonetic path.

    Args:
        audio: for each utterance, its samples at `sample_rate`, or its file.
        tracks: for each utterance, `(samples, channels)` at `track_rate` in any units, starting when the audio does.
            NaN is a gap.
        held_out: the indices of the utterances to score on, or how many to take from the end. The default is a sixth.
        regression: "ensemble" or "linear".
        dimensions: of the unsupervised maps. The paper has 6.
        cutoff: of the paths, in Hz.
        codebooks: each has its own maps, and the regression reads all their map paths. The paper has 1.
        spectra: put the spectra beside the phonetic path. That predicts better, and says less about the path.
        model: whose phonetic path it is: a Model, its file or a shipped name.

    Raises:
        InputError: a setting, a recording or a track cannot be used.
        ModelError: the model has no phonetic path.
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
    model = check_phonetic(as_model(model))
    recordings = _analysed_corpus(audio, sample_rate, model, progress)
    counts = [len(recording.frames) for recording in recordings]
    measured = checked_tracks(tracks, track_rate, [count / FRAME_RATE for count in counts])
    targets = [to_frames(track, track_rate, count) for track, count in zip(measured, counts, strict=True)]
    training = sorted(set(range(len(audio))) - set(testing))
    routes = fit_routes(
        [recordings[index] for index in training],
        [targets[index] for index in training],
        Settings(regression == "ensemble", dimensions, cutoff, codebooks, bool(spectra), seed),
        progress,
    )
    scores = [route.scores([recordings[i] for i in testing], [targets[i] for i in testing]) for route in routes]
    return Articulation(model, routes, scores, testing, float(track_rate))
