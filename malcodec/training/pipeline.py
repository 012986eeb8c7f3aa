"""Training a whole model from recordings."""

import os
import warnings
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral
from typing import TypedDict

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.files import PathLike
from malcodec.codec.encoder_model import can_encode
from malcodec.codec.phonetic import acoustic_network, has_phonetic_codes
from malcodec.container.budget import frame_levels
from malcodec.errors import InputError, ModelError
from malcodec.model import Arrays, Model, ModelLike, as_model, part_arrays, part_names, with_parts
from malcodec.recognition.frontend.tracks import TRACKS_SUFFIX
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.training.acoustic import USUAL_CLIP_FRAMES
from malcodec.training.alignment import with_codes
from malcodec.training.clips import Clips, Example
from malcodec.training.codec.schedule import ADAPTING, FROM_SCRATCH, TEACHING, Codec, train_codec
from malcodec.training.continuity import train_map
from malcodec.training.corpus import Recording, load_frames, read_corpus
from malcodec.training.descent import Stage
from malcodec.training.phonetic import can_be_taught, other_sounds, train_acoustic_part, with_embeddings
from malcodec.training.recognition import train_recognizers
from malcodec.training.recognition.on_path import train_on_path
from malcodec.training.recognition.parts import REPLACED, TooLittleText, check_articulator_values
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE, Frames
from malcodec.whisper.weights import whisper_folder

PARTS = ("codec", "acoustic", "map", "recognizers")
_FEWEST_SECONDS = 15
_SPEECH_DB = -70
_MANY_SPEAKERS = 100
_LONG_RUN_COPIES = 2  # degraded or denoised, of each recording
_BUILT_ON_THE_MAP = ("streams", "dbn", "malcom", "enrolled")
_BUILT_ON_THE_ACOUSTIC_NETWORK = ("encoder", "path-head")  # and any recogniser that has an `acoustic_id`
_MISSED = ("encoder", "dbn", "malcom", "enrolled")  # a user is told when one of these is left out


class _Run(TypedDict):
    seed: int
    executor: Executor | None
    progress: bool


def is_held_out(speaker: str) -> bool:
    """Whether a large corpus keeps this speaker out of the codec's training: one in 25, for tuning and measuring."""
    return zlib.crc32(speaker.encode()) % 25 == 0


def without_held_out(recordings: Sequence[Recording]) -> list[Recording]:
    """Those that may be trained on: all of them, unless there are many speakers."""
    many = len({recording.speaker for recording in recordings}) >= _MANY_SPEAKERS
    return [one for one in recordings if not (many and is_held_out(one.speaker))]


def _chosen_parts(parts: Iterable[str] | None, from_scratch: bool, recordings: Sequence[Recording]) -> set[str]:
    """Adapting changes only the codec: a few recordings would make far worse recognisers than those it starts with."""
    if parts is None:
        return set(PARTS) if from_scratch and any(one.text for one in recordings) else {"codec"}
    chosen = {parts} if isinstance(parts, str) else set(parts)
    if not chosen or chosen - set(PARTS):
        raise InputError(f"parts must name some of {', '.join(PARTS)}; got {parts!r}")
    return chosen


def _check_start(base: Model, parts: set[str], from_scratch: bool) -> None:
    if "acoustic" in parts and "recognizers" not in parts and "hmm" not in part_names(base):
        raise ModelError(f"the model {base.name} has no recognisers to align the transcripts with; train those too")
    if "codec" not in parts:
        return
    if "acoustic" in parts and not from_scratch:
        raise InputError("a codec cannot be adapted to a new acoustic network; train it from scratch")
    if not from_scratch and not can_encode(base):
        raise ModelError(f"the model {base.name} cannot encode, so its codec cannot be adapted; start from the default")
    if "acoustic" not in parts and not has_phonetic_codes(base):
        raise ModelError(f"the model {base.name} has no acoustic network for a codec to learn from; train that too")


def _check_settings(seed: int, steps: int | None) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more; got {seed!r}")
    if steps is not None and (not isinstance(steps, Integral) or steps < 1):
        raise InputError(f"steps must be a whole number, 1 or more; got {steps!r}")


def _check_enough(recordings: Sequence[Frames], sample_rate: int) -> None:
    seconds = sum(int((frame_levels(frames, sample_rate) > _SPEECH_DB).sum()) for frames in recordings) / FRAME_RATE
    if seconds < _FEWEST_SECONDS:
        raise InputError(
            f"too little speech: the recordings hold {seconds:.1f} s, and training needs at least {_FEWEST_SECONDS} s. "
            "About five minutes makes a good model of one voice"
        )


def _without(model: Model, names: Iterable[str]) -> Model:
    kept = [name for name in part_names(model) if name not in names]
    return Model("trained", model.sample_rate, {name: part_arrays(model, name) for name in kept})


def _examples(recordings: Sequence[Recording], noises: Sequence[Recording], copies: int, run: _Run) -> list[Example]:
    """The copies do not depend on the seed, so every stage of a long run finds them in the cache."""
    paths, alike = [noise.path.absolute() for noise in noises], run | {"seed": 0}
    versions = load_frames(recordings, WIDEBAND_RATE, copies=copies, noises=paths, denoise=True, **alike)
    return list(map(Example, versions))


def _with_acoustic_network(
    model: Model,
    examples: Sequence[Example],
    noises: Sequence[Recording],
    articulator_values: int | None,
    goes_on: bool,
    run: _Run,
) -> Model:
    """The model with a new acoustic network, and recognisers that rest on it. What rested on the old one is gone."""
    seed, progress = run["seed"], run["progress"]
    lessons = Clips(examples, other_sounds(examples, noises, seed), USUAL_CLIP_FRAMES)
    model = with_parts(model, {"acoustic": train_acoustic_part(lessons, model, goes_on, seed, progress)})
    on_path = train_on_path(model, examples, articulator_values=articulator_values, seed=seed, progress=progress)
    stale = [name for name in part_names(model) if "acoustic_id" in part_arrays(model, name)]
    return with_parts(_without(model, [*stale, *_BUILT_ON_THE_ACOUSTIC_NETWORK, *REPLACED]), on_path)


def _codec_parts(
    model: Model, clips: Clips, from_scratch: bool, teacher: PathLike | None, steps: int | None, run: _Run
) -> dict[str, Arrays]:
    recipe = FROM_SCRATCH if from_scratch else ADAPTING if teacher is None else TEACHING
    if from_scratch and teacher is not None:
        recipe = recipe._replace(weighting=TEACHING.weighting)
    stage = Stage("codec", clips.identity(), steps or recipe.steps_for(clips), run["seed"], run["progress"])
    acoustic, rng = acoustic_network(model), np.random.default_rng(stage.seed)
    with one_thread():
        codec = Codec.untrained(clips, acoustic, stage.steps, rng) if from_scratch else Codec.of(model)
        if recipe is TEACHING:  # the path will move too far for the old codes and rates
            codec = replace(codec, residual=None, encoder=None)
        return train_codec(codec, clips, acoustic, recipe, stage, None if teacher is None else os.fspath(teacher))


def train(
    sources: PathLike | Iterable[PathLike],
    *,
    parts: Sequence[str] | None = None,
    start: ModelLike = None,
    from_scratch: bool = False,
    teacher: PathLike | None = None,
    noise: PathLike | Iterable[PathLike] | None = None,
    lexicon: PathLike | None = None,
    articulator_values: int = 4,
    seed: int = 0,
    steps: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Model:
    """Train a model on manifests, folders or audio files.

    Args:
        parts: which of "codec", "acoustic", "map" and "recognizers" to train. The others are kept from `start`. By
            default it is the codec alone, or all four with `from_scratch` and transcripts. "acoustic" and
            "recognizers" need transcripts. A new map without new recognisers drops `dbn` and `malcom`, and a new
            acoustic network without a new codec drops the encoder.
        start: the model to adapt, or to keep parts of; the shipped one by default.
        from_scratch: train the codec from random weights, which needs hours of speech to be good. The other parts
            start from nothing, but that without it a `teacher` trains the acoustic network further.
        teacher: the name or folder of a Whisper model, for the acoustic network and the codec to learn from.
        noise: recordings of backgrounds, to mix with some of the speech.
        lexicon: pronunciations for the transcripts, in CMUdict format.
        articulator_values: 1, 2, 4 or 8, for the DBN recogniser.
        steps: of the codec's training; by default it grows with the corpus.
        executor: any `concurrent.futures` executor, to analyse the recordings on.

    Raises:
        InputError: a setting or recording cannot be used, or there is too little speech.
        ModelError: `start` lacks a part that the training needs.
    """
    _check_settings(seed, steps)
    check_articulator_values(articulator_values)
    recordings, base = read_corpus(sources), as_model(start)
    chosen = _chosen_parts(parts, from_scratch, recordings)
    _check_start(base, chosen, from_scratch)
    if teacher is not None:
        if not chosen & {"acoustic", "codec"}:
            raise InputError("a teacher is for the acoustic network and the codec, and neither is to be trained")
        whisper_folder(teacher)
    if lexicon is not None and not chosen & {"acoustic", "recognizers"}:
        warnings.warn("the lexicon is not used: the recognisers are not among the parts to train", stacklevel=2)
    noises = [] if noise is None else read_corpus(noise)
    run = _Run(seed=seed, executor=executor, progress=progress)
    # The speech is counted in an analysis that some part needs anyway.
    rate = base.sample_rate if chosen & {"map", "recognizers"} else WIDEBAND_RATE
    clean = [each[0] for each in load_frames(recordings, rate, **run)]
    _check_enough(clean, rate)

    # The codec takes longest, so it comes last: a fault in a transcript or the lexicon shows early.
    model = _without(base, _BUILT_ON_THE_MAP if "map" in chosen else ())
    if "map" in chosen:
        model = with_parts(model, {"map": train_map(clean, seed=seed, progress=progress)})
    del clean
    if "recognizers" in chosen:
        try:
            networks = "acoustic" not in chosen
            trained = train_recognizers(
                model, recordings, lexicon=lexicon, articulator_values=articulator_values, networks=networks, **run
            )
            model = with_parts(model, trained)
        except TooLittleText as error:
            if "acoustic" in chosen or chosen == {"recognizers"}:
                raise
            warnings.warn(f"the recognisers were not trained: {error}", stacklevel=2)
    recordings = without_held_out(recordings)
    if chosen & {"acoustic", "codec"}:
        is_long = from_scratch or teacher is not None or "acoustic" in chosen
        examples = _examples(recordings, noises, _LONG_RUN_COPIES if is_long else int(bool(noises)), run)
    if "acoustic" in chosen:
        goes_on = teacher is not None and not from_scratch and "recognizers" not in chosen and can_be_taught(model)
        aligner = "acoustic" if goes_on else "hmm"
        taught = with_codes(examples, recordings, as_lexicon(lexicon), model, aligner, progress)
        if teacher is not None:
            taught = with_embeddings(taught, recordings, teacher, executor, progress)
        measured = any(one.path.with_suffix(TRACKS_SUFFIX).exists() for one in recordings)
        model = _with_acoustic_network(model, taught, noises, None if measured else articulator_values, goes_on, run)
    if "codec" in chosen:
        model = with_parts(model, _codec_parts(model, Clips(examples), from_scratch, teacher, steps, run))
    if dropped := [name for name in _MISSED if name in part_names(base) and name not in part_names(model)]:
        warnings.warn(
            f"these parts were built on one that is new, and are left out: {', '.join(dropped)}; "
            "train only the codec to keep them",
            stacklevel=2,
        )
    return model
