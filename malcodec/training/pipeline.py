"""Training a whole model from recordings."""

import warnings
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from numbers import Integral
from typing import TypedDict

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.files import PathLike, as_path
from malcodec.codec.fitting.objective import Weighting
from malcodec.codec.phonetic import AcousticNetwork, acoustic_network
from malcodec.container.budget import frame_levels
from malcodec.errors import InputError
from malcodec.formats import VERSION_1
from malcodec.model import Arrays, Model, ModelLike, as_model, model_format, part_arrays, part_names, with_parts
from malcodec.recognition.frontend.tracks import TRACKS_SUFFIX
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.training.acoustic import USUAL_CLIP_FRAMES
from malcodec.training.clips import Clips, Example
from malcodec.training.codec.schedule import ADAPTING, FROM_SCRATCH, WIDENING, Codec, train_codec
from malcodec.training.continuity import train_map
from malcodec.training.corpus import Recording, load_frames, read_corpus
from malcodec.training.descent import Stage
from malcodec.training.phonetic import other_sounds, train_acoustic_part, with_codes, with_embeddings
from malcodec.training.recognition import train_recognizers
from malcodec.training.recognition.on_path import train_on_path, without_acoustic
from malcodec.training.recognition.parts import REPLACED, TooLittleText, check_articulator_values
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE, Frames

PARTS = ("codec", "map", "recognizers")
_FEWEST_SECONDS = 15
_SPEECH_DB = -70
_MANY_SPEAKERS = 100
_BUILT_ON_THE_MAP = ("streams", "dbn", "malcom", "enrolled")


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


def _check_settings(parts: Sequence[str], seed: int, steps: int | None) -> None:
    if not parts or set(parts) - set(PARTS):
        raise InputError(f"parts must name some of {', '.join(PARTS)}; got {parts!r}")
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


def _codec_clips(
    recordings: Sequence[Recording], sample_rate: int, copies: int, noises: Sequence[Recording], run: _Run
) -> tuple[list[Recording], list[Example]]:
    """The recordings that the codec is trained on, and their analyses."""
    kept = without_held_out(recordings)
    paths = [noise.path.absolute() for noise in noises]
    return kept, [Example(versions) for versions in load_frames(kept, sample_rate, copies=copies, noises=paths, **run)]


def _codec_parts(
    model: Model,
    recordings: Sequence[Recording],
    noises: Sequence[Recording],
    run: _Run,
    *,
    from_scratch: bool,
    wideband: bool,
    lexicon: PathLike | None,
    teacher: PathLike | None,
    articulator_values: int,
    steps: int | None,
) -> dict[str, Arrays]:
    """The parts that code speech, and the recognisers that rest on a new acoustic network.

    `model` has the parts to start from, and the "hmm" whose states become phonetic codes.
    """
    seed, progress, rng = run["seed"], run["progress"], np.random.default_rng(run["seed"])
    format = VERSION_1 if from_scratch else model_format(model)
    widening = wideband and not format.high_band
    rate = WIDEBAND_RATE if widening or format.high_band else NARROWBAND_RATE
    recipe = FROM_SCRATCH if from_scratch else WIDENING if widening else ADAPTING
    recordings, examples = _codec_clips(recordings, rate, int(recipe != ADAPTING or bool(noises)), noises, run)
    parts: dict[str, Arrays] = {}
    acoustic = acoustic_network(model) if format.phonetic else None
    if widening:
        hmm = part_arrays(model, "hmm")
        taught = with_codes(examples, recordings, as_lexicon(lexicon), hmm, progress)
        if teacher is not None:
            taught = with_embeddings(taught, recordings, as_path(teacher, "teacher"), run["executor"], progress)
        lessons = Clips(taught, other_sounds(taught, noises, seed), USUAL_CLIP_FRAMES)
        parts["acoustic"] = train_acoustic_part(lessons, hmm, seed, progress)
        acoustic = AcousticNetwork.from_arrays(parts["acoustic"])
        measured = any(one.path.with_suffix(TRACKS_SUFFIX).exists() for one in recordings)
        values = None if measured else articulator_values
        parts |= train_on_path(
            with_parts(model, parts), taught, articulator_values=values, seed=seed, progress=progress
        )
    clips = Clips(examples)
    steps = steps or recipe.steps_for(clips)
    with one_thread():
        codec = Codec.untrained(clips, steps, rng) if from_scratch else Codec.of(model)
        codec = codec.widened(acoustic, clips, steps, rng) if widening and acoustic else codec
        stage = Stage("codec", clips.identity(), steps, seed, progress)
        return parts | train_codec(codec, clips, acoustic, recipe, stage, Weighting())


def train(
    sources: PathLike | Iterable[PathLike],
    *,
    parts: Sequence[str] = PARTS,
    start: ModelLike = None,
    from_scratch: bool = False,
    wideband: bool = False,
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
        parts: which of "codec", "map" and "recognizers" to train. The others are kept from `start`. Recognisers are
            trained only where there are transcripts, and without them a new map drops `dbn` and `malcom`.
        start: the model whose codec is adapted; the shipped one by default.
        from_scratch: train the codec from random weights, which needs hours of speech to be good.
        wideband: make a version 2 codec out of a version 1 one, or from scratch. It needs transcripts, and hours of
            speech to be good. The recognisers then rest on its acoustic network. A `start` of version 2 stays so
            without it.
        teacher: with `wideband`, the folder of a Whisper model in CTranslate2's format, for the acoustic network.
        noise: recordings of backgrounds, to mix with some of the speech.
        lexicon: pronunciations for the transcripts, in CMUdict format.
        articulator_values: 1, 2, 4 or 8, for the DBN recogniser.
        steps: of the codec's training; by default it grows with the corpus.
        executor: any `concurrent.futures` executor, to analyse the recordings on.

    Raises:
        InputError: a setting or recording cannot be used, or there is too little speech.
    """
    parts = (parts,) if isinstance(parts, str) else tuple(parts)
    _check_settings(parts, seed, steps)
    check_articulator_values(articulator_values)
    if (wideband and "codec" not in parts) or (teacher is not None and not wideband):
        raise InputError("wideband needs the codec among the parts, and a teacher needs wideband")
    recordings = read_corpus(sources)
    base = Model("new", NARROWBAND_RATE) if from_scratch and start is None and {"codec", "map"} <= set(parts) else None
    base = base or as_model(start)
    noises = [] if noise is None else read_corpus(noise)
    run = _Run(seed=seed, executor=executor, progress=progress)
    # A wideband codec has analyses of its own, so a long corpus is not analysed twice only to be counted.
    rate = WIDEBAND_RATE if parts == ("codec",) and (wideband or model_format(base).high_band) else base.sample_rate
    clean = [each[0] for each in load_frames(recordings, rate, **run)]
    _check_enough(clean, rate)
    rate = base.sample_rate

    trained: dict[str, Arrays] = {name: part_arrays(base, name) for name in part_names(base)}
    if from_scratch and "codec" in parts:
        trained = without_acoustic(base)
    widening = wideband and (from_scratch or not model_format(base).high_band)
    if "map" in parts:
        trained = {name: arrays for name, arrays in trained.items() if name not in _BUILT_ON_THE_MAP}
        trained["map"] = train_map(clean, seed=seed, progress=progress)
    # The codec takes longest, so it comes last: a fault in a transcript or the lexicon shows at once.
    if "recognizers" in parts and (parts == ("recognizers",) or any(recording.text for recording in recordings)):
        try:
            trained |= train_recognizers(
                Model("trained", rate, trained),
                recordings,
                lexicon=lexicon,
                articulator_values=articulator_values,
                networks=not widening,
                seed=seed,
                executor=executor,
                progress=progress,
            )
        except TooLittleText as error:
            if parts == ("recognizers",):
                raise
            warnings.warn(f"the recognisers were not trained: {error}", stacklevel=2)
    if dropped := [name for name in ("dbn", "malcom", "enrolled") if name in part_names(base) and name not in trained]:
        advice = "train only the codec to keep them"
        warnings.warn(
            f"these parts were built on the old map and are left out: {', '.join(dropped)}; {advice}", stacklevel=2
        )
    if "codec" in parts:
        model = Model("trained", rate, trained)
        trained = {name: arrays for name, arrays in trained.items() if not (widening and name in REPLACED)}
        choices = {"from_scratch": from_scratch, "wideband": wideband}
        trained |= _codec_parts(
            model,
            recordings,
            noises,
            run,
            **choices,
            lexicon=lexicon,
            teacher=teacher,
            articulator_values=articulator_values,
            steps=steps,
        )
    return Model("trained", rate, trained)
