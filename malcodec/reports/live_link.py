"""A recording sent as live talk, over a link that loses packets or flips bits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from malcodec.live.decoder import LiveDecoder
from malcodec.live.encoder import LiveEncoder
from malcodec.live.format import LOWEST_PROTECTED_BITRATE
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
    """Packets of `packet_ms`, of which `loss` percent are lost, with `ber` percent of their bits flipped.

    The same packets are lost at every bit rate, under each of the `protections`, and in every run.
    """

    packet_ms: int
    loss: float
    ber: float = 0
    protections: tuple[str, ...] = ()
    vocoder: str | None = None

    def send(self, samples: np.ndarray, rate: int, bitrate: float, model: Model, **choices: Any) -> Iterator[Heard]:
        """(frames,) or (frames, channels) samples at `rate` Hz as they are heard over a perfect link, and over this.

        They are sent plain, and then with each protection, if the bit rate has room for it.
        `choices` are `LiveEncoder`'s.
        """
        faults = [f"{self.loss:g}% lost"] * (self.loss > 0) + [f"{self.ber:g}% of bits flipped"] * (self.ber > 0)
        losses = None
        for protect in None, *self.protections * (bitrate >= LOWEST_PROTECTED_BITRATE):
            encoder = LiveEncoder(rate, bitrate, self.packet_ms, model=model, protect=protect, **choices)
            packets = encoder.push(samples) + encoder.flush()
            losses = self._losses(len(packets)) if losses is None else losses
            for is_faulty in sorted({False, bool(faults)}):
                arrived = self._carry(packets, losses) if is_faulty else packets
                decoder = LiveDecoder(model=model, protect=protect, vocoder=self.vocoder)
                heard = np.concatenate([*map(decoder.push, arrived), decoder.flush()])
                label = ", ".join(["live", *[f"protected against {protect}"] * bool(protect), *faults * is_faulty])
                fates = [f"{len(packets)} of {encoder.packet_bytes} bytes and {self.packet_ms} ms"]
                fates += [f"{decoder.concealed} lost"] * is_faulty
                fates += [f"{decoder.repaired} repaired"] * (is_faulty and bool(protect))
                length = round(len(samples) * decoder.sample_rate / rate)
                yield Heard(label, heard[:length], decoder.sample_rate, sum(map(len, packets)), ", ".join(fates))

    def _losses(self, count: int) -> set[int]:
        order = np.random.default_rng(0).permutation(count)
        return set(np.flatnonzero(order < np.ceil(self.loss * count / 100)).tolist())

    def _carry(self, packets: list[bytes], losses: set[int]) -> list[bytes | None]:
        rows = np.array([list(packet) for packet in packets], np.uint8)
        rows ^= np.packbits(np.random.default_rng(1).random((*rows.shape, 8)) < self.ber / 100).reshape(rows.shape)
        return [None if place in losses else row.tobytes() for place, row in enumerate(rows)]
