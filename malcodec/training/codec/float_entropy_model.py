"""The floating-point twin of the integer entropy model, with gradients."""

import numpy as np
from scipy.special import expit

from malcodec.codec.layers.conditioning import QUALITIES
from malcodec.codec.layers.entropy_model import (
    FLATTEST,
    LIMIT,
    SIZE_Q8,
    STEEPEST,
    WEIGHT_BITS,
    EntropyModel,
    release_order,
    step_q8,
)
from malcodec.entropy.range_coder import PRECISION
from malcodec.network.dense import Dense, Perceptron
from malcodec.network.packing import Arrays

_FIRST_UNITS, _SECOND_UNITS = 320, 192
_SIZES = (SIZE_Q8 / 256).astype(np.float32)
_STEP_SIZES = np.array([step_q8(quality) / 256 for quality in range(QUALITIES)], np.float32)
_LN2 = np.float32(np.log(2))


def _softplus(values: np.ndarray) -> np.ndarray:
    return np.maximum(values, 0) + np.log1p(np.exp(-np.minimum(np.abs(values), 40)))


def _logistic_bits(offset: np.ndarray, log_slope: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bits of a unit interval `offset` from the mean, and their derivatives by both arguments."""
    slope = _LN2 * np.exp2(np.clip(log_slope, FLATTEST, STEEPEST))
    near, far = slope * (0.5 - np.abs(offset)), slope * (-0.5 - np.abs(offset))
    # The mass is expit(near) expit(-far) (1 - exp(-slope)). As logarithms it keeps its gradient far into the tails.
    nats = _softplus(-near) + _softplus(far) - np.log(-np.expm1(-slope))
    rise, fall = expit(-np.minimum(near, 40)), expit(np.maximum(far, -40))
    by_slope = np.minimum(far * fall - near * rise - slope / np.expm1(slope), PRECISION)
    by_slope[((log_slope > STEEPEST) & (by_slope < 0)) | ((log_slope < FLATTEST) & (by_slope > 0))] = 0
    return nats / _LN2, np.sign(offset) * slope * (rise - fall) / _LN2, by_slope


class FloatEntropyModel:
    """The weights of an `EntropyModel`, and masks that keep each density from seeing its own or later coefficients."""

    def __init__(self, weights: Arrays) -> None:
        self.weights = weights
        (self._first, second), self._count = weights["middle"].shape, weights["outputs"].shape[1] // 2
        first_due, second_due = (
            np.searchsorted(release_order(units, self._count), np.arange(units), side="right")
            for units in (self._first, second)
        )
        paired = np.arange(2 * self._count) // 2
        known = np.concatenate([paired + 1, np.zeros(len(weights["inputs"]) - len(paired))])
        self._masks = {
            "inputs": known[:, None] <= np.concatenate([first_due, paired]),
            "middle": first_due[:, None] <= second_due,
            "outputs": second_due[:, None] <= paired,
        }
        self._lower, self._upper = Dense(weights, "inputs"), Perceptron(weights, ["middle", "outputs"])
        self.apply_masks()

    @staticmethod
    def random(count: int, head_width: int, rng: np.random.Generator) -> "FloatEntropyModel":
        """An untrained model for blocks of `count` coefficients."""
        lower = _FIRST_UNITS + 2 * count
        weights = {
            "inputs": rng.normal(0, 0.08, (4 * count + head_width, lower)) * (np.arange(lower) < _FIRST_UNITS),
            "inputs_bias": np.concatenate([np.zeros(_FIRST_UNITS), np.tile([0, 2], count)]),
            "middle": rng.normal(0, 0.08, (_FIRST_UNITS, _SECOND_UNITS)),
            "middle_bias": np.zeros(_SECOND_UNITS),
            "outputs": rng.normal(0, 0.005, (_SECOND_UNITS, 2 * count)),
        }
        return FloatEntropyModel({name: array.astype(np.float32) for name, array in weights.items()})

    @staticmethod
    def from_integers(model: EntropyModel) -> "FloatEntropyModel":
        weights = {name: array / np.float32(1 << WEIGHT_BITS) for name, array in model.arrays.items()}
        weights["inputs_bias"], weights["middle_bias"] = np.split(weights.pop("bias"), [weights["inputs"].shape[1]])
        return FloatEntropyModel(weights)

    def to_integers(self) -> EntropyModel:
        scaled = {name: np.rint(array * (1 << WEIGHT_BITS)) for name, array in self.weights.items()}
        scaled["bias"] = np.concatenate([scaled.pop("inputs_bias"), scaled.pop("middle_bias")])
        return EntropyModel(**{name: np.clip(array, -32767, 32767).astype(np.int16) for name, array in scaled.items()})

    def apply_masks(self) -> None:
        """To be called after every change to the weights."""
        for name, mask in self._masks.items():
            self.weights[name] *= mask

    def _densities(
        self, symbols: np.ndarray, heads: np.ndarray, quality: np.ndarray, tape: Arrays
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the slope's logarithm for each of `(blocks, count)` symbols."""
        first, (blocks, count) = self._first, symbols.shape
        step, follows = _STEP_SIZES[quality][:, None], heads[1:, -1:] == 0
        inputs = np.zeros((blocks, self._lower.inputs), np.float32)
        inputs[:, : 2 * count : 2] = symbols * step
        inputs[:, 1 : 2 * count : 2] = _SIZES[np.minimum(np.abs(symbols), LIMIT).astype(np.intp)]
        inputs[1:, 2 * count : 4 * count] = inputs[:-1, : 2 * count] * follows
        inputs[:, 4 * count :] = heads
        lower = self._lower(inputs, tape)
        hidden = np.maximum(lower[:, :first], 0)
        densities = (lower[:, first:] + self._upper(hidden, tape)).reshape(blocks, count, 2)
        tape |= {"symbols": symbols, "step": step, "follows": follows, "hidden": hidden}
        return densities[..., 0] / step, densities[..., 1]

    def _backward(
        self, by_mean: np.ndarray, by_slope: np.ndarray, tape: Arrays, gradients: Arrays | None = None
    ) -> np.ndarray:
        """The gradient by the symbols, as context for those after them. Fills the weights' `gradients`."""
        symbols, step, (blocks, count) = tape["symbols"], tape["step"], by_mean.shape
        by_density = np.stack([by_mean / step, by_slope], axis=-1).reshape(blocks, -1)
        by_hidden = self._upper.backward(by_density, tape, gradients, inputs=self._first) * (tape["hidden"] > 0)
        by_lower = np.concatenate([by_hidden, by_density], axis=1)
        by_input = self._lower.backward(by_lower, tape, gradients, inputs=4 * count).reshape(blocks, 2, count, 2)
        by_input[:-1, 0] += by_input[1:, 1] * tape["follows"][..., None]
        return by_input[:, 0, :, 0] * step + by_input[:, 0, :, 1] * np.sign(symbols) / np.maximum(np.abs(symbols), 1.3)

    def bits(
        self, wanted: np.ndarray, noise: np.ndarray | None, heads: np.ndarray, quality: np.ndarray, emphasis: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Arrays]:
        """The bits of `(blocks, count)` values, and the gradients of their sum, each block times its `emphasis`.

        `heads` is each block's `head_q8` over 256. Its last column marks a block that has none before it.

        Rounding has no gradient. With `noise`, uniform noise stands in for it, which keeps rare coefficients alive but
        overprices them. Without, the bits are the true ones, and a value near a rounding edge feels the jump there.
        """
        symbols, tape, gradients = np.rint(wanted), Arrays(), Arrays()
        mean, log_slope = self._densities(symbols, heads, quality, tape)
        bits, by_offset, by_slope = _logistic_bits((symbols if noise is None else wanted + noise) - mean, log_slope)

        by_value = by_offset
        if noise is None:
            across = _logistic_bits(symbols + np.sign(wanted - symbols) - mean, log_slope)[0]
            by_value = 4 * (wanted - symbols) * np.clip(across - bits, -PRECISION, PRECISION)
        emphasis = emphasis[:, None]
        as_context = self._backward(-by_offset * emphasis, by_slope * emphasis, tape, gradients)
        for name, mask in self._masks.items():
            gradients[name] *= mask
        return bits, by_value * emphasis + as_context, gradients
