"""The path fit: a descent on a chunk's cost, through whole symbols that always keep to a limit on their bits.

Rounding would undo a plain step. So beside each symbol stands a value that gathers the gradients, and leaks back to the
symbol. Where they push the same way for long enough, and the entropy model's price is right, the symbol changes.
"""

from collections.abc import Iterator

import numpy as np

from malcodec._support.progress import inner_bar
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.fitting.batch import Batch, Piece
from malcodec.codec.fitting.chunk_cost import ChunkCost
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.entropy_model import CodedPath
from malcodec.codec.layers.loudness import WIDE_WIDTH
from malcodec.codec.phonetic import STEP_CODES
from malcodec.codec.target import Target
from malcodec.model import Model

# In a fit of _SHORT_STEPS, at its start and its end: how far a usual gradient moves a value, and the share that leaks.
_STRIDES, _LEAKS, _LONGEST_MOVE = (0.28, 0.08), (0.13, 0.3), 0.26
_SHORT_STEPS, _SLOWING = 8, 0.38  # a longer fit's are smaller, by this power of its length
_SHAKE = 0.13  # and at first it shakes the values, by this much for each neper of its length
_SOFTNESS = 0.4  # at first, the gradient is taken this far from the symbols towards the values
_CERTAIN_SLOPE_Q8 = 16 << 8  # a symbol under so steep a density never varied in training, so its gradient misleads
_FIRST_RATE_WEIGHT, _RATE_WEIGHTS, _RATE_WEIGHT_STRIDE = 0.1, (0.002, 10), 1.4
_TRIES, _LAST_TRIES = 3, 10  # at the weight, in each step
_DITHER, _DITHER_BANDS = 0.077, 4  # the scale of its logistic numbers, and the features that share one


def dither(steps: int, rng: np.random.RandomState | np.random.Generator) -> np.ndarray:
    """`(steps, features)` of noise, in patches about as large as coding errors.

    The listener hears the speech through it, so the fit cannot please the listener with a change that no one else would
    hear.
    """
    numbers = rng.logistic(0, _DITHER, (STEP_CODES * steps + 1, -(-WIDE_WIDTH // _DITHER_BANDS))).astype(np.float32)
    patches = (numbers[:-1] + numbers[1:]).repeat(_DITHER_BANDS, axis=1)[:, :WIDE_WIDTH]
    return patches.repeat(STEP_FRAMES // STEP_CODES, axis=0).reshape(steps, -1)


class PathFit:
    """Of one chunk, at one quality. The Whisper that `whisper` names listens too."""

    def __init__(self, model: Model, target: Target, quality: int, whisper: str | None = None) -> None:
        self._layers, self._conditioning, self._quality = decoder_model(model), target.conditioning, quality
        self._batch, self._rate_weight = Batch.of([Piece(target, quality)]), _FIRST_RATE_WEIGHT
        self.cost = ChunkCost(model, self._batch, whisper)

    def _rounded(self, values: np.ndarray, rate_weight: float = 0) -> CodedPath:
        return self._layers.entropy_model.choose(values, self._conditioning.numbers, self._quality, rate_weight)

    def _within(self, values: np.ndarray, bits: float, tries: int) -> CodedPath:
        """The values rounded to about so many bits. The search for the weight on bits goes on from call to call."""
        low, high, kept = 0.0, 0.0, None
        for _ in range(tries):
            if (path := self._rounded(values, weight := self._rate_weight)).bits > bits:
                low = weight
            else:
                high, kept = weight, path
            weight = (low + high) / 2 if low and high else low * _RATE_WEIGHT_STRIDE + high / _RATE_WEIGHT_STRIDE
            self._rate_weight = float(np.clip(weight, *_RATE_WEIGHTS))
        return kept or path

    def gradient(self, symbols: np.ndarray, noise: np.ndarray | float = 0) -> np.ndarray:
        """That of the cost, by `(blocks, coefficients)` symbols which need not be whole."""
        sizes = self._layers.path.steps(self._quality)
        by_sent = self.cost.gradient(symbols.astype(np.float32).reshape(-1, *sizes.shape[1:]) * sizes, noise)
        return (by_sent * sizes).reshape(symbols.shape)

    def run(self, start: np.ndarray, steps: int, bits: float) -> Iterator[CodedPath]:
        """From `(blocks, coefficients)` unrounded symbols, a path of about `bits`, and then ever smaller ones."""
        values, rng = start.astype(float), np.random.RandomState(0)  # its stream is the same in every NumPy
        length, path, usual = max(steps / _SHORT_STEPS, 1), self._rounded(values), 0.0
        strides, leaks = (np.geomspace(*ends, steps) / length**_SLOWING for ends in (_STRIDES, _LEAKS))
        for step, left in enumerate(inner_bar(np.linspace(1, 0, steps).tolist(), "fitting the path")):
            is_free, offsets = path.densities[..., 1] < _CERTAIN_SLOPE_Q8, values - path.symbols
            heard = path.symbols + _SOFTNESS * left * np.clip(offsets, -0.5, 0.5) * is_free
            gradient = self.gradient(heard, dither(len(self._batch.steps), rng))
            usual = usual or float(np.sqrt(np.square(gradient).mean(axis=1)).mean()) + 1e-20
            moves = np.clip(strides[step] / usual * gradient, -_LONGEST_MOVE, _LONGEST_MOVE)
            values -= leaks[step] * offsets + moves * is_free
            shaken = values + _SHAKE * np.log(length) * left * rng.uniform(-1, 1, values.shape) * is_free
            path = self._within(shaken, bits, _TRIES if left else _LAST_TRIES)
        while True:
            yield path
            if self._rate_weight >= _RATE_WEIGHTS[1]:
                return
            self._rate_weight *= 1.1
            path = self._rounded(values, self._rate_weight)
