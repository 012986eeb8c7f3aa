"""Each codec as a round trip on 8 kHz audio.

malcodec is charged for every byte and is not aligned afterwards. The peers are charged their nominal rate, and their
delay is taken out.
"""

import resource
import subprocess
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import signal

import malcodec

RATE = 8000
LONGEST_DELAY = RATE // 10


def cpu_seconds() -> float:
    """The processor time of this process and of the children that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def pcm16(samples: np.ndarray) -> bytes:
    return (32767 * samples.clip(-1, 1)).astype("<i2").tobytes()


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


@dataclass(frozen=True)
class Peer:
    """A codec that runs as two commands, between headerless PCM and its own bytes."""

    family: str
    mode: str
    encoder: tuple[str, ...]
    decoder: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.family} {self.mode}"

    def encode(self, clip: np.ndarray) -> bytes:
        return _filter(self.encoder, pcm16(clip) + bytes(2 * LONGEST_DELAY))

    def decode(self, coded: bytes) -> np.ndarray:
        return np.frombuffer(_filter(self.decoder, coded), "<i2") / 32768

    def round_trip(self, clip: np.ndarray) -> tuple[np.ndarray, float]:
        """The decoded audio, and the bits that it cost."""
        late = self.decode(self.encode(clip))
        output = np.zeros(len(clip))
        aligned = late[_delay(clip, late) :][: len(clip)]
        output[: len(aligned)] = aligned
        return output, int(self.mode.removesuffix("C")) * len(clip) / RATE


System = Malcodec | Peer


def codec2(mode: str) -> Peer:
    return Peer("Codec2", mode, ("c2enc", mode), ("c2dec", mode))


def opus(bitrate: int) -> Peer:
    raw = ("--raw", "--raw-chan", "1", "--raw-rate", str(RATE))
    encoder = ("opusenc", "--quiet", "--speech", "--bitrate", str(bitrate / 1000), *raw)
    return Peer("Opus", str(bitrate), encoder, ("opusdec", "--quiet", "--rate", str(RATE)))


def _filter(command: tuple[str, ...], data: bytes) -> bytes:
    return subprocess.run([*command, "-", "-"], input=data, capture_output=True, check=True).stdout


def _contour(samples: np.ndarray) -> np.ndarray:
    smooth = signal.sosfiltfilt(signal.butter(2, 60, output="sos", fs=RATE), abs(samples))
    return smooth - smooth.mean()


def _delay(clip: np.ndarray, late: np.ndarray) -> int:
    """Vocoders do not keep the waveform, so the delay is found from the amplitude's contour."""
    agreement = signal.fftconvolve(_contour(late), _contour(clip)[::-1])
    return int(agreement[len(clip) - 1 :][:LONGEST_DELAY].argmax())
