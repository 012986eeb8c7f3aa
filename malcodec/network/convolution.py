"""A residual network of gated convolutions over time, with its gradients.

Arrays are float32 `(..., steps, channels)`. A weight is `(taps, inputs, outputs)`. Three taps read a step, its slope
and its curvature rather than the three neighbours, which are nearly equal and would make training slow.
"""

from collections.abc import Callable, Hashable, Mapping

import numpy as np

from malcodec._support.jit import fast_kernel

Weights = dict[str, np.ndarray]
Product = Callable[[np.ndarray, np.ndarray], np.ndarray]


class History:
    """Lets networks run on a stream piece by piece: a piece's first step reads the last step of the piece before.

    A piece may be run several times. `advance` keeps the last run of each layer, and moves on to the next piece.
    """

    def __init__(self) -> None:
        self._past: dict[Hashable, np.ndarray] = {}
        self._present: dict[Hashable, np.ndarray] = {}

    def exchange(self, layer: Hashable, last_row: np.ndarray) -> np.ndarray:
        """Note the last row that a layer reads in this piece, and give that of the piece before, or zeros."""
        self._present[layer] = last_row.copy()
        return self._past.get(layer, np.zeros_like(last_row))

    def advance(self) -> None:
        """Move on. A layer that did not run on this piece will start afresh."""
        self._past, self._present = self._present, {}


Edges = np.ndarray | History | None
"""What lies beyond a step: `(rows, 2)` flags for whether it reads the row before and the row after, or a `History`.

Without either, each sequence has zeros beyond its ends.
"""


def _links(shape: tuple[int, ...], edges: Edges) -> np.ndarray:
    if isinstance(edges, np.ndarray):
        return edges
    links = np.ones((*shape[:-1], 2), bool)
    links[..., :1, 0], links[..., -1:, 1] = edges is not None, False
    return links.reshape(-1, 2)


@fast_kernel
def _spread(values: np.ndarray, links: np.ndarray, first: np.ndarray, taps: np.ndarray) -> None:
    """Fill `(rows, 3, channels)` with what a convolution reads. `first` stands before row 0."""
    rows, channels = values.shape
    nothing = np.zeros(channels, np.float32)
    for row in range(rows):
        before = (values[row - 1] if row else first) if links[row, 0] else nothing
        after = values[row + 1] if links[row, 1] and row + 1 < rows else nothing
        now, level, slope, bend = values[row], taps[row, 0], taps[row, 1], taps[row, 2]
        for channel in range(channels):
            level[channel] = now[channel]
        for channel in range(channels):
            slope[channel] = after[channel] - before[channel]
        for channel in range(channels):
            bend[channel] = np.float32(0.5) * (after[channel] + before[channel]) - now[channel]


@fast_kernel
def _gather(taps: np.ndarray, links: np.ndarray, out: np.ndarray) -> None:
    """The adjoint of `_spread`."""
    rows, channels = out.shape
    for row in range(rows):
        target, level, bend = out[row], taps[row, 0], taps[row, 2]
        for channel in range(channels):
            target[channel] = level[channel] - bend[channel]
        for reader, side, sign in ((row - 1, 1, np.float32(1)), (row + 1, 0, np.float32(-1))):
            if 0 <= reader < rows and links[reader, side]:
                slope, bend = taps[reader, 1], taps[reader, 2]
                for channel in range(channels):
                    target[channel] += np.float32(0.5) * bend[channel] + sign * slope[channel]


@fast_kernel
def gate(pairs: np.ndarray, out: np.ndarray) -> None:
    """The first half of each row, times a smooth step from 0 to 1 of the second half."""
    width = out.shape[1]
    for row in range(len(out)):
        values, gates, target = pairs[row, :width], pairs[row, width:], out[row]
        for index in range(width):
            step = gates[index] / np.sqrt(np.float32(1) + gates[index] * gates[index])
            target[index] = values[index] * np.float32(0.5) * (np.float32(1) + step)


@fast_kernel
def _gate_gradient(pairs: np.ndarray, gradient: np.ndarray, out: np.ndarray) -> None:
    width = gradient.shape[1]
    for row in range(len(out)):
        values, gates, to_values, to_gates = pairs[row, :width], pairs[row, width:], out[row, :width], out[row, width:]
        for index in range(width):
            scale = np.float32(1) / np.sqrt(np.float32(1) + gates[index] * gates[index])
            half = np.float32(0.5) * gradient[row, index]
            to_values[index] = half * (np.float32(1) + gates[index] * scale)
            to_gates[index] = half * values[index] * scale * scale * scale


class Network:
    """An entry layer, gated residual blocks, and an exit layer. `product` multiplies its matrices."""

    def __init__(self, weights: Mapping[str, np.ndarray], product: Product = np.matmul) -> None:
        self._product = product
        self.weights = {name: np.asarray(array, np.float32) for name, array in weights.items()}
        self.blocks = sum(name.startswith("mix") for name in weights) // 2
        self.inputs, self.width = self.weights["entry"].shape[1:]
        self.outputs = self.weights["exit"].shape[2]
        shapes = {"entry": (self.inputs, self.width), "exit": (self.width, self.outputs)}
        for block in range(self.blocks):
            gates = self.weights[f"mix{block}"].shape[1]
            shapes |= {f"gate{block}": (self.width, 2 * gates), f"mix{block}": (gates, self.width)}
        for name, shape in shapes.items():
            weight = self.weights[name]
            if weight.shape not in ((1, *shape), (3, *shape)) or self.weights[f"{name}_bias"].shape != shape[1:]:
                raise ValueError(f"the layer {name} has shape {weight.shape}; expected 1 or 3 taps of {shape}")

    @staticmethod
    def random(
        inputs: int, outputs: int, *, width: int, gates: int, blocks: int, rng: np.random.Generator, entry_taps: int = 1
    ) -> "Network":
        """An untrained network whose outputs start small."""
        layers = {"entry": (entry_taps, inputs, width, 1.0), "exit": (1, width, outputs, 0.1)}
        for block in range(blocks):
            layers |= {f"gate{block}": (3, width, 2 * gates, 1.0), f"mix{block}": (1, gates, width, 0.3)}
        weights = {}
        for name, (taps, rows, columns, gain) in layers.items():
            weights[name] = rng.normal(0, gain / np.sqrt(taps * rows), (taps, rows, columns))
            weights[f"{name}_bias"] = np.zeros(columns)
        return Network(weights)

    def by(self, product: Product) -> "Network":
        """A network that shares these weights, and multiplies them with `product`."""
        return Network(self.weights, product)

    def _layer(self, name: str, rows: np.ndarray, tape: Weights | None, links: np.ndarray, edges: Edges) -> np.ndarray:
        weight = self.weights[name]
        if len(weight) == 3 and len(rows):
            first = edges.exchange((self, name), rows[-1]) if isinstance(edges, History) else np.zeros_like(rows[0])
            _spread(rows, links, first, taps := np.empty((len(rows), 3, rows.shape[1]), np.float32))
            rows = taps
        rows = rows.reshape(-1, len(weight) * weight.shape[1])
        if tape is not None:
            tape[name] = rows
        out = self._product(rows, weight.reshape(-1, weight.shape[2]))
        out += self.weights[f"{name}_bias"]
        return out

    def hidden(self, inputs: np.ndarray, tape: Weights | None = None, edges: Edges = None) -> np.ndarray:
        """`(..., steps, width)`: what the exit layer reads."""
        links = _links(inputs.shape, edges)
        rows = np.ascontiguousarray(inputs, np.float32).reshape(-1, self.inputs)
        hidden = self._layer("entry", rows, tape, links, edges)
        for block in range(self.blocks):
            pairs = self._layer(f"gate{block}", hidden, tape, links, edges)
            gated = np.empty((len(pairs), pairs.shape[1] // 2), np.float32)
            gate(pairs, gated)
            hidden = hidden + self._layer(f"mix{block}", gated, tape, links, edges)
            if tape is not None:
                tape[f"pairs{block}"] = pairs
        if tape is not None:
            tape["links"] = links
        return hidden.reshape(*inputs.shape[:-1], self.width)

    def exit(self, hidden: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """`(..., steps, outputs)`, from what `hidden` gave."""
        outputs = self._layer("exit", hidden.reshape(-1, self.width), tape, _links(hidden.shape, None), None)
        return outputs.reshape(*hidden.shape[:-1], self.outputs)

    def __call__(self, inputs: np.ndarray, tape: Weights | None = None, edges: Edges = None) -> np.ndarray:
        """`(..., steps, outputs)`. An empty dictionary given as `tape` is filled with what `backward` needs."""
        return self.exit(self.hidden(inputs, tape, edges), tape)

    def _back(self, name: str, upstream: np.ndarray, links: np.ndarray, channels: int | None) -> np.ndarray:
        """The gradient by the first `channels` of a layer's inputs."""
        weight = self.weights[name][:, :channels]
        taps = self._product(upstream, weight.reshape(-1, weight.shape[2]).T)
        if len(weight) == 1:
            return taps
        out = np.empty((len(taps), weight.shape[1]), np.float32)
        _gather(taps.reshape(len(taps), 3, weight.shape[1]), links, out)
        return out

    def backward(
        self,
        gradient: np.ndarray,
        tape: Weights,
        gradients: Weights | None = None,
        *,
        inputs: int = 0,
        by_hidden: np.ndarray | None = None,
    ) -> np.ndarray:
        """From the outputs' gradient to that of the first `inputs` input channels; fills the weights' `gradients`.

        `by_hidden` is the gradient that reaches the last hidden layer from anything else that read it.
        """

        def back(name: str, upstream: np.ndarray, channels: int | None = None) -> np.ndarray:
            if gradients is not None:
                gradients[name] = self._product(tape[name].T, upstream).reshape(self.weights[name].shape)
                gradients[f"{name}_bias"] = np.ones(len(upstream), np.float32) @ upstream
            return self._back(name, upstream, tape["links"], channels)

        hidden = back("exit", gradient.reshape(-1, self.outputs).astype(np.float32, copy=False))
        if by_hidden is not None:
            hidden += by_hidden.reshape(hidden.shape)
        for block in reversed(range(self.blocks)):
            pairs = tape[f"pairs{block}"]
            to_pairs = np.empty_like(pairs)
            _gate_gradient(pairs, back(f"mix{block}", hidden), to_pairs)
            hidden += back(f"gate{block}", to_pairs)
        return back("entry", hidden, inputs).reshape(*gradient.shape[:-1], inputs)
