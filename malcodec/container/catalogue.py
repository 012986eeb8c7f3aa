"""The models that a decoder may use, known by their ids. A shipped one is loaded only once some bytes name it."""

import os
from functools import cache, cached_property
from pathlib import Path

from malcodec._support.npz import read_arrays
from malcodec.errors import ModelError
from malcodec.model import (
    DEFAULT_MODEL,
    SHIPPED_FOLDER,
    Model,
    ModelLike,
    as_model,
    is_shipped_name,
    part_id,
    shipped_model,
)


@cache
def _file_id(path: Path, part: str) -> int:
    """`part_id` of a shipped model, from its digest alone."""
    key = f"digest.{part}"
    try:
        return int.from_bytes(read_arrays(path, key.__eq__)[key].tobytes()[:2])
    except (OSError, ValueError, KeyError) as error:
        raise ModelError(f"the shipped model {path} is damaged, so install malcodec again: {error}") from None


def shipped_names(part: str = "codec") -> dict[int, str]:
    """Each shipped model's name, by the id of this part. The default comes first, and keeps an id that it shares."""
    names: dict[int, str] = {}
    for path in sorted(SHIPPED_FOLDER.glob("*.npz"), key=lambda path: (path.stem != DEFAULT_MODEL, path)):
        names.setdefault(_file_id(path, part), path.stem)
    return names


class Catalogue:
    """The model that a caller gave, or else all the shipped ones. Audio names the "codec" part, and codes the "map".

    Unless `exact`, what `load_model()` gives stands for all the shipped ones too, and so does a user's model that kept
    a shipped part. A program that gives one only when it decodes must go on working when the default changes.
    """

    def __init__(self, model: ModelLike, part: str = "codec", *, exact: bool = False) -> None:
        self.given = None if model is None else as_model(model)
        self._part = part
        self._exact = exact or (isinstance(model, str | os.PathLike) and is_shipped_name(model))

    @cached_property
    def names(self) -> dict[int, str]:
        """Each model's name, by its id."""
        if self.given is None:
            return shipped_names(self._part)
        own, shipped = part_id(self.given, self._part), shipped_names(self._part)
        name = None if self._exact else shipped.get(own)
        is_open = name is not None and (name == DEFAULT_MODEL or self.given is not shipped_model(name))
        return (shipped if is_open else {}) | {own: self.given.name}

    def pick(self, model_id: int, subject: str = "the stream was") -> Model:
        """The model with this id, or a ModelError that names both sides."""
        if self.given and model_id == part_id(self.given, self._part):
            return self.given
        if model_id in self.names:
            return shipped_model(self.names[model_id])
        name = shipped_names(self._part).get(model_id)
        wanted = f"the shipped model {name} (id {model_id:04x})" if name else f"a model with the id {model_id:04x}"
        known = " or ".join(f"{name} (id {known_id:04x})" for known_id, name in self.names.items())
        raise ModelError(f"{subject} made with {wanted}, not with {known}; decoding needs the same model")
