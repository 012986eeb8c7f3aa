"""Frames to speech, steered by the network."""

import numpy as np

from malcodec.vocoder.frames import NARROWBAND_RATE, SILENCE, WIDE_BANDS, Frames, band_widths
from malcodec.vocoder.limiter import Limiter
from malcodec.vocoder.neural.controls import FRAME_POINTS, Sources, baseline, steer
from malcodec.vocoder.neural.decay import hasten_decay
from malcodec.vocoder.neural.features import LOOKAHEAD, frame_features, network_inputs
from malcodec.vocoder.neural.network import SteeringNetwork
from malcodec.vocoder.neural.sources import OVERLAP, play

_PIECE_FRAMES = 256  # are worked on at a time, which keeps their arrays in the processor's cache
NARROWBAND_GAIN_SHARE = 0.7  # of the network's gain curve. On held-out speakers, the whole of it cost 0.003 of STOI


class NeuralSynthesiser:
    """Turns frames into samples as they come, 1 + LOOKAHEAD frames behind, however the frames are cut.

    If `live`, it is one frame behind, and the last frames of each push make do with less to look ahead to.
    """

    def __init__(self, network: SteeringNetwork, sample_rate: int, live: bool = False) -> None:
        self._network, self._past, self._rate = network, network.no_past(), sample_rate
        self._wait = 0 if live else LOOKAHEAD
        self._held = Frames.silent(0)  # the last frame that was steered, and those after it
        self._features, self._peak = frame_features(self._held, SILENCE)  # theirs
        self._sources: Sources | None = None  # of the points whose noise reaches the samples to come
        self._tail = np.zeros_like(band_widths(sample_rate))
        self._steered = 0
        self._turns = 0.0
        self._limiter = Limiter()

    def push(self, frames: Frames) -> np.ndarray:
        """The float32 samples that these frames complete."""
        return self._push(hasten_decay(frames.at_rate(self._rate), self._tail), self._wait)

    def flush(self) -> np.ndarray:
        """The rest of the samples."""
        samples = self._push(self._held[-1:], 0)
        self._held = Frames.silent(0)
        return samples

    def _push(self, frames: Frames, wait: int) -> np.ndarray:
        frames = (frames if len(self._held) else Frames.join([frames[:1], frames])).at_rate(self._rate)
        features, self._peak = frame_features(frames, self._peak)
        frames, features = Frames.join([self._held, frames]), np.concatenate([self._features, features])
        count, blocks = max(len(frames) - 1 - wait, 0), [np.zeros(0, np.float32)]
        for start in range(0, count, _PIECE_FRAMES):
            stop = min(start + _PIECE_FRAMES, count)
            ahead = len(frames) - 2 - np.arange(start, stop)
            blocks.append(self._play(frames[start : stop + 1], network_inputs(features[start:], ahead, self._steered)))
        self._held, self._features = frames[count:], features[count:]
        return np.concatenate(blocks)

    def _play(self, frames: Frames, inputs: np.ndarray) -> np.ndarray:
        controls = self._network(inputs, self._past)
        if self._rate == NARROWBAND_RATE:
            controls[:, :WIDE_BANDS] *= NARROWBAND_GAIN_SHARE
        new = steer(baseline(frames, self._rate), controls, self._rate)
        old = self._sources or Sources(*(rows[:1] for rows in new))
        sources = Sources(*map(np.concatenate, zip(old, new, strict=True)))
        first = FRAME_POINTS * self._steered + 1 - len(old.cycles)
        rows, self._turns = play(sources, first, self._turns, self._rate)
        self._sources = Sources(*(rows[1 - OVERLAP :] for rows in sources))
        self._steered += len(inputs)
        return self._limiter(rows.reshape(-1, FRAME_POINTS * rows.shape[1])).ravel()
