"""Shortened binary BCH codes. A word is a polynomial over GF(2), whose highest power is its first byte's top bit."""

from functools import cache

import numpy as np

_PRIMITIVE = {7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805}  # the polynomial of each GF(2^m), by m
_BURST_SHARE = 3  # a burst may span a third of the parity bits: the rest then make a false one as good as impossible


class Code:
    """The strongest code of `size` bytes, 11 to 255, whose last `parity_bytes` are its parity.

    Attributes:
        capacity: the wrong bits that it mends, wherever they lie.
        longest_burst: or the span in bits, within which it mends any number.
    """

    def __init__(self, size: int, parity_bytes: int) -> None:
        self._size, self._parity_bytes, self._bits = size, parity_bytes, 8 * size
        width = self._bits.bit_length()
        self._order = (1 << width) - 1
        self._powers = [1]  # of the primitive element, twice round so that two logarithms can be added
        for _ in range(2 * self._order):
            doubled = self._powers[-1] << 1
            self._powers.append(doubled ^ _PRIMITIVE[width] if doubled >> width else doubled)
        self._logs = {value: log for log, value in enumerate(self._powers[: self._order])}
        self._table = np.array(self._powers)
        self.capacity, self._generator = self._design(width)
        self._degree = self._generator.bit_length() - 1
        self.longest_burst = self._degree // _BURST_SHARE

    def encode(self, message: bytes) -> bytes:
        """The codeword: the message, and then its parity."""
        return message + self._remainder(int.from_bytes(message) << 8 * self._parity_bytes).to_bytes(self._parity_bytes)

    def decode(self, word: bytes) -> tuple[bytes, int] | None:
        """The message and the count of bits that were mended, or None if too many are wrong."""
        received = int.from_bytes(word)
        remainder = self._remainder(received)
        errors = remainder and (self._scattered_errors(remainder) or self._burst(remainder))
        if remainder and not errors:
            return None
        return (received ^ errors).to_bytes(self._size)[: -self._parity_bytes], errors.bit_count()

    def _times(self, one: int, other: int) -> int:
        return self._powers[self._logs[one] + self._logs[other]] if one and other else 0

    def _design(self, width: int) -> tuple[int, int]:
        """The most errors t for which the generator fits, and that generator, whose roots include powers 1 to 2t."""
        roots: set[int] = set()
        capacity = 0
        while (
            len(more := roots | {(2 * capacity + 1 << k) % self._order for k in range(width)}) <= 8 * self._parity_bytes
        ):
            roots, capacity = more, capacity + 1
        product = [1]
        for root in roots:
            scaled = (self._times(term, self._powers[root]) for term in product)
            product = [high ^ low for high, low in zip([0, *product], [*scaled, 0], strict=True)]
        return capacity, sum(term << power for power, term in enumerate(product))

    def _remainder(self, word: int) -> int:
        while (excess := word.bit_length() - 1 - self._degree) >= 0:
            word ^= self._generator << excess
        return word

    def _sums(self, logs: np.ndarray) -> np.ndarray:
        """The sum of each row of field elements, given their `(rows, terms)` logarithms."""
        return np.bitwise_xor.reduce(self._table[logs % self._order], axis=1)

    def _scattered_errors(self, remainder: int) -> int:
        """At most `capacity` wrong bits that leave this remainder, by Chien's search, or 0 if there are none."""
        powers = [power for power in range(self._degree) if remainder >> power & 1]
        locator = self._locator(self._sums(np.outer(np.arange(1, 2 * self.capacity + 1), powers)).tolist())
        if len(locator) - 1 > self.capacity:
            return 0
        degrees, logs = np.transpose([(degree, self._logs[term]) for degree, term in enumerate(locator) if term])
        places = np.flatnonzero(self._sums(logs - np.outer(np.arange(self._bits), degrees)) == 0).tolist()
        return sum(1 << place for place in places) if len(places) == len(locator) - 1 else 0

    def _locator(self, syndromes: list[int]) -> list[int]:
        """Berlekamp-Massey: the terms of the shortest recurrence that gives the syndromes, lowest first."""
        locator, before, shift, last = [1], [1], 1, 1
        for step in range(len(syndromes)):
            discrepancy = 0
            for lag, term in enumerate(locator):
                discrepancy ^= self._times(term, syndromes[step - lag])
            if discrepancy:
                scale = self._powers[self._logs[discrepancy] - self._logs[last] + self._order]
                better = locator + [0] * (len(before) + shift - len(locator))
                for power, term in enumerate(before, shift):
                    better[power] ^= self._times(term, scale)
                if len(better) > len(locator):
                    before, shift, last = locator, 0, discrepancy
                locator = better
            shift += 1
        return locator

    def _burst(self, remainder: int) -> int:
        """Error trapping: once the remainder is shifted down to where a burst starts, it is that burst. Or else 0."""
        for start in range(self._bits):
            if remainder.bit_length() <= min(self.longest_burst, self._bits - start):
                return remainder << start
            remainder = (remainder ^ self._generator if remainder & 1 else remainder) >> 1
        return 0


@cache
def code(size: int, parity_bytes: int) -> Code:
    """The code with these sizes, made once."""
    return Code(size, parity_bytes)
