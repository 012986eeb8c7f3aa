"""Each codec as a round trip, and its name on the command line.

malcodec is charged for every byte and is not aligned afterwards. The peers hear 8 kHz audio and are charged their
nominal rate, and their delay is taken out.
"""

import re
from argparse import Namespace
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import malcodec
from bench.codec.corpus import resample
from malcodec._support.progress import say
from malcodec.model import model_format, part_id, part_names
from malcodec.reports import peers
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

FAMILIES = {
    "original": "Original",
    "wide": "Wideband",
    "narrow": "Narrowband",
    "live": "Live",
    "speech-1": "speech-1",
    "codec2": "Codec2",
    "opus": "Opus",
}
_NAME = re.compile(r"original|(wide|narrow|speech-1|opus):\d+|live:\d+(:\d+(\.\d+)?)?|codec2:\d+C?")
_CODING_PARTS = ("codec", "encoder", "acoustic")

Trip = tuple[np.ndarray, float]  # the decoded audio, at the rate and length of the clip, and the bits that it cost

load_model = cache(malcodec.load_model)


def model_key(model: malcodec.Model) -> str:
    """The ids of the parts on which coded speech depends."""
    return "-".join(f"{part_id(model, part):04x}" for part in _CODING_PARTS if part in part_names(model))


def _like(clip: np.ndarray, rate: int, decoded: np.ndarray, decoded_rate: int) -> np.ndarray:
    output = resample(decoded, decoded_rate, rate)[: len(clip)]
    return np.pad(output, (0, len(clip) - len(output)))


class Original:
    """No codec, charged as 16-bit samples."""

    family = key = "original"

    def __str__(self) -> str:
        return FAMILIES[self.family]

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        return clip, 16 * len(clip)


@dataclass(frozen=True)
class Peer:
    """Codec2 or Opus."""

    family: str
    programs: peers.Peer

    def __str__(self) -> str:
        return str(self.programs)

    @property
    def key(self) -> str:
        return str(self)

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        # Codec2's PESQ moves by 0.03 with the rounding to 16 bits, so that is fixed here.
        pcm = np.trunc(32767 * resample(clip, rate, peers.RATE).clip(-1, 1)) / 32768
        decoded, bits = self.programs.round_trip(pcm)
        return _like(clip, rate, decoded, peers.RATE), bits


@dataclass(frozen=True)
class Malcodec:
    """A file, or with `packet_bytes` a message's packets, or live talk that loses `loss` percent of its packets."""

    family: str
    bitrate: int
    source: str | Path | None
    loss: float = 0
    packet_bytes: int | None = None

    def __str__(self) -> str:
        return f"{FAMILIES[self.family]} {self.bitrate}" + (f", {self.loss:g}% lost" if self.loss else "")

    @property
    def key(self) -> str:
        return f"{self} {self.packet_bytes or 'whole'} {model_key(self.model)}"

    @property
    def model(self) -> malcodec.Model:
        return load_model(self.source)

    @property
    def rate(self) -> int:
        """Of the audio that it decodes."""
        return WIDEBAND_RATE if self.family == "wide" else NARROWBAND_RATE

    @property
    def model_flags(self) -> list[str]:
        return ["--model", str(self.source)] if self.source else []

    def encode(self, clip: np.ndarray, rate: int) -> list[bytes]:
        settings = {"wideband": self.family == "wide", "model": self.model}
        if self.family == "live":
            encoder = malcodec.LiveEncoder(rate, self.bitrate, **settings)
            return encoder.push(clip) + encoder.flush()
        if self.packet_bytes:
            return malcodec.encode_packets(clip, rate, self.bitrate, packet_bytes=self.packet_bytes, **settings)
        return [malcodec.encode(clip, rate, self.bitrate, **settings)]

    def decode(self, coded: list[bytes], seed: int = 0) -> tuple[np.ndarray, int]:
        """The audio and its rate. `seed` picks the packets that are lost."""
        if self.family == "live":
            decoder, chances = malcodec.LiveDecoder(model=self.model), np.random.default_rng(seed)
            heard = [decoder.push(packet if chances.random() >= self.loss / 100 else None) for packet in coded]
            return np.concatenate([*heard, decoder.flush()]), decoder.sample_rate
        if self.packet_bytes:
            return malcodec.decode_packets(coded, model=self.model)
        return malcodec.decode(coded[0], model=self.model)

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        coded = self.encode(clip, rate)
        return _like(clip, rate, *self.decode(coded, len(clip))), 8 * sum(map(len, coded))


System = Original | Peer | Malcodec


def parse_system(name: str, model: str | None) -> System:
    if not _NAME.fullmatch(name):
        raise malcodec.InputError(f"no system is called {name}; expected one such as wide:450 or codec2:700C")
    family, *settings = name.split(":")
    if family == "original":
        return Original()
    if family in ("codec2", "opus"):
        programs = peers.codec2(settings[0]) if family == "codec2" else peers.opus(int(settings[0]))
        if not programs.is_installed():
            raise malcodec.InputError(f"{name} needs {programs.encoder[0]}, from Debian's codec2 or opus-tools")
        return Peer(family, programs)
    return Malcodec(family, int(settings[0]), family if family == "speech-1" else model, *map(float, settings[1:]))


def choose(options: Namespace, usual: str) -> list[System]:
    """A section's `usual` systems, or those of `--systems`, where a family's name stands for its usual members."""
    names = []
    for wanted in options.systems or usual.split():
        names += [name for name in usual.split() if name.split(":")[0] == wanted] if wanted in FAMILIES else [wanted]
    systems = [parse_system(name, options.model) for name in dict.fromkeys(names)]
    unable = [one for one in systems if one.family in ("wide", "live") and not model_format(one.model).live]
    if unable:
        say(f"left out, for want of a version 2 model: {'; '.join(map(str, unable))}")
    return [one for one in systems if one not in unable]


def choose_ours(options: Namespace, usual: str) -> list[Malcodec]:
    """As `choose`, for a section that measures only malcodec's files."""
    return [one for one in choose(options, usual) if isinstance(one, Malcodec) and one.family != "live"]
