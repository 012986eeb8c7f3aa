"""The encoder's choices for one chunk: the pitch knots, the path and the codes that best fit a budget of bits."""

from dataclasses import dataclass, replace

import numpy as np

from malcodec.codec.decoder_model import DecodedPath, DecoderModel
from malcodec.codec.encoder_model import EncoderModel
from malcodec.codec.fitting import fit_symbols
from malcodec.codec.layers.channel import channel_shape
from malcodec.codec.layers.conditioning import STEP_WIDTH, Conditioning, code_lambda
from malcodec.codec.layers.entropy_model import CodedPath
from malcodec.codec.layers.loudness import error_weights, pitch_weights, speech_level, to_features
from malcodec.codec.layers.path import to_coefficients
from malcodec.codec.layers.pitch import STEPS
from malcodec.codec.payload import Side, level_number, level_value, padded_count
from malcodec.entropy.range_coder import interval_bits
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.synthesis import mean_power, synthesise

_MOST_CHANNEL_SHARE, _MOST_PITCH_SHARE = 0.1, 0.3  # of the budget; only sound that is far from speech asks for more
_CHEAPEST_BIT = 0.02  # as a share of the usual price: below it, more codes buy nothing
_LOUD_POWER = 0.05  # from here up, the limiter may take power that it cannot give back
# The pitch's precision at some bit rates. Between whole numbers, the price of its bits changes instead.
_PITCH_RATES, _PITCH_FINENESS = (50, 135, 435, 1185, 2400), (0, 2.5, 4.7, 6.3, 7.5)
_PITCH_RATE_WEIGHT = 0.65


@dataclass(frozen=True)
class Choices:
    """All that is sent but the level, and the range coder's intervals for it."""

    side: Side
    conditioning: Conditioning
    quality: int
    path: CodedPath
    decoded_path: DecodedPath
    codes: np.ndarray
    intervals: np.ndarray


def _bits(intervals: np.ndarray) -> float:
    return float(interval_bits(intervals).sum())


def _choose_side(layers: DecoderModel, frames: Frames, features: np.ndarray, sample_rate: int, budget: float) -> Side:
    rate = max(budget * FRAME_RATE / len(frames), 1)
    fineness = np.interp(np.log(rate), np.log(_PITCH_RATES), _PITCH_FINENESS)
    channel, weights = layers.channels.quantise(channel_shape(features)), pitch_weights(features, sample_rate)
    while channel.any() and _bits(layers.channels.intervals(channel)) > _MOST_CHANNEL_SHARE * budget + 24:
        channel = (0.8 * channel).astype(np.int64)
    while True:
        precision = int(np.clip(np.rint(fineness), 0, len(STEPS) - 1))
        rate_weight = _PITCH_RATE_WEIGHT * 2 ** (precision - fineness)
        knots = layers.pitches.choose(frames.pitch, weights, precision, rate_weight)
        if len(knots) == 1 or _bits(layers.pitches.intervals(knots, precision)) <= _MOST_PITCH_SHARE * budget + 16:
            return Side(channel, precision, knots)
        fineness -= 1


def choose_level(wanted: Frames, played: Frames, sample_rate: int) -> int:
    """The level at which frames decoded at level 0 have the power of `wanted`, so making up for what coding lost."""
    power = mean_power(wanted, sample_rate)
    number = level_number(np.log(power / mean_power(played, sample_rate)))
    for _ in range(4 if power > _LOUD_POWER else 0):
        samples = synthesise(replace(played, envelope=played.envelope + level_value(number)), sample_rate)
        before, number = number, level_number(level_value(number) + np.log(power / np.square(samples).mean()))
        if number == before:
            break
    return number


class _ChunkSearch:
    """Holds a chunk's features while its quality is searched. The side information is chosen for `side_budget`."""

    def __init__(
        self,
        layers: DecoderModel,
        encoder: EncoderModel,
        frames: Frames,
        sample_rate: int,
        budget: float,
        side_budget: float,
    ) -> None:
        self._layers, self._encoder = layers, encoder
        features = to_features(frames, speech_level(frames, sample_rate))
        self._side = _choose_side(layers, frames, features, sample_rate, side_budget)
        self._side_intervals = self._side.intervals(layers)
        self._budget = budget - _bits(self._side_intervals)
        self._conditioning = self._side.conditioning(layers, len(frames))
        features = np.pad(features, ((0, padded_count(len(frames)) - len(frames)), (0, 0)), "edge")
        weights = error_weights(features, self._conditioning.pitch, sample_rate)
        weights[len(frames) :] = 0
        self._target, self._weights = self._conditioning.to_steps(features), weights.reshape(-1, STEP_WIDTH)

    def _analyse(self, quality: int) -> np.ndarray:
        return to_coefficients(self._encoder.analysis(self._target, self._conditioning.context(quality)))

    def _quantise(self, coefficients: np.ndarray, quality: int, rate_weight: float = 0) -> CodedPath:
        wanted = (coefficients / self._encoder.analysis.steps(quality)).reshape(len(coefficients), -1)
        return self._layers.entropy_model.choose(wanted, self._conditioning.channel, quality, rate_weight)

    def _find_quality(self) -> tuple[int, np.ndarray, CodedPath]:
        """The quality at which the path leaves the codes their usual share, from the model's curve of rates."""
        path_rates, code_rates = self._encoder.rates
        totals = np.log(np.maximum.accumulate(path_rates + code_rates))
        seconds = len(self._conditioning.pitch) / FRAME_RATE

        def for_cost(cost: float) -> int:
            return int(np.abs(totals + np.log(cost * seconds / max(self._budget, 1))).argmin())

        quality = proposed = for_cost(1)
        coefficients, tried = self._analyse(quality), []
        while True:
            if abs(quality - proposed) > 3:
                coefficients, proposed = self._analyse(quality), quality
            path = self._quantise(coefficients, quality)
            tried.append(quality)
            better = for_cost(_bits(path.intervals) / (path_rates[quality] * seconds))
            # The codes take up a miss of one step, so that is not worth another pass.
            if abs(better - quality) <= (quality > 30) or better in tried or len(tried) == 5:
                return quality, coefficients, path
            quality = better

    def _with_codes(self, quality: int, path: CodedPath, budget: float) -> tuple[Choices, bool]:
        """The choices once codes have filled the budget, and whether they fit it."""
        decoded_path, price = self._layers.decode_path(path.symbols, self._conditioning, quality), code_lambda(quality)
        residual, weights = (
            (self._target - decoded_path.output) / decoded_path.scales,
            self._weights * decoded_path.scales**2,
        )
        lowest = _CHEAPEST_BIT * float(price)
        found = self._layers.residual.search(residual, weights, decoded_path.positions, price, lowest, budget)
        counts = found.counts(found.price_for(budget, lowest, 18))
        codes, intervals = found.keep(counts)
        intervals = np.concatenate([self._side_intervals, path.intervals.reshape(-1, 2), intervals])
        choices = Choices(self._side, self._conditioning, quality, path, decoded_path, codes, intervals)
        return choices, found.spent(counts) <= budget

    def choose(self) -> Choices:
        """The best choices that fit the budget, or if there are none, the smallest."""
        quality, coefficients, path = self._find_quality()
        context, scale = self._conditioning.context(quality), self._encoder.analysis.steps(quality)
        coefficients = scale * fit_symbols(
            self._layers.path, self._encoder, coefficients / scale, path, self._target, self._weights, context, quality
        )
        rate_weight = 0.0
        path = self._quantise(coefficients, quality, rate_weight)
        while True:
            left, hopeless = self._budget - _bits(path.intervals), rate_weight > 100
            if left > 0 or hopeless:
                choices, fits = self._with_codes(quality, path, left)
                if fits or hopeless:
                    return choices
            if quality:
                quality = max(quality - 1 - int(12 * np.log1p(max(-left, 0) / max(self._budget, 1))), 0)
            else:
                rate_weight = 0.02 + rate_weight * (1.3 if rate_weight < 1 else 4)
            path = self._quantise(coefficients, quality, rate_weight)


def search_chunk(
    layers: DecoderModel, encoder: EncoderModel, frames: Frames, sample_rate: int, budget: float
) -> Choices:
    """The best choices for `budget` bits. If even the likeliest path is too much, the pitch and channel give way."""
    choices = _ChunkSearch(layers, encoder, frames, sample_rate, budget, budget).choose()
    if _bits(choices.intervals) > budget:
        choices = _ChunkSearch(layers, encoder, frames, sample_rate, budget, 0).choose()
    return choices
