"""Codec2 and Opus, run through their own programs on 8 kHz audio."""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from malcodec.audio.writing import to_pcm
from malcodec.errors import MalcodecError

RATE = 8000
_LONGEST_DELAY = RATE // 10  # samples; every peer's is under 100 ms
_CONTOUR_HZ = 60  # below any pitch, so that only the syllables' shape is left


@dataclass(frozen=True)
class Peer:
    """A codec that runs as two commands, between headerless PCM and its own bytes."""

    family: str
    mode: str
    encoder: tuple[str, ...]
    decoder: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.family} {self.mode}"

    @property
    def bitrate(self) -> int:
        """The nominal rate."""
        return int(self.mode.removesuffix("C"))

    def is_installed(self) -> bool:
        """Whether both programs are on the PATH."""
        return all(shutil.which(command[0]) for command in (self.encoder, self.decoder))

    def encode(self, clip: np.ndarray) -> bytes:
        """The code of float (samples,) at 8 kHz, with silence after it to push it through the codec's delay."""
        return _filter(self.encoder, to_pcm(clip).tobytes() + bytes(2 * _LONGEST_DELAY))

    def decode(self, coded: bytes) -> np.ndarray:
        """Float (samples,) at 8 kHz, as late as the codec gives it."""
        return np.frombuffer(_filter(self.decoder, coded), "<i2") / 32768

    def round_trip(self, clip: np.ndarray, link: Callable[[bytes], bytes] = bytes) -> tuple[np.ndarray, float]:
        """The decoded (samples,), aligned with the clip and as long, and its bits at the nominal rate.

        The coded bytes pass through `link`, which may damage them.
        """
        late = np.pad(self.decode(link(self.encode(clip))), (0, len(clip) + _LONGEST_DELAY))
        return late[_delay(clip, late[: len(clip) + _LONGEST_DELAY]) :][: len(clip)], self.bitrate * len(clip) / RATE


def codec2(mode: str) -> Peer:
    """Codec2 in a mode such as "700C" or "3200"."""
    return Peer("Codec2", mode, ("c2enc", mode), ("c2dec", mode))


def opus(bitrate: int) -> Peer:
    """Opus, tuned for speech."""
    raw = ("--raw", "--raw-chan", "1", "--raw-rate", str(RATE))
    encoder = ("opusenc", "--quiet", "--speech", "--bitrate", str(bitrate / 1000), *raw)
    return Peer("Opus", str(bitrate), encoder, ("opusdec", "--quiet", "--rate", str(RATE)))


def _filter(command: tuple[str, ...], data: bytes) -> bytes:
    done = subprocess.run([*command, "-", "-"], input=data, capture_output=True, check=False)
    if done.returncode:
        raise MalcodecError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()[:200]}")
    return done.stdout


def _contour_spectrum(samples: np.ndarray, size: int) -> np.ndarray:
    """Of the amplitude, smoothed as by a second-order low-pass run both ways."""
    amplitude = np.abs(samples)
    return np.fft.rfft(amplitude - amplitude.mean(), size) / (1 + (np.fft.rfftfreq(size, 1 / RATE) / _CONTOUR_HZ) ** 4)


def _delay(clip: np.ndarray, late: np.ndarray) -> int:
    """Vocoders do not keep the waveform, so the delay in samples is found from the amplitude's contour."""
    size = 1 << len(late).bit_length()
    agreement = np.fft.irfft(_contour_spectrum(late, size) * _contour_spectrum(clip, size).conj())
    return int(agreement[:_LONGEST_DELAY].argmax())
