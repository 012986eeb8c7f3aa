"""Each codec as a round trip on 8 kHz audio.

malcodec is charged for every byte and is not aligned afterwards. The peers are charged their nominal rate, and their
delay is taken out.
"""

import resource
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import malcodec
from malcodec.reports.peers import RATE, Peer


def cpu_seconds() -> float:
    """The processor time of this process and of the children that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


@dataclass(frozen=True)
class Malcodec:
    bitrate: int
    model_path: Path | None
    packet_bytes: int | None = None
    family = "malcodec"

    def __str__(self) -> str:
        return f"malcodec {self.bitrate}"

    @cached_property
    def model(self) -> malcodec.Model:
        return malcodec.load_model(self.model_path)

    def encode(self, clip: np.ndarray) -> list[bytes]:
        if self.packet_bytes:
            return malcodec.encode_packets(clip, RATE, self.bitrate, packet_bytes=self.packet_bytes, model=self.model)
        return [malcodec.encode(clip, RATE, self.bitrate, model=self.model)]

    def decode(self, coded: list[bytes]) -> np.ndarray:
        if self.packet_bytes:
            return malcodec.decode_packets(coded, model=self.model)[0]
        return malcodec.decode(coded[0], model=self.model)[0]

    def round_trip(self, clip: np.ndarray) -> tuple[np.ndarray, float]:
        """The decoded audio, and the bits that it cost."""
        coded = self.encode(clip)
        return self.decode(coded).astype(float), 8 * sum(map(len, coded))


System = Malcodec | Peer


def round_trip(system: System, clip: np.ndarray) -> tuple[np.ndarray, float]:
    """The decoded audio and its bits. Codec2's PESQ moves by 0.03 with the rounding to 16 bits, so that is fixed."""
    return system.round_trip(np.trunc(32767 * clip.clip(-1, 1)) / 32768 if isinstance(system, Peer) else clip)
