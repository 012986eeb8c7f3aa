from itertools import combinations

import numpy as np
import pytest

from malcodec.live.bch import code

SIZES = [(11, 5), (23, 10), (47, 21), (95, 42), (143, 63)]  # one of each field


def damaged(word, places):
    return (int.from_bytes(word) ^ sum(1 << int(place) for place in places)).to_bytes(len(word))


@pytest.mark.parametrize(
    ("size", "parity_bytes", "capacity", "generator"),
    [(15, 2, 2, 0o41567), (15, 3, 3, 0o11554743), (31, 2, 2, 0o267543), (31, 3, 3, 0o156720665)],
)
def test_the_generators_are_the_textbook_ones(size, parity_bytes, capacity, generator):
    """Those of BCH(127, 113), (127, 106), (255, 239) and (255, 231)."""
    word = generator.to_bytes(size)
    assert code(size, parity_bytes).capacity == capacity
    assert code(size, parity_bytes).decode(word) == (word[:-parity_bytes], 0)


def test_every_pattern_within_a_small_codes_capacity_is_mended():
    word = code(11, 2).encode(b"nine byte")
    for places in (*combinations(range(88), 1), *combinations(range(88), 2)):
        assert code(11, 2).decode(damaged(word, places)) == (b"nine byte", len(places))


@pytest.mark.parametrize("sizes", SIZES)
def test_scattered_errors_are_mended_up_to_the_capacity(sizes):
    bch, rng = code(*sizes), np.random.default_rng(0)
    for count in (*range(bch.capacity + 1), *[bch.capacity] * 10):
        message = rng.bytes(sizes[0] - sizes[1])
        word = damaged(bch.encode(message), rng.choice(8 * sizes[0], count, replace=False))
        assert bch.decode(word) == (message, count)


@pytest.mark.parametrize("sizes", SIZES[1:])
def test_a_burst_is_mended_anywhere(sizes):
    bch, message = code(*sizes), np.random.default_rng(0).bytes(sizes[0] - sizes[1])
    assert bch.longest_burst > 2 * bch.capacity
    for start in np.linspace(0, 8 * sizes[0] - bch.longest_burst, 12).astype(int):
        word = damaged(bch.encode(message), range(start, start + bch.longest_burst))
        assert bch.decode(word) == (message, bch.longest_burst)


@pytest.mark.parametrize("sizes", SIZES[1:])
def test_more_errors_are_refused(sizes):
    bch, rng = code(*sizes), np.random.default_rng(0)
    word = bch.encode(rng.bytes(sizes[0] - sizes[1]))
    for count in range(bch.capacity + 1, bch.capacity + 30):
        assert bch.decode(damaged(word, rng.choice(8 * sizes[0], count, replace=False))) is None
