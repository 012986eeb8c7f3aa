"""All the layers together: the codec part of a model."""

from dataclasses import asdict, dataclass

import numpy as np

from malcodec.codec.layers.channel import ChannelCoder
from malcodec.codec.layers.code_map import CodeMap, path_context_q8
from malcodec.codec.layers.conditioning import BLOCK_STEPS, STEP_WIDTH, Conditioning, rd_lambda
from malcodec.codec.layers.entropy_model import EntropyModel
from malcodec.codec.layers.path import PathNetwork, to_path
from malcodec.codec.layers.pitch import PitchCoder
from malcodec.codec.layers.postfilter import SMOOTHER_EXTRAS, smoother_inputs
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.model import Arrays, Model, build_part
from malcodec.network.convolution import Network
from malcodec.network.packing import group, pack, prefixed, unpack


@dataclass(frozen=True)
class DecodedPath:
    """A path's coefficients; and by step, g's last hidden layer and output, the codes' scale, and where P(c|x) is."""

    coefficients: np.ndarray
    hidden: np.ndarray
    output: np.ndarray
    scales: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class DecoderModel:
    """The trained layers: all that decoding needs."""

    channels: ChannelCoder
    pitches: PitchCoder
    entropy_model: EntropyModel
    path: PathNetwork
    residual: ResidualCoder
    smoother: Network

    def __post_init__(self) -> None:
        count, width = BLOCK_STEPS * self.path.dimensions, self.path.network.width
        around = path_context_q8(np.zeros((1, count), int), np.zeros(len(self.channels.axes), int), 0).shape[1]
        found = [
            self.entropy_model.count,
            len(self.residual.scaling),
            len(self.residual.code_map.entry),
            self.smoother.inputs,
        ]
        found += [self.path.network.outputs, self.smoother.outputs]
        expected = [count, width + 1, around, width + SMOOTHER_EXTRAS, STEP_WIDTH, STEP_WIDTH]
        if found != expected:
            raise ValueError(f"the layers have sizes {found}; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "DecoderModel":
        """The layers, checked."""
        residual = unpack(group(arrays, "residual"))
        try:
            return DecoderModel(
                ChannelCoder(**_widened(group(arrays, "channel"))),
                PitchCoder(**_widened(group(arrays, "pitch"))),
                EntropyModel(**group(arrays, "prior")),
                PathNetwork.from_arrays(group(arrays, "path")),
                ResidualCoder(residual["vectors"], residual["scaling"][0], CodeMap(**group(arrays, "code_map"))),
                Network(unpack(group(arrays, "smoother"))),
            )
        except TypeError as error:
            raise ValueError(f"an array is missing or unknown: {error}") from None

    def to_arrays(self) -> Arrays:
        """The codec part of a model."""
        return prefixed(
            channel=asdict(self.channels),
            pitch=asdict(self.pitches),
            prior=self.entropy_model.arrays,
            path=self.path.to_arrays(),
            residual=pack({"vectors": self.residual.vectors, "scaling": self.residual.scaling[None]}),
            code_map=asdict(self.residual.code_map),
            smoother=pack(self.smoother.weights),
        )

    def decode_path(self, symbols: np.ndarray, conditioning: Conditioning, quality: int) -> DecodedPath:
        """All that follows from a path's `(blocks, coefficients)` symbols."""
        sent = symbols.reshape(len(symbols), BLOCK_STEPS, -1).astype(np.float32) * self.path.steps(quality)
        hidden = self.path.hidden(to_path(sent), conditioning.context(quality))
        positions = self.residual.code_map.positions_q8(path_context_q8(symbols, conditioning.channel, quality))
        scales = self.residual.scales(hidden, rd_lambda(quality))
        return DecodedPath(sent, hidden, self.path.network.exit(hidden), scales, positions)

    def add_residual(self, decoded_path: DecodedPath, codes: np.ndarray, quality: int) -> np.ndarray:
        """`(steps, STEP_WIDTH)`: g's features, plus the code vectors, plus the smoother's correction."""
        detail = decoded_path.scales * self.residual.detail(codes)
        correction = self.smoother(smoother_inputs(decoded_path.hidden, detail, codes, np.asarray(quality)))
        return decoded_path.output + detail + correction


def _widened(arrays: Arrays) -> Arrays:
    """In the two types that the kernels are compiled for."""
    return {name: array.astype(np.float32 if array.dtype.kind == "f" else np.int64) for name, array in arrays.items()}


def decoder_model(model: Model) -> DecoderModel:
    """The layers of a model's codec."""
    return build_part(model, "codec", DecoderModel.from_arrays)
