"""An integer range coder.

A symbol is an interval `[start, start + count)` of `[0, TOTAL)`. The encoder takes all the intervals of a message
at once. The decoder is stepped, because what it has read decides the next table. It is a plain int64 array, so
that other kernels can step it. Reading past the end of the data gives zeros, never an out-of-bounds access.
"""

import numpy as np

from malcodec._support.jit import kernel

PRECISION = 16
TOTAL = 1 << PRECISION
_WINDOW_BYTES = 6
_TOP = 1 << (8 * _WINDOW_BYTES)
_BOTTOM = _TOP >> 8
_VALUE, _RANGE, _POSITION = 0, 1, 2


@kernel
def _carry(out: np.ndarray, length: int) -> None:
    index = length - 1
    while out[index] == 255:
        out[index] = 0
        index -= 1
    out[index] += 1


@kernel
def _encode(intervals: np.ndarray, out: np.ndarray) -> int:
    low, span, length = 0, _TOP, 0
    for index in range(len(intervals)):
        unit = span >> PRECISION
        low += unit * intervals[index, 0]
        span = unit * intervals[index, 1]
        if low >= _TOP:
            low -= _TOP
            _carry(out, length)
        while span < _BOTTOM:
            out[length] = low // _BOTTOM
            length += 1
            low = (low % _BOTTOM) << 8
            span <<= 8
    # The span is at least _BOTTOM, so one more byte, followed by implied zeros, lands inside it.
    last = (low + _BOTTOM - 1) // _BOTTOM
    if last == 256:
        _carry(out, length)
    out[length] = last & 255
    return length + 1


def encode_intervals(intervals: np.ndarray) -> bytes:
    """Code `(symbols, 2)` rows of start and count. The result is at most one byte over their information."""
    out = np.empty(2 * len(intervals) + 8, np.uint8)
    return out[: _encode(np.ascontiguousarray(intervals, np.int64), out)].tobytes()


def interval_bits(intervals: np.ndarray) -> np.ndarray:
    """The information in each `(start, count)` row, in bits."""
    return PRECISION - np.log2(intervals[..., 1])


def uniform_interval(value: int, size: int) -> tuple[int, int]:
    """The interval of one of `size` equally likely values; `size` is at most TOTAL."""
    count = TOTAL // size
    return value * count, count


def start_decoder(data: bytes) -> np.ndarray:
    """A decoder at the start of `data`: value, range and position, then the bytes after the first window."""
    value = int.from_bytes(data[:_WINDOW_BYTES].ljust(_WINDOW_BYTES, b"\0"), "big")
    return np.concatenate([np.array([value, _TOP, 0], np.int64), np.frombuffer(data[_WINDOW_BYTES:], np.uint8)])


@kernel
def peek(decoder: np.ndarray) -> int:
    """The point of `[0, TOTAL)` that the next symbol's interval holds."""
    return min(decoder[_VALUE] // (decoder[_RANGE] >> PRECISION), TOTAL - 1)


@kernel
def consume(decoder: np.ndarray, start: int, count: int) -> None:
    """Step past the symbol whose interval holds the point that `peek` gave."""
    unit = decoder[_RANGE] >> PRECISION
    span = unit * count
    value = min(decoder[_VALUE] - unit * start, span - 1)  # only damaged data reaches the bound
    while span < _BOTTOM:
        index = 3 + decoder[_POSITION]
        value = (value << 8) + (decoder[index] if index < len(decoder) else 0)
        span <<= 8
        decoder[_POSITION] += 1
    decoder[_VALUE], decoder[_RANGE] = value, span


@kernel
def read_symbol(decoder: np.ndarray, cumulative: np.ndarray) -> int:
    """Read one symbol under an int64 table that rises from 0 to TOTAL, one entry longer than the alphabet."""
    point = peek(decoder)
    low, high = 0, len(cumulative) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if cumulative[middle] <= point:
            low = middle
        else:
            high = middle
    consume(decoder, cumulative[low], cumulative[low + 1] - cumulative[low])
    return low


def read_uniform(decoder: np.ndarray, size: int) -> int:
    """Read what `uniform_interval` wrote."""
    value = min(int(peek(decoder)) // (TOTAL // size), size - 1)
    consume(decoder, *uniform_interval(value, size))
    return value


def ends_exactly(decoder: np.ndarray, length: int) -> bool:
    """Whether the encoder, given the symbols read so far, would have written just these `length` bytes."""
    return bool(decoder[_POSITION] + 1 == length and decoder[_VALUE] < _BOTTOM)
