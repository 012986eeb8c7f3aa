"""The encoder model: the "encoder" part of a model, which guides an encoder's choices. No stream depends on it."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.conditioning import QUALITIES, rd_lambda
from malcodec.codec.layers.path import PathNetwork
from malcodec.continuity.map import ContinuityMap
from malcodec.formats import Format
from malcodec.model import Model, build_part, model_format
from malcodec.network.packing import Arrays, group, prefixed


@dataclass(frozen=True)
class StepCodes:
    """Version 1's codes for the path fit: k-means cells of whole steps, where version 2 has phonetic codes.

    Attributes:
        codebook: `(codes, features)`.
        map: those codes' densities over the space of the latent path.
        weight: how much the fit counts -log P(codes | path) under that map, beside the bits.
    """

    codebook: np.ndarray
    map: ContinuityMap
    weight: float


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
    step_codes: StepCodes | None = None

    def __post_init__(self) -> None:
        size, codes = self.analysis.dimensions, self.step_codes
        found = [self.analysis.network.outputs, self.rates.shape, self.lambdas.shape]
        found += [codes.map.dimensions, len(codes.codebook)] if codes else []
        expected = [size, (2, QUALITIES), (QUALITIES,), *([size, len(codes.map.symbols)] if codes else [])]
        if found != expected or min(self.rates.min(), self.lambdas.min()) <= 0:
            raise ValueError(f"the encoder's arrays have sizes {found}; expected {expected}, and rates above 0")

    @staticmethod
    def from_arrays(arrays: Arrays, format: Format) -> "EncoderModel":
        analysis = PathNetwork.from_arrays(group(arrays, "path"))
        if format.phonetic:
            return EncoderModel(analysis, arrays["rates"], arrays["lambdas"].astype(np.float32))
        found = ContinuityMap.from_arrays(group(arrays, "map"))
        codes = StepCodes(arrays["codebook"].astype(np.float32), found, float(arrays["code_weight"]))
        return EncoderModel(analysis, arrays["rates"], rd_lambda(np.arange(QUALITIES)), codes)

    def to_arrays(self) -> Arrays:
        arrays = {"rates": self.rates.astype(np.float32)} | prefixed(path=self.analysis.to_arrays())
        if not (codes := self.step_codes):
            return arrays | {"lambdas": self.lambdas.astype(np.float32)}
        arrays |= {"codebook": codes.codebook.astype(np.float16), "code_weight": np.array(codes.weight, np.float32)}
        return arrays | prefixed(map=codes.map.to_arrays())


def encoder_model(model: Model) -> EncoderModel:
    """What guides a model's encoder."""
    return build_part(model, "encoder", EncoderModel.from_arrays, model_format(model))
