"""A residual network of gated convolutions over time, with its gradients.

Arrays are float32 `(..., steps, channels)`. A weight is `(taps, inputs, outputs)`. Three taps read a step, its slope
and its curvature rather than the three neighbours, which are nearly equal and would make training slow.
"""

from collections.abc import Mapping

import numpy as np

from malcodec._support.jit import fast_kernel

Weights = dict[str, np.ndarray]


def _taps(values: np.ndarray, count: int) -> np.ndarray:
    """`(rows, count * channels)`: what a convolution reads, with zeros beyond either end."""
    if count == 1:
        return values.reshape(-1, values.shape[-1])
    values = np.ascontiguousarray(values).reshape(-1, *values.shape[-2:])
    taps = np.empty((*values.shape[:2], 3, values.shape[2]), np.float32)
    _spread(values, taps)
    return taps.reshape(-1, 3 * values.shape[2])


@fast_kernel
def _spread(values: np.ndarray, taps: np.ndarray) -> None:
    sequences, steps, channels = values.shape
    nothing = np.zeros(channels, np.float32)
    for sequence in range(sequences):
        for step in range(steps):
            before = values[sequence, step - 1] if step else nothing
            after = values[sequence, step + 1] if step + 1 < steps else nothing
            now, out = values[sequence, step], taps[sequence, step]
            for channel in range(channels):
                out[0, channel] = now[channel]
                out[1, channel] = after[channel] - before[channel]
                out[2, channel] = np.float32(0.5) * (after[channel] + before[channel]) - now[channel]


def _gather(gradient: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The adjoint of `_taps`."""
    taps = gradient.reshape(*shape[:-1], -1, shape[-1])
    if taps.shape[-2] == 1:
        return taps[..., 0, :]
    slope, half = taps[..., 1, :], 0.5 * taps[..., 2, :]
    out = taps[..., 0, :] - taps[..., 2, :]
    out[..., 1:, :] += (half + slope)[..., :-1, :]
    out[..., :-1, :] += (half - slope)[..., 1:, :]
    return out


@fast_kernel
def _gate(pairs: np.ndarray, out: np.ndarray) -> None:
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
    """An entry layer, gated residual blocks, and an exit layer."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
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

    def _layer(self, name: str, values: np.ndarray, tape: Weights | None) -> np.ndarray:
        weight = self.weights[name]
        taps = _taps(values, len(weight))
        if tape is not None:
            tape[name] = taps
        out = taps @ weight.reshape(-1, weight.shape[2])
        out += self.weights[f"{name}_bias"]
        return out

    def hidden(self, inputs: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """What the exit layer reads."""
        shape = (*inputs.shape[:-1], self.width)
        hidden = self._layer("entry", inputs, tape).reshape(shape)
        for block in range(self.blocks):
            pairs = self._layer(f"gate{block}", hidden, tape)
            gated = np.empty((len(pairs), pairs.shape[1] // 2), np.float32)
            _gate(pairs, gated)
            hidden += self._layer(f"mix{block}", gated, tape).reshape(shape)
            if tape is not None:
                tape[f"pairs{block}"] = pairs
        return hidden

    def exit(self, hidden: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """The outputs, from what `hidden` gave."""
        return self._layer("exit", hidden, tape).reshape(*hidden.shape[:-1], self.outputs)

    def __call__(self, inputs: np.ndarray, tape: Weights | None = None) -> np.ndarray:
        """The outputs. An empty dictionary given as `tape` is filled with what `backward` needs."""
        return self.exit(self.hidden(inputs, tape), tape)

    def backward(
        self, gradient: np.ndarray, tape: Weights, gradients: Weights | None = None, *, inputs: int = 0
    ) -> np.ndarray:
        """From the outputs' gradient to that of the first `inputs` input channels; fills the weights' `gradients`."""
        steps = gradient.shape[:-1]

        def back(name: str, upstream: np.ndarray, channels: int | None = None) -> np.ndarray:
            weight, upstream = self.weights[name], upstream.reshape(-1, upstream.shape[-1])
            if gradients is not None:
                gradients[name] = (tape[name].T @ upstream).reshape(weight.shape)
                gradients[f"{name}_bias"] = np.ones(len(upstream), np.float32) @ upstream
            weight = weight[:, :channels]
            if not weight.size:
                return np.zeros((*steps, 0), np.float32)
            return _gather(upstream @ weight.reshape(-1, weight.shape[2]).T, (*steps, weight.shape[1]))

        hidden = back("exit", gradient)
        for block in reversed(range(self.blocks)):
            pairs = tape[f"pairs{block}"]
            to_pairs = np.empty_like(pairs)
            _gate_gradient(pairs, back(f"mix{block}", hidden).reshape(len(pairs), -1), to_pairs)
            hidden += back(f"gate{block}", to_pairs)
        return back("entry", hidden, inputs)
