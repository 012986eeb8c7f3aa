"""Each codec as a round trip, and its name on the command line.

malcodec is charged for every byte and is not aligned afterwards. The peers hear 8 kHz audio and are charged their
nominal rate, and their delay is taken out.
"""

import hashlib
import re
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import malcodec
from bench.codec.corpus import resample
from malcodec.codec.fitting.listener import LISTENER_FILE
from malcodec.codec.synthesiser import DEFAULT_VOCODER
from malcodec.denoiser.network import WEIGHTS_FILE as DENOISER_FILE
from malcodec.model import part_id, part_names
from malcodec.reports import peers
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE
from malcodec.vocoder.neural.network import WEIGHTS_FILE

FAMILIES = {
    "original": "Original",
    "wide": "Wideband",
    "narrow": "Narrowband",
    "live": "Live",
    "codec2": "Codec2",
    "opus": "Opus",
}
_NAME = re.compile(r"original(:[1-9]\d{3,4})?|(wide|narrow|opus):\d+|live:\d+(:\d+(\.\d+)?)?|codec2:\d+C?")
_OPTION = re.compile(r"effort=\d+|denoise=[01]|listener=[^,]+|(vocoder|protect)=[\w-]+|ber=\d+(\.\d+)?")
_ALLOWED = {
    **dict.fromkeys(("wide", "narrow"), ("effort", "listener", "denoise", "vocoder")),
    "live": ("denoise", "vocoder", "protect", "ber"),
    "codec2": ("ber",),
}
_PASSED = {"encode": ("effort", "listener", "denoise", "protect"), "decode": ("vocoder", "protect")}
_TYPES: dict[str, Callable[[str], object]] = {"effort": int, "denoise": lambda text: text == "1"}
_CODING_PARTS = ("codec", "encoder", "acoustic")

Trip = tuple[np.ndarray, float]  # the decoded audio, at the rate and length of the clip, and the bits that it cost
Options = tuple[tuple[str, str], ...]  # names and values, as they follow a system's commas

load_model = cache(malcodec.load_model)


def model_key(model: malcodec.Model) -> str:
    """The ids of the parts on which coded speech depends."""
    return "-".join(f"{part_id(model, part):04x}" for part in _CODING_PARTS if part in part_names(model))


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:8]


def _like(clip: np.ndarray, rate: int, decoded: np.ndarray, decoded_rate: int) -> np.ndarray:
    output = resample(decoded, decoded_rate, rate)[: len(clip)]
    return np.pad(output, (0, len(clip) - len(output)))


def _written(options: Options) -> str:
    return "".join(f", {name}={value}" for name, value in options)


def _link(options: Options, seed: int) -> Callable[[bytes], bytes]:
    """Flips the share of bits that the option `ber` gives, each by an independent chance."""
    share, chances = float(dict(options).get("ber", 0)) / 100, np.random.default_rng([seed, 1])
    return lambda data: (np.frombuffer(data, np.uint8) ^ np.packbits(chances.random(8 * len(data)) < share)).tobytes()


@dataclass(frozen=True)
class Original:
    """No codec, charged as 16-bit samples. With `rate`, they are resampled to that many Hz and back."""

    rate: int | None = None
    family = "original"

    def __str__(self) -> str:
        return FAMILIES[self.family] + (f" at {self.rate / 1000:g} kHz" if self.rate else "")

    @property
    def key(self) -> str:
        return str(self)

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        kept = resample(clip, rate, self.rate or rate)
        return _like(clip, rate, kept, self.rate or rate), 16 * len(kept)


@dataclass(frozen=True)
class Peer:
    """Codec2 or Opus."""

    family: str
    programs: peers.Peer
    options: Options = ()

    def __str__(self) -> str:
        return f"{self.programs}{_written(self.options)}"

    @property
    def key(self) -> str:
        return str(self)

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        # Codec2's PESQ moves by 0.03 with the rounding to 16 bits, so that is fixed here.
        pcm = np.trunc(32767 * resample(clip, rate, peers.RATE).clip(-1, 1)) / 32768
        decoded, bits = self.programs.round_trip(pcm, _link(self.options, len(clip)))
        return _like(clip, rate, decoded, peers.RATE), bits


@dataclass(frozen=True)
class Malcodec:
    """A file, or with `packet_bytes` a message's packets, or live talk that loses `loss` percent of its packets."""

    family: str
    bitrate: int
    source: str | Path | None
    loss: float = 0
    packet_bytes: int | None = None
    options: Options = ()

    def __str__(self) -> str:
        lost = f", {self.loss:g}% lost" if self.loss else ""
        return f"{FAMILIES[self.family]} {self.bitrate}{lost}{_written(self.options)}"

    @property
    def key(self) -> str:
        settings = {"vocoder": DEFAULT_VOCODER} | dict(self.options)
        plain = replace(self, options=tuple(sorted(settings.items())))
        weights = _digest(WEIGHTS_FILE) if settings["vocoder"] == "neural" else ""
        weights += _digest(LISTENER_FILE) if settings.get("effort") != "0" else ""
        weights += _digest(DENOISER_FILE) if settings.get("denoise") != "0" else ""
        return f"{plain} {self.packet_bytes or 'whole'} {model_key(self.model)} {weights}"

    @property
    def model(self) -> malcodec.Model:
        return load_model(self.source)

    @property
    def rate(self) -> int:
        """Of the audio that it decodes."""
        return WIDEBAND_RATE if self.family == "wide" else NARROWBAND_RATE

    def _keywords(self, direction: str) -> dict[str, object]:
        """The options that the library takes to "encode" or to "decode"."""
        passed = (option for option in self.options if option[0] in _PASSED.get(direction, ()))
        return {name: _TYPES.get(name, str)(value) for name, value in passed}

    def flags(self, direction: str) -> list[str]:
        """The model and the options, for the command of this name."""
        settings = ({"model": self.source} if self.source else {}) | self._keywords(direction)
        denoise = [] if settings.pop("denoise", True) else ["--no-denoise"]
        return [f"--{name}={value}" for name, value in settings.items()] + denoise

    def encode(self, clip: np.ndarray, rate: int) -> list[bytes]:
        settings = {"wideband": self.family == "wide", "model": self.model, **self._keywords("encode")}
        if self.family == "live":
            encoder = malcodec.LiveEncoder(rate, self.bitrate, **settings)
            return encoder.push(clip) + encoder.flush()
        if self.packet_bytes:
            return malcodec.encode_packets(clip, rate, self.bitrate, packet_bytes=self.packet_bytes, **settings)
        return [malcodec.encode(clip, rate, self.bitrate, **settings)]

    def decode(self, coded: list[bytes], seed: int = 0) -> tuple[np.ndarray, int]:
        """The audio and its rate. `seed` picks the packets that are lost, and the bits that are flipped."""
        settings = {"model": self.model, **self._keywords("decode")}
        if self.family == "live":
            decoder, chances = malcodec.LiveDecoder(**settings), np.random.default_rng(seed)
            link = _link(self.options, seed)
            heard = [decoder.push(link(packet) if chances.random() >= self.loss / 100 else None) for packet in coded]
            return np.concatenate([*heard, decoder.flush()]), decoder.sample_rate
        if self.packet_bytes:
            return malcodec.decode_packets(coded, **settings)
        return malcodec.decode(coded[0], **settings)

    def round_trip(self, clip: np.ndarray, rate: int) -> Trip:
        coded = self.encode(clip, rate)
        return _like(clip, rate, *self.decode(coded, len(clip))), 8 * sum(map(len, coded))


System = Original | Peer | Malcodec


def _parse_options(family: str, texts: list[str]) -> Options:
    allowed = _ALLOWED.get(family, ())
    for text in texts:
        if not _OPTION.fullmatch(text) or text.partition("=")[0] not in allowed:
            raise malcodec.InputError(f"{family} cannot take {text!r}; its options are: {', '.join(allowed) or 'none'}")
    return tuple(sorted(dict(text.split("=") for text in texts).items()))


def parse_system(text: str, model: str | None) -> System:
    name, *texts = text.split(",")
    if not _NAME.fullmatch(name):
        raise malcodec.InputError(f"no system is called {name}; expected one such as wide:450 or codec2:700C")
    family, *settings = name.split(":")
    options = _parse_options(family, texts)
    if family == "original":
        return Original(*map(int, settings))
    if family in ("codec2", "opus"):
        programs = peers.codec2(settings[0]) if family == "codec2" else peers.opus(int(settings[0]))
        if not programs.is_installed():
            raise malcodec.InputError(f"{name} needs {programs.encoder[0]}, from Debian's codec2 or opus-tools")
        return Peer(family, programs, options)
    return Malcodec(family, int(settings[0]), model, float(settings[1]) if settings[1:] else 0, options=options)


def choose(options: Namespace, usual: str) -> list[System]:
    """A section's `usual` systems, or those of `--systems`, where a family's name stands for its usual members.

    Options after a family's name go to each of them.
    """
    names = []
    for wanted in options.systems or usual.split():
        family, comma, rest = wanted.partition(",")
        members = [name + comma + rest for name in usual.split() if name.split(":")[0] == family]
        names += members if family in FAMILIES else [wanted]
    return [parse_system(name, options.model) for name in dict.fromkeys(names)]


def played_by(names: str, *vocoders: str) -> str:
    """Each of these systems, with each of these vocoders."""
    return " ".join(f"{name},vocoder={vocoder}" for name in names.split() for vocoder in vocoders)


def unaided(names: str) -> str:
    """These systems with no fit and no denoising, which leaves what the model itself does."""
    added = {"wide": ",effort=0,denoise=0", "narrow": ",effort=0,denoise=0", "live": ",denoise=0"}
    return " ".join(name + added.get(name.partition(":")[0], "") for name in names.split())


def choose_ours(options: Namespace, usual: str) -> list[Malcodec]:
    """As `choose`, for a section that measures only malcodec's files."""
    return [one for one in choose(options, usual) if isinstance(one, Malcodec) and one.family != "live"]
