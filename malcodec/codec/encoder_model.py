"""The encoder model: the "encoder" part of a model, which guides an encoder's choices. No stream depends on it."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.conditioning import QUALITIES
from malcodec.codec.layers.path import PathNetwork
from malcodec.errors import ModelError
from malcodec.model import Model, ModelLike, as_model, build_part, model_format, part_names
from malcodec.network.packing import Arrays, group, prefixed


@dataclass(frozen=True)
class EncoderModel:
    """What an encoder knows beyond the decoder's layers.

    Attributes:
        analysis: the network that gives the latent path.
        rates: `(2, QUALITIES)`, the usual bit/s of the path and of the residual codes.
        lambdas: `(QUALITIES,)`, the weighted squared error that one bit was worth in training.
    """

    analysis: PathNetwork
    rates: np.ndarray
    lambdas: np.ndarray

    def __post_init__(self) -> None:
        found = self.analysis.network.outputs, self.rates.shape, self.lambdas.shape
        expected = self.analysis.dimensions, (2, QUALITIES), (QUALITIES,)
        if found != expected or min(self.rates.min(), self.lambdas.min()) <= 0:
            raise ValueError(f"the encoder's arrays have sizes {found}; expected {expected}, and rates above 0")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "EncoderModel":
        analysis = PathNetwork.from_arrays(group(arrays, "path"))
        return EncoderModel(analysis, arrays["rates"], arrays["lambdas"].astype(np.float32))

    def to_arrays(self) -> Arrays:
        arrays = {"rates": self.rates.astype(np.float32), "lambdas": self.lambdas.astype(np.float32)}
        return arrays | prefixed(path=self.analysis.to_arrays())


def encoder_model(model: Model) -> EncoderModel:
    """What guides a model's encoder."""
    return build_part(model, "encoder", EncoderModel.from_arrays)


def _missing_parts(model: Model) -> list[str]:
    return [name for name in ("codec", "encoder", "acoustic") if name not in part_names(model)]


def can_encode(model: Model) -> bool:
    """Whether a model's format is one that is written, and it has the parts for that."""
    return model_format(model).written and not _missing_parts(model)


def encoding_model(model: ModelLike) -> Model:
    """As `as_model`, for a caller that will encode speech. Silence needs no network, so nothing later would object."""
    model = as_model(model)
    if "codec" in part_names(model) and not (format := model_format(model)).written:
        raise ModelError(
            f"the model {model.name} is version {format.version}, which can be decoded but not written; "
            "encode with the default model, or one that was trained from it"
        )
    if missing := _missing_parts(model):
        raise ModelError(f"the model {model.name} cannot encode: it has no {missing[0]} part")
    return model
