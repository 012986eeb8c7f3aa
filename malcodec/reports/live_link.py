"""A recording sent as live talk, over a link that loses packets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from malcodec.live.decoder import LiveDecoder
from malcodec.live.encoder import LiveEncoder
from malcodec.model import Model


@dataclass(frozen=True)
class Heard:
    """What a listener gets: float32 (samples,) as long as the recording. `size` is the bytes that were sent."""

    label: str
    samples: np.ndarray
    sample_rate: int
    size: int
    packets: str


@dataclass(frozen=True)
class LiveLink:
    """Packets of `packet_ms`, of which `loss` percent are lost: the same ones at every bit rate, and in every run."""

    packet_ms: int
    loss: float

    def send(self, samples: np.ndarray, rate: int, bitrate: float, wideband: bool, model: Model) -> Iterator[Heard]:
        """(frames,) or (frames, channels) samples at `rate` Hz as they are heard with no loss, and then with it."""
        encoder = LiveEncoder(rate, bitrate, self.packet_ms, wideband, model=model)
        packets = encoder.push(samples) + encoder.flush()
        order = np.random.default_rng(0).permutation(len(packets))
        sent = f"{len(packets)} of {encoder.packet_bytes} bytes and {self.packet_ms} ms"
        for loss in sorted({0, self.loss}):
            lost = order < np.ceil(loss * len(packets) / 100)
            decoder = LiveDecoder(model=model)
            blocks = [decoder.push(None if gone else packet) for packet, gone in zip(packets, lost, strict=True)]
            heard = np.concatenate([*blocks, decoder.flush()])[: round(len(samples) * decoder.sample_rate / rate)]
            label, fate = (f"live, {loss:g}% lost", f"{sent}, {lost.sum()} lost") if loss else ("live", sent)
            yield Heard(label, heard, decoder.sample_rate, sum(map(len, packets)), fate)
