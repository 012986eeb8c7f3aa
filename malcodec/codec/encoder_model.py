"""The "encoder" part of a model: what guides an encoder's choices. No stream depends on it."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.conditioning import QUALITIES, STEP_WIDTH
from malcodec.codec.layers.path import PathNetwork
from malcodec.continuity.map import ContinuityMap
from malcodec.model import Arrays, Model, build_part
from malcodec.network.packing import group, prefixed


@dataclass(frozen=True)
class EncoderModel:
    """What an encoder knows beyond the layers.

    Attributes:
        proposer: gives the path from which the fit starts.
        codebook: `(codes, STEP_WIDTH)` acoustic codes for whole steps.
        map: those codes' densities over the space of the codec's path.
        code_weight: how much the fit counts -log P(codes | path) under that map, beside the bits.
        rates: `(2, QUALITIES)`, the usual bit/s of the path and of the residual codes.
    """

    analysis: PathNetwork
    codebook: np.ndarray
    map: ContinuityMap
    code_weight: float
    rates: np.ndarray

    def __post_init__(self) -> None:
        found = self.analysis.network.outputs, self.codebook.shape, self.rates.shape
        expected = self.map.dimensions, (len(self.map.symbols), STEP_WIDTH), (2, QUALITIES)
        if found != expected or not (self.rates > 0).all():
            raise ValueError(f"the proposer, codebook and rates have sizes {found}; expected {expected}, rates above 0")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "EncoderModel":
        analysis, found = (
            PathNetwork.from_arrays(group(arrays, "path")),
            ContinuityMap.from_arrays(group(arrays, "map")),
        )
        return EncoderModel(
            analysis, arrays["codebook"].astype(np.float32), found, float(arrays["code_weight"]), arrays["rates"]
        )

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {"codebook": self.codebook.astype(np.float16), "rates": self.rates.astype(np.float32)}
        arrays["code_weight"] = np.array(self.code_weight, np.float32)
        return arrays | prefixed(path=self.analysis.to_arrays(), map=self.map.to_arrays())


def encoder_model(model: Model) -> EncoderModel:
    """A model's guide."""
    return build_part(model, "encoder", EncoderModel.from_arrays)
