"""All the layers together: the codec part of a model."""

from dataclasses import asdict, dataclass

import numpy as np

from malcodec.codec.layers.channel import ChannelCoder
from malcodec.codec.layers.code_map import CodeMap, surroundings_q8
from malcodec.codec.layers.conditioning import BLOCK_STEPS, STEP_WIDTH, Setting, bit_price
from malcodec.codec.layers.entropy_model import Prior
from malcodec.codec.layers.path import PathNetwork, to_path
from malcodec.codec.layers.pitch import PitchCoder
from malcodec.codec.layers.postfilter import SMOOTHER_EXTRAS, smoother_inputs
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.model import Arrays, Model, build_part
from malcodec.network.convolution import Network
from malcodec.network.packing import group, pack, prefixed, unpack


@dataclass(frozen=True)
class Rendering:
    """A path's coefficients; and by step, g's last hidden layer and output, the codes' scale, and where P(c|x) is."""

    coefficients: np.ndarray
    hidden: np.ndarray
    output: np.ndarray
    scales: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class Stack:
    """The trained layers: all that decoding needs."""

    channels: ChannelCoder
    pitches: PitchCoder
    prior: Prior
    path: PathNetwork
    residual: ResidualCoder
    smoother: Network

    def __post_init__(self) -> None:
        count, width = BLOCK_STEPS * self.path.dimensions, self.path.network.width
        around = surroundings_q8(np.zeros((1, count), int), np.zeros(len(self.channels.axes), int), 0).shape[1]
        found = [self.prior.count, len(self.residual.scaling), len(self.residual.code_map.entry), self.smoother.inputs]
        found += [self.path.network.outputs, self.smoother.outputs]
        expected = [count, width + 1, around, width + SMOOTHER_EXTRAS, STEP_WIDTH, STEP_WIDTH]
        if found != expected:
            raise ValueError(f"the layers have sizes {found}; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "Stack":
        """The layers, checked."""
        residual = unpack(group(arrays, "residual"))
        try:
            return Stack(
                ChannelCoder(**_widened(group(arrays, "channel"))),
                PitchCoder(**_widened(group(arrays, "pitch"))),
                Prior(**group(arrays, "prior")),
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
            prior=self.prior.arrays,
            path=self.path.to_arrays(),
            residual=pack({"vectors": self.residual.vectors, "scaling": self.residual.scaling[None]}),
            code_map=asdict(self.residual.code_map),
            smoother=pack(self.smoother.weights),
        )

    def render(self, symbols: np.ndarray, setting: Setting, quality: int) -> Rendering:
        """All that follows from a path's `(blocks, coefficients)` symbols."""
        sent = symbols.reshape(len(symbols), BLOCK_STEPS, -1).astype(np.float32) * self.path.steps(quality)
        hidden = self.path.hidden(to_path(sent), setting.cues(quality))
        positions = self.residual.code_map.positions_q8(surroundings_q8(symbols, setting.channel, quality))
        scales = self.residual.scales(hidden, bit_price(quality))
        return Rendering(sent, hidden, self.path.network.exit(hidden), scales, positions)

    def finish(self, rendering: Rendering, codes: np.ndarray, quality: int) -> np.ndarray:
        """`(steps, STEP_WIDTH)`: g's features, plus the code vectors, plus the smoother's correction."""
        detail = rendering.scales * self.residual.detail(codes)
        correction = self.smoother(smoother_inputs(rendering.hidden, detail, codes, np.asarray(quality)))
        return rendering.output + detail + correction


def _widened(arrays: Arrays) -> Arrays:
    """In the two types that the kernels are compiled for."""
    return {name: array.astype(np.float32 if array.dtype.kind == "f" else np.int64) for name, array in arrays.items()}


def stack_of(model: Model) -> Stack:
    """The layers of a model's codec."""
    return build_part(model, "codec", Stack.from_arrays)
