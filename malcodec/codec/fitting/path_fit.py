"""The path fit: gradient descent on a chunk's symbols, under training's own cost and a limit on their bits.

Plain descent gains little, because rounding undoes it. So each step rounds softly and at random, and ever more like
true rounding as the temperature falls: stochastic Gumbel annealing (Yang, Bamler and Mandt, 2020).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from malcodec._support.progress import inner_bar
from malcodec.codec.decoder_model import DecodedPath, decoder_model
from malcodec.codec.fitting.batch import Batch, Piece
from malcodec.codec.fitting.float_entropy_model import FloatEntropyModel
from malcodec.codec.fitting.listener import shipped_listener, uses_listener
from malcodec.codec.fitting.objective import SQUARED_ERROR_ALONE, Objective, Weighting
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.entropy_model import LIMIT, CodedPath, EntropyModel
from malcodec.codec.layers.loudness import WIDE_WIDTH
from malcodec.codec.phonetic import STEP_CODES, acoustic_network, path_head
from malcodec.codec.target import Target
from malcodec.model import Model, build_part
from malcodec.network.packing import Arrays, group

WEIGHTING = Weighting(phonetic=(16.0, 2.0))  # twice training's phonetic term
_TEMPERATURES, _NOISE_TEMPERATURE = (0.5, 0.1), 0.5
_RATE, _RATE_STEPS = 0.025, 60  # Adam's, in a fit of this many steps. A shorter fit takes longer ones
_MOMENTUM, _VARIANCE_MEMORY = 0.8, 0.95
# The logarithm of a bit's price follows the path's excess of bits, in nepers: their sum so far, and the latest.
_FIRST_PRICE, _BY_SUM, _BY_LATEST, _LARGEST_EXCESS = 2.0, 1.0, 4.0, 0.1
_DITHER, _DITHER_BANDS = 0.077, 4  # the scale of its logistic numbers, and the features that share one
_FIRST_RATE_WEIGHT = 0.002  # with which a path that ends too large is rounded towards likelier symbols


def _float_entropy_model(arrays: Arrays) -> FloatEntropyModel:
    return FloatEntropyModel.from_integers(EntropyModel(**group(arrays, "prior")))


def soft_round(values: np.ndarray, temperature: float, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values between the whole numbers on either side, under logistic `noise`, and their derivatives."""
    below = np.floor(values)
    part = np.clip(values - below, 1e-3, 1 - 1e-3)
    share = expit(((np.arctanh(part) - np.arctanh(1 - part)) / temperature + noise) / _NOISE_TEMPERATURE)
    slope = (1 / (1 - part**2) + 1 / (1 - (1 - part) ** 2)) / (temperature * _NOISE_TEMPERATURE)
    return below + share, share * (1 - share) * slope


def dither(steps: int, rng: np.random.RandomState) -> np.ndarray:
    """`(steps, features)` of noise, in patches about as large as coding errors.

    The listener hears the speech through it, so the fit cannot please the listener with a change that no one else would
    hear.
    """
    numbers = rng.logistic(0, _DITHER, (STEP_CODES * steps + 1, -(-WIDE_WIDTH // _DITHER_BANDS))).astype(np.float32)
    patches = (numbers[:-1] + numbers[1:]).repeat(_DITHER_BANDS, axis=1)[:, :WIDE_WIDTH]
    return patches.repeat(STEP_FRAMES // STEP_CODES, axis=0).reshape(steps, -1)


class PathFit:
    """Of one chunk, at one quality."""

    def __init__(self, model: Model, target: Target, quality: int, whisper: str | None = None) -> None:
        self._layers, self._entropy = decoder_model(model), build_part(model, "codec", _float_entropy_model)
        self._conditioning, self._quality = target.conditioning, quality
        acoustic, listener = acoustic_network(model), shipped_listener() if uses_listener(model) else None
        self._head = path_head(model) if acoustic else None
        self._batch = Batch.of([Piece(target, quality)])
        weighting = WEIGHTING if acoustic else SQUARED_ERROR_ALONE
        self._objective = Objective(acoustic, weighting, listener)
        if whisper:
            from malcodec.codec.fitting.whisper_listener import WhisperObjective

            self._objective = WhisperObjective(acoustic, weighting, listener)
            self._objective.listen(whisper, self._batch, self._layers.postfilters)
        self._heard = self._objective.hear(self._batch)

    def cost(self, path: DecodedPath, codes: np.ndarray) -> float:
        """Of what a decoder makes of a path and its residual codes, but for their bits."""
        conditioning = self._conditioning
        output = conditioning.to_steps(
            self._layers.features(path, codes, conditioning, self._quality) - conditioning.baseline
        )
        return self._objective.total(output, path.hidden, self._head, self._batch, self._heard)

    def _rounded(self, values: np.ndarray, rate_weight: float = 0) -> CodedPath:
        return self._layers.entropy_model.choose(values, self._conditioning.numbers, self._quality, rate_weight)

    def _gradient(self, symbols: np.ndarray, price: float, noise: np.ndarray | float = 0) -> np.ndarray:
        batch, sizes = replace(self._batch, heard=self._batch.heard + noise), self._layers.path.steps(self._quality)
        sent = symbols.reshape(-1, *sizes.shape[1:]) * sizes
        _, by_sent = self._objective.of_path(sent, self._layers.path, self._head, batch, self._heard)
        by_bits = self._entropy.interpolated_gradient(symbols, batch.heads, batch.quality)
        return (by_sent * sizes).reshape(symbols.shape) / batch.emphasis[:, None] + np.float32(price) * by_bits

    def run(self, start: np.ndarray, steps: int, bits: float) -> Iterator[CodedPath]:
        """From `(blocks, coefficients)` unrounded symbols, a path of about `bits`, and then ever smaller ones."""
        values, rng = start.astype(np.float32), np.random.RandomState(0)  # its stream is the same in every NumPy
        mean, variance, overspent = np.zeros_like(values), np.zeros_like(values), 0.0
        for step, temperature in enumerate(inner_bar(np.geomspace(*_TEMPERATURES, steps).tolist(), "fitting the path")):
            excess = np.clip(np.log(self._rounded(values).bits / bits), -_LARGEST_EXCESS, _LARGEST_EXCESS)
            overspent += excess
            symbols, slope = soft_round(values, temperature, rng.logistic(size=values.shape).astype(np.float32))
            price = _FIRST_PRICE * np.exp(_BY_SUM * overspent + _BY_LATEST * excess)
            gradient = slope * self._gradient(symbols, price, dither(len(self._batch.steps), rng))
            mean += (1 - _MOMENTUM) * (gradient - mean)
            variance += (1 - _VARIANCE_MEMORY) * (gradient * gradient - variance)
            rate = _RATE * (_RATE_STEPS / steps) ** 0.5 * min(3 * (1 - step / steps), 1)
            rate *= (1 - _VARIANCE_MEMORY ** (step + 1)) ** 0.5 / (1 - _MOMENTUM ** (step + 1))
            values = np.clip(values - rate * mean / (np.sqrt(variance) + 1e-8), -LIMIT, LIMIT - 1)
        rate_weight = 0.0
        while rate_weight < 1:
            yield self._rounded(values, rate_weight)
            rate_weight = max(1.5 * rate_weight, _FIRST_RATE_WEIGHT)
