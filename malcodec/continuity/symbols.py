"""Sequences of integers or strings, and the codes that stand for them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from malcodec.errors import InputError

Symbols = Sequence[int] | Sequence[str] | np.ndarray
_LARGEST_ALPHABET = 1 << 16  # every frame is scored against every symbol


def as_symbols(sequence: Symbols) -> np.ndarray:
    """A checked one-dimensional array of integers or strings. A string is a sequence of its characters."""
    try:
        array = np.asarray(list(sequence) if isinstance(sequence, str | bytes) else sequence)
    except ValueError:
        raise InputError("a sequence of symbols must have one dimension; got a ragged one") from None
    if array.ndim != 1:
        raise InputError(f"a sequence of symbols must have one dimension; got the shape {array.shape}")
    if array.size and array.dtype.kind not in "iubU":
        raise InputError(f"symbols must be integers or strings; got {array.dtype}")
    return array if array.dtype.kind == "U" else array.astype(np.int64)


def as_sequences(sequences: Iterable[Symbols]) -> list[np.ndarray]:
    """Checked training sequences, all of integers or all of strings."""
    listed: list[Any] = list(sequences) if isinstance(sequences, Iterable) and not isinstance(sequences, str) else [0]
    if any(isinstance(sequence, int | np.integer) for sequence in listed):
        raise InputError("expected a list of sequences; put a single sequence in a list")
    arrays = [as_symbols(sequence) for sequence in listed]
    kinds = {array.dtype.kind for array in arrays if len(array)}
    if len(kinds) != 1:
        raise InputError("the sequences mix integers and strings" if kinds else "there are no symbols to train on")
    return arrays


def make_alphabet(sequences: Sequence[np.ndarray], symbols: int | Symbols | None) -> np.ndarray:
    """The sorted alphabet: `symbols`, or else what occurs. Integers that nearly fill 0 to n stand for all of those."""
    if isinstance(symbols, int | np.integer):
        alphabet = np.arange(min(symbols, _LARGEST_ALPHABET + 1))
    elif symbols is not None:
        alphabet = np.unique(as_symbols(symbols))
    else:
        alphabet = np.unique(np.concatenate([sequence for sequence in sequences if len(sequence)]))
        if alphabet.dtype.kind == "i" and alphabet[0] >= 0 and alphabet[-1] < 2 * len(alphabet):
            alphabet = np.arange(alphabet[-1] + 1)
    if not 2 <= len(alphabet) <= _LARGEST_ALPHABET:
        raise InputError(f"a map needs 2 to {_LARGEST_ALPHABET} different symbols; got {len(alphabet)}")
    return alphabet


def to_codes(sequence: Symbols, alphabet: np.ndarray) -> np.ndarray:
    """The `(frames,)` codes: each symbol's place in the sorted `(symbols,)` alphabet."""
    array = as_symbols(sequence)
    if not len(array):
        return np.zeros(0, np.int64)
    codes, position = np.zeros(len(array), np.int64), 0
    if array.dtype.kind == alphabet.dtype.kind:
        codes = np.minimum(np.searchsorted(alphabet, array), len(alphabet) - 1)
        unknown = np.flatnonzero(alphabet[codes] != array)
        if not len(unknown):
            return codes
        position = int(unknown[0])
    raise InputError(
        f"the symbol {array[position].item()!r} at position {position} is not among the map's {len(alphabet)}, "
        f"{alphabet[0].item()!r} to {alphabet[-1].item()!r}; `symbols=` sets the alphabet in training"
    )
