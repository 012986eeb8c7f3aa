"""From audio in blocks of any size to analysed chunks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.audio import Conditioner
from malcodec.container.bandwidth import stream_rate
from malcodec.container.format import CHUNK_FRAMES, LONGEST_CHUNK_FRAMES
from malcodec.denoiser.analysis import piece_analyser
from malcodec.model import Model
from malcodec.vocoder.analysis import CONTEXT_FRAMES
from malcodec.vocoder.frames import FRAME_RATE, Frames

_SLICE = 1 << 20  # samples conditioned at once, so that a long recording is never copied whole


@dataclass(frozen=True)
class Cut:
    """One chunk's frames. `count` is the number of samples if it is the last, and `end` the samples up to its end."""

    index: int
    frames: Frames
    count: int | None
    end: int
    sample_rate: int
    wideband: bool

    @property
    def end_seconds(self) -> float:
        """How far into the recording the chunk ends."""
        return self.end / self.sample_rate


class Cutter:
    """Cuts at fixed places and analyses fixed windows, so the frames do not depend on the size of the blocks."""

    def __init__(self, sample_rate: int, model: Model, wideband: bool, *, denoise: bool = False) -> None:
        self._analyse_piece = piece_analyser(denoise)
        self._wideband = wideband
        self._rate = stream_rate(model, wideband)
        self._conditioner = Conditioner(sample_rate, self._rate)
        self._hop = self._rate // FRAME_RATE
        self._window = np.empty((CONTEXT_FRAMES + LONGEST_CHUNK_FRAMES) * self._hop, np.float32)
        self._filled = 0
        self._margin = 0  # frames of the window that come before the chunk
        self._index = 0

    def push(self, block: ArrayLike) -> Iterator[Cut]:
        """Take (frames,) or (frames, channels) samples, and yield the chunks now known not to be the last."""
        parts: list[ArrayLike] = [block]
        if isinstance(block, np.ndarray) and block.ndim and len(block) > _SLICE:
            parts = [block[start : start + _SLICE] for start in range(0, len(block), _SLICE)]
        for part in parts:
            yield from self._take(self._conditioner.push(part))

    def flush(self) -> Iterator[Cut]:
        """The remaining chunks: at least one."""
        yield from self._take(self._conditioner.flush())
        count = self._filled - self._margin * self._hop
        frames = self._analyse(self._filled) if count else Frames.silent(0)
        yield Cut(
            self._index, frames, count, self._index * CHUNK_FRAMES * self._hop + count, self._rate, self._wideband
        )

    def _take(self, samples: np.ndarray) -> Iterator[Cut]:
        while True:
            taken = min((self._margin + LONGEST_CHUNK_FRAMES) * self._hop - self._filled, len(samples))
            self._window[self._filled : self._filled + taken] = samples[:taken]
            self._filled += taken
            samples = samples[taken:]
            if not len(samples):
                return
            yield self._cut()

    def _analyse(self, size: int, end: int | None = None) -> Frames:
        with one_thread():
            return self._analyse_piece(self._window[:size], self._rate, slice(self._margin, end))

    def _cut(self) -> Cut:
        end = self._margin + CHUNK_FRAMES
        frames = self._analyse(min((end + CONTEXT_FRAMES) * self._hop, self._filled), end)
        kept = self._window[(end - CONTEXT_FRAMES) * self._hop : self._filled].copy()
        self._window[: len(kept)] = kept
        self._filled, self._margin = len(kept), CONTEXT_FRAMES
        self._index += 1
        return Cut(self._index - 1, frames, None, self._index * CHUNK_FRAMES * self._hop, self._rate, self._wideband)
