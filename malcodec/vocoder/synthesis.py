"""Frames to speech: harmonics plus noise."""

import numpy as np

from malcodec.vocoder.frames import FRAME_RATE, Frames, band_centres, band_widths, voicing_shares
from malcodec.vocoder.harmonics import harmonic_rows
from malcodec.vocoder.limiter import Limiter
from malcodec.vocoder.noise import noise_rows


def mean_power(frames: Frames, sample_rate: int) -> float:
    """The mean square of the samples that these frames make, without making them."""
    centres, widths = band_centres(sample_rate).astype(np.float32), band_widths(sample_rate)
    heard = np.clip((centres - frames.pitch[:, None] / 2) / widths + 0.5, 0, 1)
    heard = 1 - np.minimum(2 * frames.voicing[:, :1], 1) * (1 - heard)
    return float(((np.exp(frames.envelope) * heard) @ widths).mean(dtype=np.float64)) / (sample_rate / 2)


class Synthesiser:
    """Turns frames into samples as they come, one frame behind. The samples do not depend on how the frames are cut."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._held = Frames.silent(0)  # the last frame that was played, and the one after it
        self._played = 0
        self._turns = 0.0
        self._limiter = Limiter()

    def push(self, frames: Frames) -> np.ndarray:
        """The float32 samples that these frames complete."""
        frames = Frames.join([self._held if len(self._held) else frames[:1], frames]).at_rate(self._rate)
        self._held = frames[-2:]
        if len(frames) < 3:
            return np.zeros(0, np.float32)
        shares = np.clip(frames.voicing @ voicing_shares(self._rate).T, 0, 1)
        voiced, self._turns = harmonic_rows(frames, shares, self._turns, self._rate)
        rows = noise_rows(frames, 1 - shares, self._played, self._rate)
        half = self._rate // FRAME_RATE // 2
        rows += voiced.ravel()[half:-half].reshape(rows.shape)
        self._played += len(rows)
        return self._limiter(rows).ravel()

    def flush(self) -> np.ndarray:
        """The samples of the last frame."""
        samples = self.push(self._held[-1:])
        self._held = Frames.silent(0)
        return samples


def synthesise(frames: Frames, sample_rate: int) -> np.ndarray:
    """Float32 samples, 10 ms for each frame."""
    synthesiser = Synthesiser(sample_rate)
    return np.concatenate([synthesiser.push(frames), synthesiser.flush()])
