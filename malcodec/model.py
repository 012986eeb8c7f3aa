"""What a model holds, and how it is loaded and saved.

A model file is a NumPy `.npz` of plain arrays named `part/array`, with a digest for each part. The parts are `codec`
(what decoding needs), `encoder` (what only encoding needs), `map` (the acoustic codebook and its continuity map) and
those of the recognisers. Version 2 adds `acoustic` and `path-head`, which give phonetic codes from features and from
the latent path. A part is read when it is first used.

The shipped `speech-1` has only `codec` and `map`, which is all that its streams need.
"""

import hashlib
import io
import os
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import as_path, atomic_write
from malcodec._support.npz import read_arrays
from malcodec.errors import ModelError
from malcodec.formats import FORMATS, NEWEST_VERSION, VERSION_1, Format
from malcodec.network.packing import Arrays
from malcodec.vocoder.frames import FRAME_RATE, Frames

if TYPE_CHECKING:
    from malcodec.continuity.map import ContinuityMap

Built = TypeVar("Built")

SHIPPED_FOLDER = Path(__file__).parent / "models"
DEFAULT_MODEL = "speech-2"


def _digest(arrays: Mapping[str, np.ndarray]) -> bytes:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        stored = np.asarray(array, array.dtype.newbyteorder("<"))
        digest.update(f"{name} {stored.dtype.str} {' '.join(map(str, stored.shape))}\n".encode())
        digest.update(stored.ravel().view(np.uint8).data)
    return digest.digest()


def _read(path: Path, wanted: Callable[[str], bool]) -> Arrays:
    try:
        return read_arrays(path, wanted)
    except OSError as error:
        raise ModelError(f"cannot read the model {path}: {error.strerror or error}") from None
    except (ValueError, MemoryError) as error:
        raise ModelError(f"{path} is not a malcodec model, or is damaged: {error}") from None


def _known_format(version: np.ndarray, name: object) -> Format:
    if version.shape or version.dtype.kind != "i":
        raise ModelError(f"{name} is not a malcodec model: its version is {version.tolist()}; expected a whole number")
    if int(version) not in FORMATS:
        raise ModelError(f"{name} is a version {version} model, and this release reads versions 1 to {NEWEST_VERSION}")
    return FORMATS[int(version)]


def codec_format(arrays: Arrays, name: object = "this") -> Format:
    """The format that a "codec" part names. Version 1 stored no number there."""
    return _known_format(arrays["version"], name) if "version" in arrays else VERSION_1


class Model:
    """A trained model. Get one from `load_model` or `train`.

    Attributes:
        name: the file's name without its extension.
        sample_rate: the rate in Hz at which it codes and decodes narrowband. Wideband is always at 16000 Hz.
        frame_rate: frames a second.
    """

    frame_rate = FRAME_RATE

    def __init__(self, name: str, sample_rate: int, parts: Mapping[str, Arrays] | None = None) -> None:
        self.name = name
        self.sample_rate = sample_rate
        self._parts = dict(parts or {})
        self._digests = {part: _digest(arrays) for part, arrays in self._parts.items()}
        self._format = codec_format(self._parts.get("codec", {}), name)
        self._file: Path | None = None
        self._built: dict[Callable[..., Any], Any] = {}

    def __repr__(self) -> str:
        return f"<malcodec model {self.name}, parts: {', '.join(self._digests)}>"

    @property
    def id(self) -> int:
        """The 16-bit number by which a stream names this model. It covers only what decoding audio needs."""
        return part_id(self, "codec")

    @property
    def map(self) -> "ContinuityMap":
        """The continuity map of the acoustic codes."""
        from malcodec.acoustic_codes.acoustic import acoustic_map  # decoding audio starts sooner without it

        return build_part(self, "map", acoustic_map)

    def codes(self, samples: ArrayLike, sample_rate: int) -> np.ndarray:
        """The `(frames,)` acoustic codes of some speech at `sample_rate` Hz, at `frame_rate`."""
        from malcodec.vocoder.analysis import audio_frames

        return frame_codes(self, audio_frames(samples, sample_rate, self.sample_rate))

    def path(self, samples: ArrayLike, sample_rate: int) -> np.ndarray:
        """The `(frames, dimensions)` map path: the smooth one that makes the speech's acoustic codes most likely."""
        return self.map.path(self.codes(samples, sample_rate))

    def phonetic_path(self, samples: ArrayLike, sample_rate: int) -> np.ndarray:
        """The `(frames, dimensions)` path of some speech through the map of the phonetic codes, at `frame_rate`.

        Raises:
            ModelError: the model, as speech-1, has no phonetic codes.
        """
        from malcodec.recognition.frontend.phonetic_curve import recorded_curve  # the one import that points up

        return recorded_curve(self, samples, sample_rate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to `path`, replacing a file that is there."""
        with atomic_write(as_path(path, "the model's file"), force=True) as file:
            file.write(model_bytes(self))


def part_names(model: Model) -> list[str]:
    """The parts that a model has."""
    return list(model._digests)


def _part_digest(model: Model, part: str) -> bytes:
    if part not in model._digests:
        raise ModelError(f"the model {model.name} has no {part} part; it has {', '.join(model._digests) or 'none'}")
    return model._digests[part]


def part_id(model: Model, part: str) -> int:
    """The first 16 bits of a part's digest."""
    return int.from_bytes(_part_digest(model, part)[:2], "big")


def part_arrays(model: Model, part: str) -> Arrays:
    """The arrays of one part, checked against its digest."""
    digest = _part_digest(model, part)
    if part not in model._parts:
        assert model._file is not None
        found = _read(model._file, lambda name: name.startswith(f"{part}/"))
        arrays = {name.removeprefix(f"{part}/"): array for name, array in found.items()}
        for name, array in arrays.items():
            if array.dtype.kind == "f" and not np.isfinite(array).all():
                raise ModelError(f"{model._file}: the array {part}/{name} must hold finite numbers")
        if _digest(arrays) != digest:
            raise ModelError(f"{model._file}: the {part} part does not match its digest, so it was changed or damaged")
        model._parts[part] = arrays
    return model._parts[part]


def build_part(model: Model, part: str, builder: Callable[..., Built], *facts: object) -> Built:
    """`builder(arrays, *facts)`, made once for each model, so `facts` must follow from the model alone.

    A builder checks shapes, and raises ValueError on a wrong one.
    """
    if builder not in model._built:
        arrays = part_arrays(model, part)
        try:
            model._built[builder] = builder(arrays, *facts)
        except (KeyError, IndexError, ValueError) as error:
            reason = f"the array {error} is missing" if isinstance(error, KeyError) else error
            raise ModelError(f"the {part} part of the model {model.name} is malformed: {reason}") from None
    return model._built[builder]


def model_format(model: Model) -> Format:
    """The format of the streams and packets that a model writes, and of its own file."""
    return model._format


def frame_codes(model: Model, frames: Frames) -> np.ndarray:
    """The `(frames,)` acoustic codes of some frames."""
    from malcodec.acoustic_codes.acoustic import AcousticCodebook

    return build_part(model, "map", AcousticCodebook).codes(frames)


def with_parts(model: Model, parts: Mapping[str, Arrays]) -> Model:
    """A copy of the model with these parts added or replaced."""
    kept = {part: parts[part] if part in parts else part_arrays(model, part) for part in model._digests}
    return Model(model.name, model.sample_rate, {**kept, **parts})


def model_bytes(model: Model) -> bytes:
    """The model as a file."""
    arrays: dict[str, Any] = {"version": np.int32(model._format.version), "sample_rate": np.int32(model.sample_rate)}
    for part, digest in model._digests.items():
        arrays[f"digest.{part}"] = np.frombuffer(digest, np.uint8)
        arrays |= {f"{part}/{name}": array for name, array in part_arrays(model, part).items()}
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def _open(path: Path) -> Model:
    head = _read(path, lambda name: "/" not in name)
    if any(key not in head or head[key].shape or head[key].dtype.kind != "i" for key in ("version", "sample_rate")):
        raise ModelError(f"{path} is not a malcodec model: it has no version or sample rate")
    _known_format(head["version"], path)
    sample_rate = int(head["sample_rate"])
    if sample_rate % (2 * FRAME_RATE) or not 8000 <= sample_rate <= 48000:
        raise ModelError(f"{path} has a sample rate of {sample_rate} Hz; expected a multiple of 200 from 8000 to 48000")
    model = Model(path.stem, sample_rate)
    model._file = path.resolve()
    model._digests = {key[7:]: value.tobytes() for key, value in head.items() if key.startswith("digest.")}
    if not model._digests:
        raise ModelError(f"{path} is not a malcodec model: it has no parts")
    if "codec" in model._digests:
        model._format = codec_format(part_arrays(model, "codec"), path)
    return model


@cache
def shipped_model(name: str) -> Model:
    """One of the models in the package, read once."""
    return _open(SHIPPED_FOLDER / f"{name}.npz")


def _shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED_FOLDER.glob("*.npz"))


def shipped_models() -> list[Model]:
    """Every model in the package. A released one is never removed, so that old streams decode."""
    return [shipped_model(name) for name in _shipped_names()]


def is_shipped_name(path: str | os.PathLike[str]) -> bool:
    """Whether `load_model` takes this as the name of a shipped model, and not as a file."""
    return os.fspath(path) in _shipped_names() and not Path(path).is_file()


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """Load and check a model: the file at `path`, or else the shipped one of that name, such as "speech-2".

    With no argument it is the default shipped model, which a later release may change.

    Raises:
        ModelError: the file is missing, damaged, too new, or no model.
    """
    if path is None:
        return shipped_model(DEFAULT_MODEL)
    file = as_path(path, "the model's file")
    if is_shipped_name(path):
        return shipped_model(file.name)
    if not os.path.lexists(file):
        shipped = ", ".join(_shipped_names())
        raise ModelError(f"cannot read the model {file}: No such file, and the shipped models are: {shipped}")
    return _open(file)


ModelLike = Model | str | os.PathLike[str] | None


def as_model(model: ModelLike) -> Model:
    """What every `model=` argument accepts: a model, its file, a shipped name, or None for the default."""
    if isinstance(model, Model):
        return model
    if model is not None and not isinstance(model, str | os.PathLike):
        raise ModelError(f"model must be a Model or a path, or the name of a shipped model; got {type(model).__name__}")
    return load_model(model)
