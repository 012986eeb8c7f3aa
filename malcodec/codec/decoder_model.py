"""The decoder model: the "codec" part of a model, which holds every layer that decoding needs."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from malcodec.codec.layers.code_map import CodeMap, path_context_q8
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, BLOCK_STEPS, STEP_FRAMES, Conditioning, centred, rd_lambda
from malcodec.codec.layers.entropy_model import EntropyModel, head_q8
from malcodec.codec.layers.loudness import WIDE_WIDTH, to_frames
from malcodec.codec.layers.path import PathNetwork, to_path
from malcodec.codec.layers.postfilter import Postfilter
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.codec.side import SideCoder
from malcodec.model import Model, build_part, codec_format
from malcodec.network.convolution import History, Network
from malcodec.network.packing import Arrays, group, pack, prefixed, unpack
from malcodec.network.winograd import FixedNetwork
from malcodec.vocoder.frames import WIDEBAND_GAIN, Frames


@dataclass(frozen=True)
class DecodedPath:
    """A latent path, and all that follows from it alone.

    Attributes:
        coefficients: `(blocks, cosines, dimensions)`, the symbols times their steps.
        hidden, output: `(steps, width)` and `(steps, features)`, of the synthesis network.
        scales: `(steps, features)`, by which the residual code vectors are multiplied.
        positions: `(steps, size)` in Q8, each step's point in the map that gives P(residual code | path).
    """

    coefficients: np.ndarray
    hidden: np.ndarray
    output: np.ndarray
    scales: np.ndarray
    positions: np.ndarray


def smoother_inputs(hidden: np.ndarray, detail: np.ndarray, codes: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """`(steps, inputs)`: the synthesis network's hidden layer, the scaled code vectors, their count, the quality."""
    counts = np.log1p(np.count_nonzero(codes, axis=-1))
    numbers = np.stack([counts, np.broadcast_to(centred(quality), counts.shape)], axis=-1)
    return np.concatenate([0.3 * hidden, 2 * detail, numbers], axis=-1, dtype=np.float32)


@dataclass(frozen=True)
class DecoderModel:
    """The trained layers. `path` is the synthesis network, and `postfilters` are for narrowband and for wideband."""

    side: SideCoder
    entropy_model: EntropyModel
    path: PathNetwork
    residual: ResidualCoder
    smoother: Network
    postfilters: tuple[Postfilter, Postfilter] = (Postfilter(), Postfilter())

    def __post_init__(self) -> None:
        count, width, plain = BLOCK_STEPS * self.path.dimensions, self.path.network.width, self.side.plain(BLOCK_FRAMES)
        features = STEP_FRAMES * plain.model_width
        sizes = [
            (self.entropy_model.count, count),
            (self.entropy_model.head_width, len(head_q8(plain.numbers, 0))),
            (self.path.network.inputs, self.path.dimensions + plain.context(0).shape[1]),
            (self.path.network.outputs, features),
            (self.residual.scaling.shape, (width + 1, features)),
            (len(self.residual.code_map.entry), path_context_q8(np.zeros((1, count), int), plain.numbers, 0).shape[1]),
            ((self.smoother.inputs, self.smoother.outputs), (width + features + 2, features)),
        ]
        found, expected = zip(*sizes, strict=True)
        if found != expected:
            raise ValueError(f"the layers have sizes {found}; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "DecoderModel":
        """The layers, checked."""
        format, residual = codec_format(arrays), unpack(group(arrays, "residual"))
        settings = arrays["postfilters"].tolist() if format.stored_postfilters else [(), ()]
        try:
            narrow, wide = (Postfilter(*row) for row in settings)
            return DecoderModel(
                SideCoder.from_arrays(arrays, format),
                EntropyModel(**group(arrays, "prior")),
                PathNetwork.from_arrays(group(arrays, "path")),
                ResidualCoder(residual["vectors"], residual["scaling"][0], CodeMap(**group(arrays, "code_map"))),
                Network(unpack(group(arrays, "smoother"))),
                (narrow, wide),
            )
        except TypeError as error:
            raise ValueError(f"an array is missing or unknown: {error}") from None

    def to_arrays(self) -> Arrays:
        """The "codec" part of a new model. `checked_marks` declares that a packet's mark follows from its message."""
        facts = {"version": self.side.format.version, "checked_marks": 1}
        arrays = self.side.to_arrays() | {name: np.array(number, np.int32) for name, number in facts.items()}
        arrays |= prefixed(
            prior=self.entropy_model.arrays,
            path=self.path.to_arrays(),
            residual=pack({"vectors": self.residual.vectors, "scaling": self.residual.scaling[None]}),
            code_map=asdict(self.residual.code_map),
            smoother=pack(self.smoother.weights),
        )
        return arrays | {"postfilters": np.array(self.postfilters, np.float32)}

    def path_inputs(self, symbols: np.ndarray, quality: int) -> np.ndarray:
        """`(blocks, cosines, dimensions)` coefficients from `(blocks, cosines * dimensions)` symbols."""
        return symbols.reshape(len(symbols), BLOCK_STEPS, -1).astype(np.float32) * self.path.steps(quality)

    def decode_path(
        self, symbols: np.ndarray, conditioning: Conditioning, quality: int, history: History | None = None
    ) -> DecodedPath:
        """All that follows from a latent path's `(blocks, coefficients)` symbols."""
        sent = self.path_inputs(symbols, quality)
        hidden = self.path.hidden(to_path(sent), conditioning.context(quality), edges=history)
        positions = self.residual.code_map.positions_q8(path_context_q8(symbols, conditioning.numbers, quality))
        scales = self.residual.scales(hidden, rd_lambda(quality))
        return DecodedPath(sent, hidden, self.path.network.exit(hidden), scales, positions)

    def features(
        self,
        path: DecodedPath,
        codes: np.ndarray,
        conditioning: Conditioning,
        quality: int,
        history: History | None = None,
        share: float = 1,
    ) -> np.ndarray:
        """The `(frames, width)` features of whole blocks, before the postfilter.

        The vectors of the `(steps, stages)` codes have this `share` of their length.
        """
        detail = share * path.scales * self.residual.detail(codes)
        correction = self.smoother(smoother_inputs(path.hidden, detail, codes, np.asarray(quality)), edges=history)
        return conditioning.to_features(path.output + detail + correction)

    def postfiltered(self, features: np.ndarray, conditioning: Conditioning, quality: int, level: float) -> Frames:
        """The frames of these features, sharpened, at a natural logarithm of power."""
        wide = features.shape[1] == WIDE_WIDTH
        levels = level + wide * WIDEBAND_GAIN + conditioning.gains[1:].repeat(STEP_FRAMES)
        postfilter = self.postfilters[wide]
        return postfilter.deblur(to_frames(postfilter(features, quality), conditioning.pitch, levels))

    def frames(
        self,
        path: DecodedPath,
        codes: np.ndarray,
        conditioning: Conditioning,
        quality: int,
        level: float,
        share: float = 1,
    ) -> Frames:
        """What the vocoder plays, in whole blocks, for `(steps, stages)` codes at a natural logarithm of power."""
        features = self.features(path, codes, conditioning, quality, share=share)
        return self.postfiltered(features, conditioning, quality, level)


def _fixed(arrays: Arrays) -> DecoderModel:
    layers = DecoderModel.from_arrays(arrays)
    return replace(layers, path=replace(layers.path, network=FixedNetwork(layers.path.network.weights)))


def decoder_model(model: Model) -> DecoderModel:
    """The layers of a model's codec, for coding. Training takes its own from `DecoderModel.from_arrays`."""
    return build_part(model, "codec", _fixed)
