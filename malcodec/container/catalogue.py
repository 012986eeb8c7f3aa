"""The models that a decoder may use, known by their ids. A shipped one is loaded only once some bytes name it."""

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
    part_id,
    part_names,
    shipped_model,
)

Models = ModelLike | list[ModelLike] | tuple[ModelLike, ...]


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
    """The models that a caller gave, and then the shipped ones. Audio names the "codec" part, and codes the "map".

    Attributes:
        given: those of the caller's that have this part.
    """

    def __init__(self, models: Models, part: str = "codec") -> None:
        several = models if isinstance(models, list | tuple) else [models]
        self.given = [each for one in several if one is not None and part in part_names(each := as_model(one))]
        self._part = part

    @cached_property
    def names(self) -> dict[int, str]:
        """Each model's name, by its id, in order of preference."""
        own = {part_id(each, self._part): each.name for each in self.given}
        return own | {model_id: name for model_id, name in shipped_names(self._part).items() if model_id not in own}

    def pick(self, model_id: int, subject: str = "the stream was") -> Model:
        """The model with this id, or a ModelError that names both sides."""
        for each in self.given:
            if model_id == part_id(each, self._part):
                return each
        if model_id in self.names:
            return shipped_model(self.names[model_id])
        raise ModelError(self.lack(model_id, subject))

    def lack(self, model_id: int, subject: str) -> str:
        """A sentence for bytes that name a model which is not here."""
        known = " or ".join(f"{name} (id {known_id:04x})" for known_id, name in self.names.items())
        return (
            f"{subject} made with a model with the id {model_id:04x}, not with {known}; decoding needs the same model"
        )
