"""A network that has finished learning, run by Winograd's F(2, 3): two steps take four products instead of six."""

from functools import cached_property

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.network.convolution import Edges, History, Network, Weights

_FEWEST_STEPS = 16  # with fewer, reading a third more weights costs what the products save


def _factors(weight: np.ndarray) -> np.ndarray:
    """`(4, inputs, outputs)`, from the weights of a step, its slope and its curvature."""
    level, slope, bend = weight
    return np.stack([0.5 * bend - slope, 0.5 * level, bend - 0.5 * level, 0.5 * bend + slope])


@fast_kernel
def _differences(values: np.ndarray, out: np.ndarray) -> None:
    """Fill `(4, pairs, channels)` from each pair of steps and its two neighbours, with zeros beyond the ends."""
    rows, channels = values.shape
    nothing = np.zeros(channels, np.float32)
    for pair in range(out.shape[1]):
        before, first = values[2 * pair - 1] if pair else nothing, values[2 * pair]
        second = values[2 * pair + 1]
        after = values[2 * pair + 2] if 2 * pair + 2 < rows else nothing
        for channel in range(channels):
            out[0, pair, channel] = before[channel] - second[channel]
        for channel in range(channels):
            out[1, pair, channel] = first[channel] + second[channel]
        for channel in range(channels):
            out[2, pair, channel] = second[channel] - first[channel]
        for channel in range(channels):
            out[3, pair, channel] = first[channel] - after[channel]


@fast_kernel
def _sums(products: np.ndarray, bias: np.ndarray, out: np.ndarray) -> None:
    """Fill `(steps, outputs)` from the `(4, pairs, outputs)` products."""
    for pair in range(products.shape[1]):
        one, two, three, four = products[0, pair], products[1, pair], products[2, pair], products[3, pair]
        first, second = out[2 * pair], out[2 * pair + 1]
        for index in range(len(bias)):
            first[index] = one[index] + two[index] + three[index] + bias[index]
        for index in range(len(bias)):
            second[index] = two[index] - three[index] - four[index] + bias[index]


def _convolved(rows: np.ndarray, factors: np.ndarray, bias: np.ndarray) -> np.ndarray:
    _differences(rows, differences := np.empty((4, len(rows) // 2, rows.shape[1]), np.float32))
    _sums(differences @ factors, bias, out := np.empty((len(rows), len(bias)), np.float32))
    return out


class FixedNetwork(Network):
    """The same outputs and gradient by the inputs but for rounding, and sooner on one long sequence.

    Its weights become read-only, and it keeps nothing for their gradients.
    """

    def __init__(self, weights: Weights) -> None:
        super().__init__(weights)
        self._factors = {name: _factors(one) for name, one in self.weights.items() if one.ndim == len(one) == 3}
        for weight in self.weights.values():
            weight.flags.writeable = False

    @cached_property
    def _adjoints(self) -> Weights:
        """A convolution's transpose is the convolution with its taps in reverse."""
        return {name: np.ascontiguousarray(one[[3, 1, 2, 0]].swapaxes(1, 2)) for name, one in self._factors.items()}

    def _is_quicker(self, name: str, links: np.ndarray) -> bool:
        whole = len(links) >= _FEWEST_STEPS and not len(links) % 2 and links[1:, 0].all() and links[:-1, 1].all()
        return bool(whole) and name in self._factors

    def _layer(self, name: str, rows: np.ndarray, tape: Weights | None, links: np.ndarray, edges: Edges) -> np.ndarray:
        if isinstance(edges, History) or not self._is_quicker(name, links):
            return super()._layer(name, rows, None, links, edges)
        return _convolved(rows, self._factors[name], self.weights[f"{name}_bias"])

    def _back(self, name: str, upstream: np.ndarray, links: np.ndarray, channels: int | None) -> np.ndarray:
        if not self._is_quicker(name, links):
            return super()._back(name, upstream, links, channels)
        factors = self._adjoints[name][..., :channels]
        return _convolved(upstream, factors, np.zeros(factors.shape[2], np.float32))
