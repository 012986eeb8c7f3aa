"""Fully connected layers, and a multi-layer perceptron made of them, with their gradients.

Arrays are `(..., channels)`, and keep their floating-point type. A layer reads its weights from a dictionary at each
call, so an optimiser may update them in place: `name` is `(inputs, outputs)`, and `name_bias`, if it is there, is
`(outputs,)`. Tapes and gradients are dictionaries too, as in `convolution.py`, and layers of distinct names share them.
"""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from malcodec.network.packing import Arrays

Activation = Literal["relu", "tanh"]
_Elementwise = Callable[[np.ndarray], np.ndarray]

# Each function, and its derivative in terms of its output.
_ACTIVATIONS: dict[Activation, tuple[_Elementwise, _Elementwise]] = {
    "relu": (lambda values: np.maximum(values, 0), lambda out: out > 0),
    "tanh": (np.tanh, lambda out: 1 - out**2),
}


def _rows(values: np.ndarray) -> np.ndarray:
    return values.reshape(np.prod(values.shape[:-1], dtype=int), values.shape[-1])  # -1 fails with no channels


class Dense:
    """One layer: `activation(inputs @ weight + bias)`."""

    def __init__(self, weights: Arrays, name: str, activation: Activation | None = None) -> None:
        self.weights, self.name, self._bias = weights, name, f"{name}_bias"
        self._activation = _ACTIVATIONS[activation] if activation else None
        if len(shape := weights[name].shape) != 2:
            raise ValueError(f"the layer {name} has shape {shape}; expected (inputs, outputs)")
        self.inputs, self.outputs = shape
        if self._bias in weights and (found := weights[self._bias].shape) != shape[1:]:
            raise ValueError(f"the layer {name} has a bias of shape {found}; expected {shape[1:]}")

    def __call__(self, inputs: np.ndarray, tape: Arrays | None = None) -> np.ndarray:
        """`(..., outputs)` from `(..., inputs)`. A `tape` is filled with what `backward` needs.

        The tape holds the inputs, and an activation's outputs, without a copy: do not change them before `backward`.
        """
        rows = _rows(inputs)
        out = rows @ self.weights[self.name]
        if self._bias in self.weights:
            out += self.weights[self._bias]
        if self._activation:
            out = self._activation[0](out)
        if tape is not None:
            tape[self.name], tape[f"{self.name}_out"] = rows, out
        return out.reshape(*inputs.shape[:-1], self.outputs)

    def backward(
        self, gradient: np.ndarray, tape: Arrays, gradients: Arrays | None = None, *, inputs: int = 0
    ) -> np.ndarray:
        """From the outputs' gradient to that of the first `inputs` input channels; fills the weights' `gradients`."""
        upstream = _rows(gradient)
        if self._activation:
            upstream = upstream * self._activation[1](tape[f"{self.name}_out"])
        if gradients is not None:
            gradients[self.name] = tape[self.name].T @ upstream
            if self._bias in self.weights:
                gradients[self._bias] = upstream.sum(axis=0)
        return (upstream @ self.weights[self.name][:inputs].T).reshape(*gradient.shape[:-1], inputs)


class Perceptron:
    """The dense layers `names`, one after the other. All but the last have the activation."""

    def __init__(self, weights: Arrays, names: Sequence[str], activation: Activation = "relu") -> None:
        self.weights = weights
        self._layers = [*(Dense(weights, name, activation) for name in names[:-1]), Dense(weights, names[-1])]
        for before, layer in zip(self._layers, self._layers[1:], strict=False):
            if layer.inputs != before.outputs:
                raise ValueError(f"the layer {layer.name} has {layer.inputs} inputs; expected {before.outputs}")

    def __call__(self, inputs: np.ndarray, tape: Arrays | None = None) -> np.ndarray:
        """`(..., outputs)` from `(..., inputs)`. A `tape` is filled with what `backward` needs."""
        for layer in self._layers:
            inputs = layer(inputs, tape)
        return inputs

    def backward(
        self, gradient: np.ndarray, tape: Arrays, gradients: Arrays | None = None, *, inputs: int = 0
    ) -> np.ndarray:
        """From the outputs' gradient to that of the first `inputs` input channels; fills the weights' `gradients`."""
        for layer in reversed(self._layers[1:]):
            gradient = layer.backward(gradient, tape, gradients, inputs=layer.inputs)
        return self._layers[0].backward(gradient, tape, gradients, inputs=inputs)
