"""What the path fit minimises beside the bits: training's cost, with listeners in place of the acoustic network.

They hear the features before the postfilter. If they heard it too, the fit would undo it, and MOS would fall.
"""

from functools import partial
from typing import Protocol

import numpy as np

from malcodec.codec.decoder_model import DecodedPath, decoder_model
from malcodec.codec.fitting.batch import Batch
from malcodec.codec.fitting.listener import BuiltInListener
from malcodec.codec.fitting.objective import Objective, Weighting
from malcodec.codec.phonetic import HIDDEN_SCALE, acoustic_network, path_head
from malcodec.model import Model, part_names

WEIGHTING = Weighting(head=0.1)


class Listener(Protocol):
    """Sets one chunk's decoded `(frames, width)` features against the uncoded ones."""

    def cost(self, features: np.ndarray) -> float: ...

    def descent(self, features: np.ndarray) -> tuple[float, np.ndarray]: ...


class ChunkCost(Objective):
    """Of a batch of one piece. The Whisper that `whisper` names listens beside the built-in listener."""

    def __init__(self, model: Model, batch: Batch, whisper: str | None = None) -> None:
        super().__init__(acoustic_network(model), WEIGHTING)
        target, self._quality = batch.pieces[0][:2]
        self._layers, self._conditioning = decoder_model(model), target.conditioning
        self._head = path_head(model) if "path-head" in part_names(model) else None
        self._batch, self._heard = batch, self.hear(batch)
        features, worth = self._conditioning.to_features(target.steps), self.phonetic_worth(batch)[:, 0]
        self._listeners: list[Listener] = [BuiltInListener(features, target.summary, worth)]
        if whisper:
            from malcodec.codec.fitting.whisper_listener import WhisperListener

            self._listeners.append(WhisperListener(whisper, features, self._conditioning.pitch, worth))

    def __call__(self, path: DecodedPath, codes: np.ndarray) -> float:
        """The cost of what a decoder makes of a path and its residual codes."""
        conditioning, batch = self._conditioning, self._batch
        features = self._layers.features(path, codes, conditioning, self._quality)
        error, _ = self.squared_error(conditioning.to_steps(features - conditioning.baseline), batch)
        by_head = self.phonetic_total(self._head(HIDDEN_SCALE * path.hidden), batch, self._heard) if self._head else 0
        return error + self.weighting.head * by_head + sum(listener.cost(features) for listener in self._listeners)

    def gradient(self, sent: np.ndarray, noise: np.ndarray | float = 0) -> np.ndarray:
        """By a path's `(blocks, cosines, dimensions)` coefficients. The listeners hear `noise` on each step."""
        distortion = partial(self._distortion, noise=noise)
        return self.of_path(sent, self._layers.path, self._head, self._batch, self._heard, distortion)[1]

    def _distortion(self, output: np.ndarray, noise: np.ndarray | float) -> tuple[dict[str, float], np.ndarray]:
        features = self._conditioning.to_features(output + noise)
        by_features = np.sum([listener.descent(features)[1] for listener in self._listeners], axis=0)
        return {}, self.squared_error(output, self._batch)[1] + self._conditioning.to_steps(by_features)
