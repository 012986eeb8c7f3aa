"""Rate control: the quality, latent path and residual codes that make the most of a budget of bits."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.decoder_model import DecodedPath, decoder_model
from malcodec.codec.effort import NO_FIT, Effort
from malcodec.codec.encoder_model import encoder_model
from malcodec.codec.layers.entropy_model import CodedPath
from malcodec.codec.layers.path import to_coefficients
from malcodec.codec.layers.residual import CODE_DISCOUNT
from malcodec.codec.phonetic import acoustic_network
from malcodec.codec.target import Target
from malcodec.entropy.range_coder import interval_bits
from malcodec.errors import ModelError
from malcodec.model import Model
from malcodec.network.convolution import History
from malcodec.vocoder.frames import FRAME_RATE

_CHEAPEST_BIT = 0.02  # as a share of the usual lambda: below it, more codes buy nothing
_LAMBDA_ROUNDS = 18  # of bisection, which lands within a byte
_MOST_TRIES = 5
_STALE_QUALITIES = 3  # the analysis network's path serves this far from the quality that it was made for
_CODES_FROM_QUALITY = 30  # above this, the residual codes take up a miss of one quality
_QUALITIES_A_NEPER = 12  # of rate: a little under the true slope, so that a retreat does not overshoot
# Below the lowest quality, symbols are rounded towards likelier ones under a weight that grows until they fit.
_FIRST_RATE_WEIGHT, _HOPELESS_RATE_WEIGHT = 0.02, 100
_MOST_GROWTH = 1.15  # a fitted path earns more from a bit than the residual codes do, and takes theirs up to this


@dataclass(frozen=True)
class Choices:
    """A chunk's latent path and `(steps, stages)` residual codes, and the range coder's intervals for both."""

    quality: int
    path: CodedPath
    decoded_path: DecodedPath
    codes: np.ndarray
    intervals: np.ndarray
    fits: bool


class _Search:
    """Holds a chunk's target while its quality is searched."""

    def __init__(self, model: Model, target: Target, budget: float, history: History | None) -> None:
        self._model, self._layers, self._encoder = model, decoder_model(model), encoder_model(model)
        self._target, self._conditioning, self._budget, self._history = target, target.conditioning, budget, history
        self._phonetic = acoustic_network(model).hidden(target.heard, target.summary, edges=history)
        beyond = target.steps.shape[1] + self._phonetic.shape[1] - self._layers.path.dimensions
        if self._encoder.analysis.network.inputs != self._layers.path.network.inputs + beyond:
            raise ModelError(
                f"the codec, encoder and acoustic parts of the model {model.name} were not trained together"
            )

    def _analyse(self, quality: int) -> np.ndarray:
        inputs = self._target.steps, self._conditioning.context(quality), self._phonetic
        return to_coefficients(self._encoder.analysis(*inputs, edges=self._history))

    def _unrounded(self, coefficients: np.ndarray, quality: int) -> np.ndarray:
        return (coefficients / self._encoder.analysis.steps(quality)).reshape(len(coefficients), -1)

    def _quantise(self, coefficients: np.ndarray, quality: int, rate_weight: float = 0) -> CodedPath:
        wanted = self._unrounded(coefficients, quality)
        return self._layers.entropy_model.choose(wanted, self._conditioning.numbers, quality, rate_weight)

    def _find_quality(self) -> tuple[int, np.ndarray, CodedPath]:
        """The quality at which the path leaves the codes their usual share, from the model's curve of rates."""
        path_rates, code_rates = self._encoder.rates
        totals = np.log(np.maximum.accumulate(path_rates + code_rates))
        seconds = len(self._conditioning.pitch) / FRAME_RATE

        def for_cost(cost: float) -> int:
            return int(np.abs(totals + np.log(cost * seconds / max(self._budget, 1))).argmin())

        quality = analysed = for_cost(1)
        coefficients, tried = self._analyse(quality), []
        while True:
            if abs(quality - analysed) > _STALE_QUALITIES:
                coefficients, analysed = self._analyse(quality), quality
            path = self._quantise(coefficients, quality)
            tried.append(quality)
            better = for_cost(path.bits / (path_rates[quality] * seconds))
            if abs(better - quality) <= (quality > _CODES_FROM_QUALITY) or better in tried or len(tried) == _MOST_TRIES:
                return quality, coefficients, path
            quality = better

    def _with_codes(self, quality: int, path: CodedPath, budget: float) -> Choices:
        """The choices once residual codes have filled `budget` bits."""
        decoded = self._layers.decode_path(path.symbols, self._conditioning, quality, self._history)
        price = CODE_DISCOUNT * self._encoder.lambdas[quality]
        residual, weights = (
            (self._target.steps - decoded.output) / decoded.scales,
            self._target.weights * decoded.scales**2,
        )
        lowest = _CHEAPEST_BIT * float(price)
        found = self._layers.residual.search(residual, weights, decoded.positions, price, lowest, budget)
        counts = found.counts(found.price_for(budget, lowest, _LAMBDA_ROUNDS))
        codes, intervals = found.keep(counts)
        intervals = np.concatenate([path.intervals.reshape(-1, 2), intervals])
        return Choices(quality, path, decoded, codes, intervals, found.spent(counts) <= budget)

    def fit(self, guess: Choices, effort: Effort) -> Choices:
        """The choices after the path fit, or the `guess` if that is better."""
        from malcodec.codec.fitting.path_fit import PathFit  # a run with no fit starts sooner without it

        quality, fit = guess.quality, PathFit(self._model, self._target, guess.quality, effort.listener)
        stops = interval_bits(self._with_codes(quality, guess.path, 0).intervals).sum() - guess.path.bits
        start = self._unrounded(self._analyse(quality), quality)
        for path in fit.run(start, effort.steps, min(self._budget - stops, _MOST_GROWTH * guess.path.bits)):
            if path.bits < self._budget and (fitted := self._with_codes(quality, path, self._budget - path.bits)).fits:
                return min(guess, fitted, key=lambda one: fit.cost(one.decoded_path, one.codes))
        return guess

    def choose(self) -> Choices:
        quality, coefficients, path = self._find_quality()
        rate_weight = 0.0
        while True:
            left, hopeless = self._budget - path.bits, rate_weight > _HOPELESS_RATE_WEIGHT
            if (left > 0 or hopeless) and ((choices := self._with_codes(quality, path, left)).fits or hopeless):
                return choices
            if quality:
                excess = np.log1p(max(-left, 0) / max(self._budget, 1))
                quality = max(quality - 1 - int(_QUALITIES_A_NEPER * excess), 0)
            else:  # gently while that keeps the speech, and then fast
                rate_weight = _FIRST_RATE_WEIGHT + rate_weight * (1.3 if rate_weight < 1 else 4)
            path = self._quantise(coefficients, quality, rate_weight)


def fill_budget(
    model: Model, target: Target, budget: float, history: History | None = None, effort: Effort = NO_FIT
) -> Choices:
    """The best choices that take at most `budget` bits, or if there are none, the smallest.

    With an `effort`, the analysis network's path is only the start of a search.
    """
    search = _Search(model, target, budget, history)
    guess = search.choose()
    return search.fit(guess, effort) if effort.level and guess.fits else guess
