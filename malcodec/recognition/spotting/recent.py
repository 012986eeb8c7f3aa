"""The last few seconds of a recording's scores, for a second look at what the spotter has found."""

from collections import deque

import numpy as np

from malcodec.codec.phonetic import CODE_FRAMES


class RecentScores:
    """The latest part's `(rows, codes)` scores, and those of at least `frame_count` frames before it."""

    def __init__(self, frame_count: int) -> None:
        self._rows, self._end = frame_count // CODE_FRAMES + 2, 0
        self._parts: deque[tuple[int, np.ndarray]] = deque()  # each with the number of its first row

    def add(self, scores: np.ndarray) -> None:
        while self._parts and self._parts[0][0] + len(self._parts[0][1]) <= self._end - self._rows:
            self._parts.popleft()
        self._parts.append((self._end, scores))
        self._end += len(scores)

    def between(self, start: int, end: int) -> np.ndarray:
        """The rows that cover the frames `[start, end)`, as far as the recording goes."""
        low, high = start // CODE_FRAMES, -(-end // CODE_FRAMES)
        return np.concatenate([part[max(low - first, 0) : max(high - first, 0)] for first, part in self._parts])
