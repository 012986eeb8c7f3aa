"""Audio as it arrives to a packet's frames, with a short look ahead.

Each packet is analysed afresh in a window that runs from well before it to LOOKAHEAD_FRAMES after it, by the code that
analyses files. Conditioning and resampling add no delay: they are run up to the window's edge, and the little that
they get wrong there is done again for the next packet.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.audio.conditioner import Conditioner
from malcodec.audio.resampler import Resampler
from malcodec.audio.samples import as_columns, check_rate, to_float
from malcodec.denoiser.analysis import piece_analyser
from malcodec.vocoder.analysis import CONTEXT_FRAMES
from malcodec.vocoder.frames import FRAME_RATE, Frames

# Of the 100 ms of delay beyond a packet, the synthesiser takes 10, and resampling for a sound card may take 10.
LOOKAHEAD_FRAMES = 8
PAST_FRAMES = CONTEXT_FRAMES  # four times as many bring the frames no closer to a file's


class LiveAnalyser:
    """Gives the frames of audio at `sample_rate` Hz, analysed at `analysis_rate` Hz, `frame_count` at a time.

    If `primed`, silence as long as the look ahead goes before the audio, so that each packet's worth gives a packet.
    """

    def __init__(
        self, sample_rate: int, analysis_rate: int, frame_count: int, primed: bool = False, *, denoise: bool = False
    ) -> None:
        self._analyse_piece = piece_analyser(denoise)
        self._rate, self._analysis_rate, self._count = check_rate(sample_rate), analysis_rate, frame_count
        self._conditioner = Conditioner(self._rate, self._rate)
        self._channels: int | None = None
        self._taken = self._lead = self._sample(primed * LOOKAHEAD_FRAMES)  # samples
        self._next = 0  # the first frame of the next packet
        self._settled = np.zeros(self._lead, np.float32)  # conditioned for good, from the start of that packet's window

    def push(self, block: ArrayLike) -> Iterator[Frames]:
        """The frames of each packet that (frames,) or (frames, channels) samples complete. Bad ones change nothing."""
        columns = to_float(as_columns(block, self._channels), self._taken - self._lead)
        while len(columns):
            self._channels = columns.shape[1]
            edge = self._sample(self._next + self._count + LOOKAHEAD_FRAMES)
            piece, columns = columns[: edge - self._taken], columns[edge - self._taken :]
            self._settle(self._conditioner.push(piece))
            self._taken += len(piece)
            if self._taken == edge:
                yield self._analyse(deepcopy(self._conditioner).flush())

    def flush(self, margin_frames: int = 0) -> Iterator[Frames]:
        """The frames of the packets that hold the rest of the audio, and at least so many frames of silence."""
        self._settle(self._conditioner.flush())
        while self._taken > self._lead and self._sample(self._next - margin_frames) < self._taken:
            yield self._analyse(np.zeros(0, np.float32))

    def _sample(self, frame: int) -> int:
        """The input sample at which a frame begins."""
        return max(frame, 0) * self._rate // FRAME_RATE

    def _settle(self, samples: np.ndarray) -> None:
        if len(samples):
            self._settled = np.concatenate([self._settled, samples])

    def _analyse(self, provisional: np.ndarray) -> Frames:
        past, resampler = min(self._next, PAST_FRAMES), Resampler(self._rate, self._analysis_rate)
        window = np.concatenate([resampler.push(np.concatenate([self._settled, provisional])), resampler.flush()])
        length = (past + self._count + LOOKAHEAD_FRAMES) * self._analysis_rate // FRAME_RATE
        window = np.pad(window[:length], (0, max(length - len(window), 0)))
        start, self._next = self._sample(self._next - past), self._next + self._count
        self._settled = self._settled[self._sample(self._next - PAST_FRAMES) - start :]
        with one_thread():
            return self._analyse_piece(window, self._analysis_rate, slice(past, past + self._count))
