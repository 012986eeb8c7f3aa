"""Block-wise resampling that keeps timing and duration."""

import numpy as np
import soxr


class Resampler:
    """Mono float32 from one rate to another. The output is aligned with the input, and as long to half a sample."""

    def __init__(self, sample_rate: int, target_rate: int) -> None:
        self._rates = sample_rate, target_rate
        self._stream = None if sample_rate == target_rate else soxr.ResampleStream(sample_rate, target_rate, 1)
        self._taken = self._given = 0

    def push(self, block: np.ndarray) -> np.ndarray:
        """Take float32 (samples,), and return the float32 (samples,) of output that they complete."""
        if self._stream is None:
            return block
        output = self._stream.resample_chunk(np.ascontiguousarray(block, np.float32))
        self._taken += len(block)
        self._given += len(output)
        return output

    def flush(self) -> np.ndarray:
        """The rest of the output: float32 (samples,)."""
        nothing = np.zeros(0, np.float32)
        if self._stream is None:
            return nothing
        sample_rate, target_rate = self._rates
        owed = (2 * self._taken * target_rate + sample_rate) // (2 * sample_rate) - self._given
        tail = self._stream.resample_chunk(nothing, last=True)[:owed]
        return np.pad(tail, (0, owed - len(tail)))
