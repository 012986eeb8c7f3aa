"""The built-in listener: a small network, distilled from Whisper's encoder, that hears what a decoder would make.

The codec was trained to please the model's own acoustic network, which therefore misses many of its faults. The
listener was taught on those very faults. No stream depends on it, so a better one can replace it.
"""

from functools import cache
from pathlib import Path

import numpy as np

from malcodec._support.npz import read_arrays
from malcodec.codec.layers.loudness import WIDE_WIDTH, without_high_band
from malcodec.codec.phonetic import STEP_CODES, STEP_WIDTH, feature_steps, network_inputs
from malcodec.errors import ModelError
from malcodec.network.convolution import Network
from malcodec.network.packing import Arrays, unpack
from malcodec.network.winograd import FixedNetwork

LISTENER_FILE = Path(__file__).parent / "listener.npz"
_WEIGHT = 30.0  # nats, for a squared error as large as the variance of Whisper's outputs


@cache
def read_listener(path: Path) -> Network:
    """The network in a file, read once."""
    try:
        return FixedNetwork(unpack(read_arrays(path, lambda name: True)))
    except (OSError, KeyError, ValueError) as error:
        raise ModelError(f"cannot read the listener {path}: {error}") from None


class BuiltInListener:
    """Listens to one chunk, of these uncoded `(frames, width)` features. `worth` is a nat's cost in each 20 ms.

    `network` stands in for the shipped one.
    """

    def __init__(
        self, features: np.ndarray, summary: np.ndarray, worth: np.ndarray, network: Network | None = None
    ) -> None:
        self._network, self._summary = network or read_listener(LISTENER_FILE), summary
        self._worth = _WEIGHT * worth[::STEP_CODES, None]
        self._wanted = self._outputs(features)

    def _outputs(self, features: np.ndarray, tape: Arrays | None = None) -> np.ndarray:
        return self._network(network_inputs(feature_steps(features), self._summary), tape)

    def cost(self, features: np.ndarray) -> float:
        """How far the outputs for these features are from those for the uncoded ones."""
        errors = self._outputs(features) - self._wanted
        return float(np.vdot(errors * self._worth, errors))

    def descent(self, features: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and its gradient by the features."""
        pulls = self._worth * (errors := self._outputs(features, tape := Arrays()) - self._wanted)
        gradient = self._network.backward(2 * pulls, tape, inputs=STEP_WIDTH).reshape(len(features), -1)
        is_wide = features.shape[1] == WIDE_WIDTH
        return float(np.vdot(pulls, errors)), gradient if is_wide else without_high_band(gradient)
