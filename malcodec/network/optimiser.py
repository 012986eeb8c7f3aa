"""SOAP (Vyas and others, 2024): Adam, run in the eigenbases of each weight matrix's gradient covariances.

On these small networks it needs several times fewer steps than Adam, which is what makes training on a CPU possible.
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from malcodec.network.convolution import Product
from malcodec.network.packing import Arrays

_MOMENTUM, _VARIANCE_MEMORY, _COVARIANCE_MEMORY = 0.93, 0.98, 0.95
_COVARIANCE_INTERVAL = 4
_WARM_UP, _FALLING_SHARE = 20, 0.7  # steps at the start, and a share of all steps at the end
_LONGEST_TURN = 80  # steps between eigendecompositions, which are slow, once the covariances have settled


def _transposed(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2)


class _State:
    """The moments of one weight. A vector has no bases, and gets plain Adam."""

    def __init__(self, weight: np.ndarray, product: Product) -> None:
        self._product = product
        self.mean, self.variance = np.zeros_like(weight), np.zeros_like(weight)
        self.covariances: list[np.ndarray] = []
        self.bases: list[np.ndarray] = []

    def _between(self, left: np.ndarray, matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self._product(self._product(left, matrix), right)

    def into(self, matrix: np.ndarray) -> np.ndarray:
        return self._between(_transposed(self.bases[0]), matrix, self.bases[1]) if self.bases else matrix

    def out_of(self, matrix: np.ndarray) -> np.ndarray:
        return self._between(self.bases[0], matrix, _transposed(self.bases[1])) if self.bases else matrix

    def observe(self, gradient: np.ndarray) -> None:
        fresh = [gradient @ _transposed(gradient), _transposed(gradient) @ gradient]
        for new, old in zip(fresh, self.covariances, strict=False):
            new += _COVARIANCE_MEMORY * old
        self.covariances = fresh

    def turn(self) -> None:
        """Move to the current eigenbases, and carry the moments over."""
        bases = [np.linalg.eigh(covariance)[1] for covariance in self.covariances]
        if self.bases:
            left, right = _transposed(bases[0]) @ self.bases[0], _transposed(self.bases[1]) @ bases[1]
            self.mean, self.variance = left @ self.mean @ right, left**2 @ self.variance @ right**2
        self.bases = bases


class Optimiser:
    """Updates float32 weights in place over `steps` steps; the rate warms up, holds, and falls to zero.

    `boosts` multiplies the rate of the weights that it names. `product` moves matrices between the bases.
    """

    def __init__(
        self,
        weights: Mapping[str, np.ndarray],
        steps: int,
        rate: float = 2e-3,
        decay: float = 0.02,
        boosts: Mapping[str, float] | None = None,
        product: Product = np.matmul,
    ) -> None:
        self._weights, self._steps, self._rate, self._decay, self._boosts = weights, steps, rate, decay, boosts or {}
        self._states = {name: _State(weight, product) for name, weight in weights.items()}
        self._taken, self._next_turn = 0, 1
        self._usual_norm = np.inf

    def to_arrays(self) -> Arrays:
        """All that `restore` needs to go on from here, but the weights."""
        arrays = {"counters": np.array([self._taken, self._next_turn, self._usual_norm])}
        for name, state in self._states.items():
            held = state.mean, state.variance, *state.covariances, *state.bases
            arrays |= {f"{name}/{index}": array for index, array in enumerate(held)}
        return arrays

    def restore(self, arrays: Arrays) -> None:
        """Go on from where `to_arrays` was called."""
        taken, next_turn, self._usual_norm = arrays["counters"].tolist()
        self._taken, self._next_turn = int(taken), int(next_turn)
        for name, state in self._states.items():
            held = [arrays[key] for index in range(6) if (key := f"{name}/{index}") in arrays]
            state.mean, state.variance, state.covariances, state.bases = held[0], held[1], held[2:4], held[4:]

    def step(self, gradients: Mapping[str, np.ndarray], spread: Callable[..., Iterable[None]] = map) -> None:
        """Take one step down the gradients. Weights that have none stay as they are. `spread` may be a pool's `map`."""
        self._taken += 1
        taken = self._taken
        rate = self._rate * min(taken / _WARM_UP, 1, max(self._steps + 1 - taken, 0) / (_FALLING_SHARE * self._steps))
        norm = float(np.sqrt(sum(np.vdot(gradient, gradient) for gradient in gradients.values()))) + 1e-20
        allowed = min(norm, 2 * self._usual_norm)  # one odd batch must not wreck the moments
        self._usual_norm = allowed if taken == 1 else 0.9 * self._usual_norm + 0.1 * allowed
        correction = (1 - _VARIANCE_MEMORY**taken) ** 0.5 / (1 - _MOMENTUM**taken)

        def update(name: str) -> None:
            weight, state = self._weights[name], self._states[name]
            gradient = gradients[name] * np.float32(allowed / norm) if allowed < norm else gradients[name]
            if weight.ndim > 1:
                if (taken - 1) % _COVARIANCE_INTERVAL == 0:
                    state.observe(gradient)
                if taken == self._next_turn:
                    state.turn()
                weight *= np.float32(1 - rate * self._decay)
            gradient = state.into(gradient)
            state.mean += (1 - _MOMENTUM) * (gradient - state.mean)
            state.variance += (1 - _VARIANCE_MEMORY) * (gradient * gradient + 1e-30 - state.variance)
            size = np.float32(rate * correction * self._boosts.get(name, 1))
            weight -= state.out_of(state.mean / (np.sqrt(state.variance) + 1e-12)) * size

        list(spread(update, gradients))
        if taken == self._next_turn:
            self._next_turn += min(8 + taken // 6, _LONGEST_TURN)
