"""The public continuity map."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from malcodec.continuity.basis import CosineBasis, cosine_count
from malcodec.continuity.densities import Densities
from malcodec.continuity.fit import Term
from malcodec.continuity.symbols import Symbols, as_sequences, make_alphabet, to_codes
from malcodec.continuity.training import Trained, train_supervised, train_unsupervised
from malcodec.errors import InputError

_DIMENSIONS = 6  # the papers'


def check_count(name: str, value: int, least: int) -> None:
    """Refuse a setting that is not a whole number of at least `least`."""
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}; got {value!r}")


def check_cutoff(cutoff: float, frame_rate: float) -> None:
    """Refuse a cut-off, in Hz, that is not above 0 and within half the frame rate."""
    if not (isinstance(cutoff, Real) and isinstance(frame_rate, Real) and 0 < cutoff <= frame_rate / 2 < np.inf):
        raise InputError(f"cutoff must be above 0 and at most half the frame rate of {frame_rate!r}; got {cutoff!r}")


def _as_path(path: np.ndarray, frames: int | None, dimensions: int | None, name: str) -> np.ndarray:
    """A checked `(frames, dimensions)` array of floats. None allows any size."""
    try:
        array = np.asarray(path)
        array = array if array.dtype == np.float32 else array.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim != 2 or frames not in (None, len(array)) or array.shape[1] != (dimensions or array.shape[1] or 1):
        wanted = f"({'frames' if frames is None else frames}, {dimensions or 'dimensions'})"
        raise InputError(f"{name} has the shape {array.shape}; expected {wanted}")
    return array


def _measured_frames(
    sequences: Sequence[np.ndarray], paths: Sequence[np.ndarray], dimensions: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """The `(frames,)` codes and `(frames, dimensions)` positions of all the frames that have no gap."""
    if len(paths) != len(sequences):
        raise InputError(f"got {len(paths)} paths for {len(sequences)} sequences; expected one for each")
    checked = []
    for index, (sequence, path) in enumerate(zip(sequences, paths, strict=True)):
        checked.append(_as_path(path, len(sequence), dimensions, f"paths[{index}]"))
        dimensions = checked[0].shape[1]
    positions = np.concatenate(checked, dtype=np.float64)
    whole = np.isfinite(positions).all(axis=1)
    if whole.sum() < 2:
        raise InputError(f"the paths have {whole.sum()} frames without NaN; expected at least 2")
    return np.concatenate(sequences)[whole], positions[whole]


class ContinuityMap:
    """A hidden space in which each symbol has a density, and each sequence of symbols is a smooth path.

    Get one from `ContinuityMap.train` or `ContinuityMap.from_arrays`.

    Attributes:
        symbols: the sorted alphabet. Rows of `means` and columns of `log_probabilities` follow it.
        dimensions: of the space.
        cutoff: the highest frequency in a path, in Hz.
        frame_rate: symbols a second.
        history: log P(symbols | path) a frame, in nats, after each training iteration on the full likelihood.
    """

    def __init__(self, trained: Trained, symbols: np.ndarray, cutoff: float, frame_rate: float) -> None:
        self._densities, self._origin, self._axes = trained.densities, trained.origin, trained.axes
        self._inverse_axes = np.linalg.inv(trained.axes)
        self.symbols, self.dimensions, self.history = symbols, len(trained.origin), trained.history
        self.cutoff, self.frame_rate = float(cutoff), float(frame_rate)

    def __repr__(self) -> str:
        return f"<ContinuityMap of {len(self.symbols)} symbols, {self.dimensions} dimensions, {self.cutoff:g} Hz>"

    @classmethod
    def train(
        cls,
        sequences: Iterable[Symbols],
        *,
        paths: Iterable[np.ndarray] | None = None,
        dimensions: int | None = None,
        cutoff: float = 8.0,
        frame_rate: float = 100.0,
        covariance: str = "shared",
        mixtures: int = 1,
        symbols: int | Symbols | None = None,
        max_iterations: int = 30,
        seed: int = 0,
    ) -> "ContinuityMap":
        """Learn a map from sequences of integers or strings.

        Args:
            paths: a measured `(frames, dimensions)` path for each sequence makes training supervised, and the map
                then works in their units. Frames with a NaN are left out.
            dimensions: 6 by default, or those of `paths`.
            covariance: "shared" by all symbols, or "diagonal" and each symbol's own.
            mixtures: Gaussians a symbol, for symbols that several places produce.
            symbols: the alphabet, or n for 0 to n - 1. The default is what occurs.
            max_iterations: on the full likelihood. 0 keeps the quick approximation that comes before them.

        Raises:
            InputError: a setting or a sequence cannot be used.
        """
        check_cutoff(cutoff, frame_rate)
        check_count("dimensions", 1 if dimensions is None else dimensions, 1)
        check_count("mixtures", mixtures, 1)
        check_count("max_iterations", max_iterations, 0)
        check_count("seed", seed, 0)
        if covariance not in ("shared", "diagonal"):
            raise InputError(f"covariance must be 'shared' or 'diagonal'; got {covariance!r}")
        arrays = as_sequences(sequences)
        alphabet = make_alphabet(arrays, symbols)
        coded = [to_codes(array, alphabet) for array in arrays]
        if paths is not None:
            codes, path = _measured_frames(coded, list(paths), dimensions)
            trained = train_supervised(
                codes, path, len(alphabet), covariance=covariance, mixtures=mixtures, max_iterations=max_iterations
            )
            return cls(trained, alphabet, cutoff, frame_rate)
        coded, dimensions = [codes for codes in coded if len(codes)], dimensions or _DIMENSIONS
        bases = [CosineBasis(len(codes), cosine_count(len(codes), cutoff, frame_rate)) for codes in coded]
        seen, freedom = len(np.unique(np.concatenate(coded))), sum(basis.count for basis in bases)
        if min(seen, freedom) <= dimensions:
            raise InputError(
                f"{dimensions} dimensions need more than {dimensions} different symbols and as many cosines below "
                f"the cut-off; the sequences have {seen} and {freedom}"
            )
        trained = train_unsupervised(
            coded,
            bases,
            len(alphabet),
            dimensions=dimensions,
            covariance=covariance,
            mixtures=mixtures,
            max_iterations=max_iterations,
            seed=seed,
        )
        return cls(trained, alphabet, cutoff, frame_rate)

    @property
    def means(self) -> np.ndarray:
        """The `(symbols, dimensions)` mean position of each symbol."""
        return self._densities.centres @ self._axes + self._origin

    @property
    def priors(self) -> np.ndarray:
        """The `(symbols,)` probabilities when the position is unknown."""
        return self._densities.priors.sum(axis=1)

    def _on_map(self, path: np.ndarray) -> np.ndarray:
        """A `(frames, dimensions)` path in the caller's units, on the map of unit variance."""
        return (path - self._origin.astype(path.dtype)) @ self._inverse_axes.astype(path.dtype)

    def _checked(self, path: np.ndarray, frames: int | None = None) -> np.ndarray:
        path = _as_path(path, frames, self.dimensions, "the path")
        if not np.isfinite(path).all():
            raise InputError("the path must be finite; it holds NaN or infinity")
        return self._on_map(path)

    def path(self, sequence: Symbols, *, max_evaluations: int = 40) -> np.ndarray:
        """The float32 `(frames, dimensions)` smooth path that makes the sequence most likely.

        With `max_evaluations=1` it is the search's starting point: the symbols' means, low-pass filtered.
        """
        check_count("max_evaluations", max_evaluations, 1)
        codes = to_codes(sequence, self.symbols)
        if not len(codes):
            return np.zeros((0, self.dimensions), np.float32)
        basis = CosineBasis(len(codes), cosine_count(len(codes), self.cutoff, self.frame_rate))
        path = self._densities.likeliest_path(codes, basis, max_evaluations)
        return (path @ self._axes + self._origin).astype(np.float32)

    def log_probabilities(self, path: np.ndarray) -> np.ndarray:
        """The `(frames, symbols)` natural logarithms of P(symbol | position) along a `(frames, dimensions)` path."""
        return self._densities.log_probabilities(self._checked(path))

    def log_likelihood(self, sequence: Symbols, path: np.ndarray | None = None) -> float:
        """log P(sequence | path) in nats. The `(frames, dimensions)` path defaults to the sequence's likeliest."""
        codes = to_codes(sequence, self.symbols)
        return -self._densities.term(codes)(self._checked(self.path(sequence) if path is None else path, len(codes)))[0]

    def term(self, sequence: Symbols, *, weight: float = 1.0) -> Term:
        """A function from a `(frames, dimensions)` path to `weight` times -log P(sequence | path), and its gradient."""
        on_map = self._densities.term(to_codes(sequence, self.symbols))

        def cost(path: np.ndarray) -> tuple[float, np.ndarray]:
            total, gradient = on_map(self._on_map(path))
            return weight * total, gradient @ (weight * self._inverse_axes.T).astype(path.dtype)

        return cost

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The map as plain arrays, for `numpy.savez`."""
        return {
            "symbols": self.symbols,
            "means": self._densities.means,
            "variances": self._densities.variances,
            "priors": self._densities.priors,
            "origin": self._origin,
            "axes": self._axes,
            "rates": np.array([self.cutoff, self.frame_rate]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "ContinuityMap":
        """The map that `to_arrays` gave these arrays for. Others among them are ignored.

        Raises:
            InputError: an array is missing or does not fit the rest.
        """
        names = ("means", "variances", "priors", "origin", "axes", "rates")
        if missing := [name for name in ("symbols", *names) if name not in arrays]:
            raise InputError(f"the map's array {missing[0]!r} is missing")
        symbols = np.asarray(arrays["symbols"])
        means, variances, priors, origin, axes, rates = values = [np.asarray(arrays[name], float) for name in names]
        width = origin.size
        found = [symbols.shape, *(value.shape for value in values)]
        full = (symbols.size, priors.size // max(symbols.size, 1), width)
        wanted = [full[:1], full, (1, 1, width) if variances.size == width else full, full[:2], (width,)]
        if found != (wanted := [*wanted, (width, width), (2,)]) or not means.size:
            raise InputError(f"the map's arrays have the shapes {found}; expected {wanted}")
        if not all(np.isfinite(value).all() for value in values) or min(variances.min(), priors.min()) <= 0:
            raise InputError("the map's arrays must be finite, and its variances and priors positive")
        if not np.array_equal(symbols, np.unique(symbols)) or np.linalg.slogdet(axes)[0] == 0:
            raise InputError("the map's symbols must be sorted and distinct, and its axes independent")
        check_cutoff(*rates)
        return cls(Trained(Densities(means, variances, priors), origin, axes), symbols, *rates)
