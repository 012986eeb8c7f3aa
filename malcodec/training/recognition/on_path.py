"""The recognisers that rest on a model's acoustic network."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.progress import progress_bar
from malcodec.model import Arrays, Model, part_arrays, part_id, part_names
from malcodec.recognition.frontend.features import narrowband
from malcodec.recognition.frontend.phonetic_path import PHONE_STATES, PhoneticPath, phonetic_codes
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.recognition.frontend.streams import streams_of
from malcodec.recognition.methods.dbn import with_path_stream
from malcodec.recognition.methods.hybrid import PathHybrid
from malcodec.recognition.methods.mpc import TANGENT_SIZE, path_tangents, surprise
from malcodec.recognition.phones import PHONES, SILENCE, STATES_PER_PHONE
from malcodec.training.clips import Example
from malcodec.training.recognition.dbn import train_dbn
from malcodec.training.recognition.mpc import fit_metrics
from malcodec.training.recognition.utterances import Utterance
from malcodec.training.variation import narrowed
from malcodec.vocoder.frames import FRAME_RATE, Frames

ARTICULATOR_AXES = 8  # of the path, as many as the map path has
_AXES_RECORDINGS = 300
_MOST_FRAMES = 8 * 60 * 60 * FRAME_RATE  # these few weights gain nothing from more, and all are held in memory
_NARROW_SHARE = 0.4  # of the recordings are heard as a telephone would give them


class _Take(NamedTuple):
    """One version of a recording, and its `(frames,)` phonetic codes."""

    frames: Frames
    codes: np.ndarray


def aligned_phones(codes: np.ndarray, triphones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `(phones,)` and the `(phones, STATES_PER_PHONE)` durations of an alignment, from its `(frames,)` codes."""
    phone_of = np.zeros(triphones.max() + 1, int)
    for phone in range(len(PHONES)):
        phone_of[triphones[:, phone]] = phone
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    pauses = codes[starts] == SILENCE  # the states of a pause share one code, so its frames are split evenly
    visits = np.repeat(np.arange(len(starts)), np.where(pauses, STATES_PER_PHONE, 1)).reshape(-1, STATES_PER_PHONE)
    lengths = np.diff(starts, append=len(codes))[visits]
    durations = np.where(pauses[visits], (lengths + np.arange(STATES_PER_PHONE)) // STATES_PER_PHONE, lengths)
    return phone_of[codes[starts[visits[:, 0]]]], durations


def principal_axes(paths: Sequence[PhoneticPath], count: int) -> np.ndarray:
    """`(size, count)`: the directions in which the paths spread most, scaled so that they move at unit speed."""
    positions = np.vstack([path.positions for path in paths], dtype=float)
    axes = np.linalg.eigh(np.cov(positions.T))[1][:, ::-1][:, :count].astype(np.float32)
    speeds = np.vstack([path_tangents(path, axes)[:, :-1] for path in paths]).std(axis=0)
    return np.pad(axes / (speeds + np.float32(1e-6)), ((0, 0), (0, count - len(speeds))))


def _takes(examples: Sequence[Example], rng: np.random.Generator) -> Iterator[_Take]:
    takes = [_Take(frames, one.codes) for one in examples if one.codes is not None for frames in one.versions]
    share = _MOST_FRAMES / sum(len(codes) for _, codes in takes)
    for frames, codes in takes:
        if len(frames) == len(codes) and (share >= 1 or rng.uniform() < share):
            yield _Take(narrowed(frames, rng) if rng.uniform() < _NARROW_SHARE else frames, codes)


def _utterance(take: _Take, triphones: np.ndarray) -> Utterance:
    phones, durations = aligned_phones(take.codes, triphones)
    return Utterance([], [], [take.frames], phones=phones, durations=durations)


def train_on_path(
    model: Model, examples: Sequence[Example], *, articulator_values: int | None, seed: int = 0, progress: bool = False
) -> dict[str, Arrays]:
    """The `mpc`, `dbn` and `feature-hmm` parts for a model with a new acoustic network, of those that it can have.

    The examples' phonetic codes are the alignment. With no `articulator_values`, the DBN is left as it is.
    """
    rng, method = np.random.default_rng([seed, 3]), PathHybrid(model)
    takes = list(_takes(examples, rng))
    streams = streams_of(model) if articulator_values and "streams" in part_names(model) else None
    tangents, surprises, tracks, symbols = [], [], [], []
    with one_thread():
        sample = [PhoneticPath.heard(model, one.frames) for one in takes[:: 1 + len(takes) // _AXES_RECORDINGS]]
        axes = principal_axes(sample, TANGENT_SIZE - 1)
        for frames, codes in progress_bar(takes, description="training recognisers", unit="file", show=progress):
            speech = AnalysedSpeech(model, frames)
            surprises.append(surprise(method.observe(speech).scores)[np.arange(len(codes)), codes])
            tangents.append(path_tangents(speech.path, axes))
            if streams:
                tracks.append(speech.path.curve(axes[:, :ARTICULATOR_AXES]))
                symbols.append(
                    [with_path_stream(streams.symbols(model, narrowband(frames)), speech.path, streams.bounds)]
                )
        units, own = np.concatenate([one.codes for one in takes]), np.concatenate(surprises)
        metrics = fit_metrics(np.vstack(tangents), units, len(method.transitions), lambda rows, _: own[rows], rng)
        parts = {"mpc": metrics | {"axes": axes}}
        if streams and articulator_values:
            utterances = [_utterance(one, phonetic_codes(model).triphones) for one in takes]
            dbn = train_dbn(utterances, symbols, tracks, streams, articulator_values, rng, PHONE_STATES)
            parts["dbn"] = dbn | {"axes": axes[:, :ARTICULATOR_AXES]}
    if "feature-hmm" in part_names(model):
        parts["feature-hmm"] = part_arrays(model, "feature-hmm")
    return {name: arrays | {"acoustic_id": np.array(part_id(model, "acoustic"))} for name, arrays in parts.items()}
