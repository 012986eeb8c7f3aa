"""The codec's cost in training, with the path fit's listeners beside the acoustic network."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from malcodec.codec.fitting.batch import Batch
from malcodec.codec.fitting.chunk_cost import Listener
from malcodec.codec.fitting.listener import LISTENER_FILE, BuiltInListener, read_listener
from malcodec.codec.fitting.objective import Heard, Objective, Weighting, as_played
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.loudness import WIDE_WIDTH
from malcodec.codec.phonetic import STEP_CODES, AcousticNetwork
from malcodec.network.convolution import Network, Product

LISTENED = Weighting(lambda_gain=(4.5, 2.2), listeners=(0.3, 0.5))
_WINDOW_STEPS = 200  # Whisper hears several clips at a time, which is quicker than one


def _frames(steps: np.ndarray) -> np.ndarray:
    return steps.reshape(-1, WIDE_WIDTH)


class ListenedObjective(Objective):
    """The Whisper that `whisper` names listens beside the built-in listener.

    Clips of very different worth lie side by side. So the listeners weigh all alike, and the worth is applied to their
    gradients, where one clip's cannot swamp its neighbour's.
    """

    def __init__(
        self, acoustic: AcousticNetwork, weighting: Weighting, whisper: str | None = None, product: Product = np.matmul
    ) -> None:
        super().__init__(AcousticNetwork(acoustic.network.by(product), acoustic.means, acoustic.bias), weighting)
        self._whisper, self._product = whisper, product

    @cached_property
    def _built_in(self) -> Network:
        """A copy, since PyTorch warns of read-only weights."""
        weights = read_listener(LISTENER_FILE).weights
        return Network({name: array.copy() for name, array in weights.items()}, self._product)

    def _listeners(self, batch: Batch, is_heard: np.ndarray) -> Iterator[tuple[str, float, slice, Listener]]:
        """Each one's name, weight and steps."""
        built_in, whisper = self.weighting.listeners
        if built_in:
            told = _frames(batch.heard), batch.summaries, is_heard.repeat(STEP_CODES)
            yield "listener", built_in, slice(None), BuiltInListener(*told, self._built_in)
        if whisper and self._whisper:
            from malcodec.codec.fitting.whisper_listener import WhisperListener

            pitch = np.concatenate([one.target.conditioning.pitch for one in batch.pieces]).reshape(-1, STEP_FRAMES)
            for rows in np.array_split(np.arange(len(pitch)), -(-len(pitch) // _WINDOW_STEPS)):
                steps = slice(rows[0], rows[-1] + 1)
                told = _frames(batch.heard[steps]), pitch[steps].ravel(), is_heard[steps].repeat(STEP_CODES)
                yield "Whisper", whisper, steps, WhisperListener(self._whisper, *told)

    def distortion(self, output: np.ndarray, batch: Batch, heard: Heard) -> tuple[dict[str, float], np.ndarray]:
        costs, pull = super().distortion(output, batch, heard)
        (played, free), worth = as_played(output, batch), self.phonetic_worth(batch)[::STEP_CODES]
        for name, weight, steps, listener in self._listeners(batch, (worth[:, 0] > 0).astype(np.float32)):
            cost, gradient = listener.descent(_frames(played[steps]))
            costs[name] = costs.get(name, 0) + cost / (STEP_CODES * len(worth))
            pull[steps] += weight * worth[steps] * gradient.reshape(-1, pull.shape[1]) * free[steps]
        return costs, pull
