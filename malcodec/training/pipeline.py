"""Training a whole model from recordings."""

import warnings
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from numbers import Integral

from malcodec._support.files import PathLike
from malcodec.container.budget import frame_levels
from malcodec.errors import InputError
from malcodec.model import Arrays, Model, ModelLike, as_model, part_arrays, part_names
from malcodec.training.codec.schedule import adapt_codec, train_new_codec
from malcodec.training.continuity import train_map
from malcodec.training.corpus import Recording, load_frames, read_corpus
from malcodec.training.recognition import train_recognizers
from malcodec.training.recognition.parts import TooLittleText
from malcodec.vocoder.frames import FRAME_RATE, Frames

PARTS = ("codec", "map", "recognizers")
_SAMPLE_RATE = 8000
_FEWEST_SECONDS = 15
_SPEECH_DB = -70
_MANY_SPEAKERS = 100
_BUILT_ON_THE_MAP = ("streams", "dbn", "malcom", "enrolled")


def is_held_out(speaker: str) -> bool:
    """Whether a large corpus keeps this speaker out of the codec's training: one in 25, for tuning and measuring."""
    return zlib.crc32(speaker.encode()) % 25 == 0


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


def _codec_frames(recordings: Sequence[Recording], versions: Sequence[Sequence[Frames]]) -> list[Frames]:
    """The clean analyses twice, and each degraded copy once."""
    many = len({recording.speaker for recording in recordings}) >= _MANY_SPEAKERS
    kept = [each for one, each in zip(recordings, versions, strict=True) if not (many and is_held_out(one.speaker))]
    return [each[copy] for copy in (0, *range(len(kept[0]))) for each in kept]


def train(
    sources: PathLike | Iterable[PathLike],
    *,
    parts: Sequence[str] = PARTS,
    start: ModelLike = None,
    from_scratch: bool = False,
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
        lexicon: pronunciations for the transcripts, in CMUdict format.
        articulator_values: 1, 2, 4 or 8, for the DBN recogniser.
        steps: of the codec's training; by default it grows with the corpus.
        executor: any `concurrent.futures` executor, to analyse the recordings on.

    Raises:
        InputError: a setting or recording cannot be used, or there is too little speech.
    """
    parts = (parts,) if isinstance(parts, str) else tuple(parts)
    _check_settings(parts, seed, steps)
    recordings = read_corpus(sources)
    base = Model("new", _SAMPLE_RATE) if from_scratch and start is None and {"codec", "map"} <= set(parts) else None
    base = base or as_model(start)
    rate = base.sample_rate
    copies = 2 if from_scratch and "codec" in parts else 0
    versions = load_frames(recordings, rate, copies=copies, seed=seed, executor=executor, progress=progress)
    clean = [each[0] for each in versions]
    _check_enough(clean, rate)

    trained: dict[str, Arrays] = {name: part_arrays(base, name) for name in part_names(base)}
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
        frames = _codec_frames(recordings, versions)
        if from_scratch:
            trained |= train_new_codec(frames, rate, steps=steps, seed=seed, progress=progress)
        else:
            trained |= adapt_codec(base, frames, steps=steps, seed=seed, progress=progress)
    return Model("trained", rate, trained)
