"""The encoder's choice of transport path: the whole-number coefficients that make it and the acoustic codes cheapest.

The decoder never runs this, so it may use floats.
"""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.acoustic_codes.acoustic import CODES
from malcodec.acoustic_codes.tables import LIMIT, Tables, earlier_codes, motion
from malcodec.continuity.fit import fit_path
from malcodec.continuity.likelihood import CodeLikelihood, softmax_in_place
from malcodec.entropy.range_coder import TOTAL

_FIT_EVALUATIONS = 20  # the smooth fit is rounded and then improved, so it need only come near
_MOST_SWEEPS = 6  # over a block's coefficients; it bounds the time
_LEAST_GAIN = 1e-3  # nats; float32 rounding must not move a coefficient back and forth
_LEAST_PROBABILITY = 1e-20  # keeps float32 clear of denormals, and lets a code come back
_LARGEST_LOGIT_STEP = 20  # nats; its exponential must fit float32
_VARIANCE_FLOOR = 0.05  # in squared steps, for a coefficient that is nearly always the same
_CURVATURE_SHARE = 0.2  # the logits vary less among a frame's likely codes than among all of them


class MotionBasis:
    """Block-wise cosines whose path holds each dimension's velocity beside its position.

    Coefficients are `(blocks, cosines, dimensions)`, and the path is `(frames, 2 * dimensions)`.
    """

    def __init__(self, shapes: np.ndarray, frames: int) -> None:
        self._shapes, self._frames = shapes, frames

    def to_path(self, coefficients: np.ndarray) -> np.ndarray:
        return motion(self._shapes, coefficients, self._frames)

    def to_coefficients(self, path: np.ndarray) -> np.ndarray:
        block = self._shapes.shape[1]
        padded = np.concatenate([path, np.zeros((-len(path) % block, path.shape[1]), path.dtype)])
        position, velocity = np.split(padded.reshape(-1, block, path.shape[1]), 2, axis=2)
        return self._shapes[0].T @ position + self._shapes[1].T @ velocity


@fast_kernel
def _log_growth(probabilities: np.ndarray, factors: np.ndarray) -> float:
    """The nats by which a block's normalising terms grow when its `(frames, CODES)` probabilities are scaled."""
    product = 1.0
    for frame in range(len(probabilities)):
        total = np.float32(0)
        for code in range(CODES):
            total += probabilities[frame, code] * factors[frame, code]
        product *= float(total)
    return np.log(product)


@fast_kernel
def _rescale(probabilities: np.ndarray, factors: np.ndarray) -> None:
    """Multiply `(frames, CODES)` probabilities by `factors` in place, and normalise each row again."""
    for frame in range(len(probabilities)):
        row, total = probabilities[frame], np.float32(0)
        for code in range(CODES):
            row[code] *= factors[frame, code]
            total += row[code]
        for code in range(CODES):
            row[code] = max(row[code] / total, np.float32(_LEAST_PROBABILITY))


@fast_kernel
def _descend(
    values: np.ndarray, probabilities: np.ndarray, gains: np.ndarray, factors: np.ndarray, prices: np.ndarray
) -> None:
    """Move single coefficients by one while that lowers the exact cost. The first two arguments change in place.

    Args:
        values: `(blocks, count)` coefficients.
        probabilities: `(frames, CODES)` under those.
        gains: `(blocks, count)` nats that a step up adds to the logits of the codes that occur.
        factors: `(count, 2, block frames, CODES)` by which a step down or up scales the probabilities.
        prices: `(count, 2 * LIMIT + 1)` nats to send each value.
    """
    count, length = values.shape[1], factors.shape[2]
    for block in range(len(values)):
        rows = probabilities[block * length : (block + 1) * length]
        unchanged = 0
        for trial in range(_MOST_SWEEPS * count):
            index = trial % count
            value = values[block, index]
            unchanged += 1
            for side in range(2):
                step = 2 * side - 1
                if abs(value + step) > LIMIT:
                    continue
                price = prices[index, LIMIT + value + step] - prices[index, LIMIT + value]
                if price - step * gains[block, index] + _log_growth(rows, factors[index, side]) < -_LEAST_GAIN:
                    _rescale(rows, factors[index, side])
                    values[block, index] += step
                    unchanged = 0
                    break
            if unchanged == count:
                break


class PathSearch:
    """Finds transport paths under one set of tables. Costs are in nats."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._shapes = (tables.shapes_q12 / 4096).astype(np.float32)
        self._embeddings = (tables.embeddings_q8 / 256).astype(np.float32)
        weights = (tables.weights_q10 * (np.log(2) / 1024)).astype(np.float32)
        self._weights, self._context_weights, self._bias = np.split(weights, [2 * tables.dimensions, -1])
        shares = np.diff(tables.coefficient_tables) / TOTAL
        self._prices = -np.log(shares).reshape(-1, 2 * LIMIT + 1)
        values = np.arange(-LIMIT, LIMIT + 1)
        self._means = (shares @ values).astype(np.float32)
        self._precisions = (1 / (shares @ values**2 - self._means**2 + _VARIANCE_FLOOR)).astype(np.float32)
        steps = np.einsum("ptk,pdc->kdtc", self._shapes, self._weights.reshape(2, -1, CODES))
        steps = steps.reshape(len(self._prices), *steps.shape[2:]).clip(-_LARGEST_LOGIT_STEP, _LARGEST_LOGIT_STEP)
        self._factors = np.ascontiguousarray(np.exp(np.stack([-steps, steps], axis=1)))
        spreads = steps.var(axis=2).sum(axis=1).reshape(self._means.shape)
        self._curvatures = self._precisions + _CURVATURE_SHARE * spreads

    def _log_priors(self, codes: np.ndarray) -> np.ndarray:
        """The `(frames, CODES)` part of the logits that does not depend on the path."""
        lags = len(self._embeddings)
        hidden = self._embeddings[np.arange(lags), earlier_codes(codes, lags)].sum(axis=1)
        return np.maximum(hidden, 0) @ self._context_weights + self._bias

    def _gaussian_price(self, coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        """A smooth stand-in for the price of `(blocks, cosines, dimensions)` coefficients, and its gradient."""
        gradient = (coefficients - self._means) * self._precisions
        return 0.5 * float(np.vdot(gradient, coefficients - self._means)), gradient

    def _rounded_fit(self, codes: np.ndarray, basis: MotionBasis, log_priors: np.ndarray) -> np.ndarray:
        """The `(blocks, cosines, dimensions)` real coefficients of least cost, rounded."""
        likelihood = CodeLikelihood(codes, offsets=log_priors)
        fitted = fit_path(
            np.broadcast_to(self._means, self._tables.coefficient_shape(len(codes))),
            basis,
            [lambda path: likelihood.by_features(path, self._weights)],
            penalty=self._gaussian_price,
            preconditioner=1 / self._curvatures,
            max_evaluations=_FIT_EVALUATIONS,
        )
        return np.rint(fitted).clip(-LIMIT, LIMIT)

    def __call__(self, codes: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        """The `(blocks, cosines, dimensions)` coefficients for `(frames,)` codes, from `start` or a smooth fit."""
        shape = self._tables.coefficient_shape(len(codes))
        if 0 in shape:
            return np.zeros(shape, np.int64)
        basis, log_priors = MotionBasis(self._shapes, len(codes)), self._log_priors(codes)
        start = self._rounded_fit(codes, basis, log_priors) if start is None else start
        probabilities = basis.to_path(start.astype(np.float32)) @ self._weights + log_priors
        softmax_in_place(probabilities)
        values = start.astype(np.int64).reshape(len(start), -1)
        gains = basis.to_coefficients(self._weights.T[codes]).reshape(values.shape)
        _descend(values, probabilities, gains, self._factors, self._prices)
        return values.reshape(shape)
