"""Phonetic codes: the recogniser's tied states, and the networks that give their probabilities.

The acoustic network reads features, and the path head reads the latent path. For every 20 ms both give a position in
one continuity map, where P(code | position) is MALCOM's softmax, and an embedding: what a teacher made of such speech.
"""

import numpy as np

from malcodec.codec.layers.channel import channel_shapes
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.loudness import WIDE_WIDTH, pitch_weights, split, widened
from malcodec.codec.layers.pitch import MIDDLE_PITCH
from malcodec.continuity.basis import cosines
from malcodec.model import Model, build_part, part_id, part_names
from malcodec.network.convolution import Edges, Network
from malcodec.network.packing import Arrays, group, pack, prefixed, unpack
from malcodec.network.winograd import FixedNetwork
from malcodec.vocoder.frames import BANDS, WIDE_BANDS

CODE_FRAMES = 2  # in each position
STEP_CODES = STEP_FRAMES // CODE_FRAMES
STEP_WIDTH = STEP_FRAMES * WIDE_WIDTH
_SHAPE_COSINES = 10
SUMMARY_WIDTH = _SHAPE_COSINES + 5
HIDDEN_SCALE = np.float32(0.3)  # brings the synthesis network's hidden layer to the size that the path head starts at
_USUAL_LOUDNESS, _USUAL_VOICING = 1.7, 0.4
_USUAL = np.tile(np.where(np.arange(WIDE_WIDTH) < WIDE_BANDS, _USUAL_LOUDNESS, _USUAL_VOICING), STEP_FRAMES).astype("f")


def summary(features: np.ndarray, pitch: np.ndarray, live: bool = False) -> np.ndarray:
    """`(SUMMARY_WIDTH,)`: the mode, and the mean spectrum and pitch of `(frames, width)` features and their Hz.

    It lets the acoustic network allow for the voice and the microphone. A live packet is too short to show them.
    """
    wide = split(features)[0].shape[1] > BANDS
    if live:
        return np.array([wide, 1, *[0] * (SUMMARY_WIDTH - 2)], np.float32)
    loud, weights = channel_shapes(features)[0] - _USUAL_LOUDNESS, pitch_weights(features)
    octaves = weights @ np.log2(pitch / MIDDLE_PITCH) / (weights.sum() + 1)
    seconds = np.log(np.clip(weights.sum(), 3, 60) / 30)  # of voiced speech: in one word, the spectrum is its vowel's
    shape = 0.3 * loud[:BANDS] @ cosines(BANDS, _SHAPE_COSINES)
    return np.array([wide, 0, octaves, 0.5 * seconds, loud[BANDS:].mean() if wide else 0, *shape], np.float32)


def feature_steps(features: np.ndarray) -> np.ndarray:
    """`(steps, STEP_WIDTH)` from `(frames, width)` features, the last frame repeating to fill its step."""
    return widened(np.pad(features, ((0, -len(features) % STEP_FRAMES), (0, 0)), "edge")).reshape(-1, STEP_WIDTH)


def network_inputs(steps: np.ndarray, summaries: np.ndarray) -> np.ndarray:
    """`(steps, STEP_WIDTH + SUMMARY_WIDTH)` from `feature_steps`, and one `summary` or one for each step."""
    return np.concatenate([steps - _USUAL, np.broadcast_to(summaries, (len(steps), SUMMARY_WIDTH))], axis=1)


class AcousticNetwork:
    """From features to positions and embeddings. `means` is `(size, codes)` and `bias` is `(codes,)`, in nats."""

    def __init__(self, network: Network, means: np.ndarray, bias: np.ndarray) -> None:
        self.network, self.means, self.bias = network, means.astype(np.float32), bias.astype(np.float32)
        self.size, self.embedding_size = len(means), network.outputs // STEP_CODES - len(means)
        found = network.inputs, network.outputs % STEP_CODES, means.shape[1:]
        expected = STEP_WIDTH + SUMMARY_WIDTH, 0, bias.shape
        if found != expected or network.outputs < STEP_CODES * self.size:
            raise ValueError(f"the acoustic network has sizes {found}; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Arrays) -> "AcousticNetwork":
        return AcousticNetwork(Network(unpack(group(arrays, "network"))), arrays["means"], arrays["bias"])

    def to_arrays(self) -> Arrays:
        return prefixed(network=pack(self.network.weights)) | {"means": self.means.astype("f2"), "bias": self.bias}

    def hidden(
        self, steps: np.ndarray, summaries: np.ndarray, tape: Arrays | None = None, edges: Edges = None
    ) -> np.ndarray:
        """`(steps, width)` from `feature_steps`, and one `summary` or one for each step."""
        return self.network.hidden(network_inputs(steps, summaries), tape, edges)

    def split(self, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`(2 * steps, size)` positions and `(2 * steps, n)` embeddings, from this network or the path head."""
        rows = outputs.reshape(STEP_CODES * len(outputs), -1)
        return rows[:, : self.size], rows[:, self.size :]

    def logits(self, positions: np.ndarray) -> np.ndarray:
        """`(rows, codes)`: log P(code | position), but for a constant in each row."""
        logits = positions @ self.means
        logits += self.bias
        return logits


def has_phonetic_codes(model: Model) -> bool:
    """Whether a model has an acoustic network. One that only recognises may have it without any codec."""
    return "acoustic" in part_names(model)


def sends_codes_of(maker: Model, listener: Model) -> bool:
    """Whether the path head of `maker` gives positions among the phonetic codes that `listener` knows."""
    return "path-head" in part_names(maker) and part_id(maker, "acoustic") == part_id(listener, "acoustic")


def acoustic_network(model: Model) -> AcousticNetwork:
    """A model's acoustic network."""
    return build_part(model, "acoustic", AcousticNetwork.from_arrays)


def _path_head(arrays: Arrays) -> Network:
    return FixedNetwork(unpack(arrays))


def path_head(model: Model) -> Network:
    """The network from the synthesis network's hidden layer, times HIDDEN_SCALE, to the acoustic network's outputs."""
    return build_part(model, "path-head", _path_head)
