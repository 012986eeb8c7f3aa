"""One chunk of acoustic codes as bytes: which method, the transport path, then the codes."""

from functools import cached_property

import numpy as np

from malcodec.acoustic_codes.acoustic import CODES
from malcodec.acoustic_codes.path_fit import PathSearch
from malcodec.acoustic_codes.tables import Tables
from malcodec.entropy import range_coder
from malcodec.errors import StreamError
from malcodec.network.packing import Arrays

METHODS = ("combined", "path", "context")
_FIXED = len(METHODS)  # stands in for any method under which a chunk would take more than a byte a code


class CodeCoder:
    """Writes and reads payloads with the tables in a model's "map" part."""

    def __init__(self, arrays: Arrays) -> None:
        self._tables = [Tables.from_arrays(arrays, method) for method in METHODS]

    @cached_property
    def _searches(self) -> list[PathSearch]:
        return [PathSearch(tables) for tables in self._tables]

    def write(self, codes: np.ndarray, method: str) -> tuple[bytes, float]:
        """The payload for `(frames,)` acoustic codes, and how many of its bits are the transport path's."""
        index = METHODS.index(method)
        tables, coefficients = self._tables[index], self._searches[index](codes)
        path = tables.path_intervals(coefficients)
        rows = np.concatenate([path, tables.code_intervals(codes, coefficients)])
        if range_coder.interval_bits(rows).sum() > 8 * len(codes):
            index, path = _FIXED, path[:0]
            rows = np.array([range_coder.uniform_interval(code, CODES) for code in codes.tolist()])
        intervals = np.concatenate([[range_coder.uniform_interval(index, _FIXED + 1)], rows])
        return range_coder.encode_intervals(intervals), float(range_coder.interval_bits(path).sum())

    def read(self, payload: bytes, count: int) -> np.ndarray:
        """The `(count,)` acoustic codes in a payload."""
        decoder = range_coder.start_decoder(payload)
        index = range_coder.read_uniform(decoder, _FIXED + 1)
        if index == _FIXED:
            codes = np.array([range_coder.read_uniform(decoder, CODES) for _ in range(count)], np.int64)
        else:
            codes = self._tables[index].read(decoder, count)
        if not range_coder.ends_exactly(decoder, len(payload)):
            raise StreamError(f"its {len(payload)} bytes do not hold exactly {count} codes")
        return codes
