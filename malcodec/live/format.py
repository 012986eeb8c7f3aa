"""A live packet: one header byte, then the payload. docs/framing.md is the specification."""

from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

from malcodec.errors import InputError, ModelError
from malcodec.formats import VERSION_2
from malcodec.model import Model, model_format
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE

PACKET_MS = (160, 320, 480)
DEFAULT_PACKET_MS, DEFAULT_BITRATE = 320, 800
LOWEST_BITRATE, HIGHEST_BITRATE = 300, 2400
PROTECTIONS, LOWEST_PROTECTED_BITRATE = ("loss", "errors"), 600
MODEL_MARKS = 16
HEADER_FORMAT = VERSION_2  # the header holds no version, so it stands for this one alone


class Header(NamedTuple):
    """What a packet says of its talk. A `packet_ms` of 0 stands for a later version, whose other fields are its own."""

    packet_ms: int
    wideband: bool
    model_mark: int
    protect: str | None = None

    @staticmethod
    def of(byte: int) -> "Header":
        """From a plain packet's first byte."""
        return Header(PACKET_MS[0] * (byte >> 6), bool(byte >> 5 & 1), byte >> 1 & MODEL_MARKS - 1)

    @property
    def byte(self) -> int:
        """A plain packet's first, with 0 for the parity bit."""
        return self.packet_ms // PACKET_MS[0] << 6 | self.wideband << 5 | self.model_mark << 1

    @property
    def frame_count(self) -> int:
        return self.packet_ms * FRAME_RATE // 1000

    @property
    def sample_rate(self) -> int:
        """Of the audio, in Hz."""
        return WIDEBAND_RATE if self.wideband else NARROWBAND_RATE

    @property
    def sizes(self) -> range:
        """The bytes that a packet with this header may have."""
        lowest = LOWEST_PROTECTED_BITRATE if self.protect else LOWEST_BITRATE
        return range(packet_size(lowest, self.packet_ms), packet_size(HIGHEST_BITRATE, self.packet_ms) + 1)


def packet_size(bitrate: float, packet_ms: int) -> int:
    """The bytes in each packet, header included."""
    return int(bitrate * packet_ms // 8000)


def has_odd_parity(packet: bytes) -> bool:
    """Whether an odd number of bits is set, as in every packet that is sent."""
    return int.from_bytes(packet).bit_count() % 2 == 1


def with_odd_parity(byte: int, rest: bytes) -> bytes:
    """A first byte and the rest. The byte's lowest bit is set to make the parity of the whole odd."""
    return bytes([byte | (not has_odd_parity(bytes([byte]) + rest))]) + rest


def pack_packet(header: Header, payload: bytes) -> bytes:
    """A plain packet."""
    return with_odd_parity(header.byte, payload)


def model_mark(model: Model) -> int:
    """The bits of its id by which a packet names a model."""
    return model.id % MODEL_MARKS


def fits_header(model: Model) -> bool:
    """Whether this model's payloads may go under a live packet's header."""
    return model_format(model) == HEADER_FORMAT


def live_models(models: Sequence[Model]) -> list[Model]:
    """Those of the models that can code live talk. It is an error if none can."""
    if not (able := list(filter(fits_header, models))):
        raise ModelError(
            f"live talk needs a model of version {HEADER_FORMAT.version}, and {models[0].name} is version "
            f"{model_format(models[0]).version}; name one with model= or --model"
        )
    return able


def checked_bitrate(bitrate: object, protect: str | None = None) -> float:
    """The bit/s that a caller asked for."""
    if not isinstance(bitrate, Real) or not LOWEST_BITRATE <= float(bitrate) <= HIGHEST_BITRATE:
        raise InputError(
            f"a live bitrate must be a number from {LOWEST_BITRATE} to {HIGHEST_BITRATE} bit/s; got {bitrate!r}"
        )
    if protect and float(bitrate) < LOWEST_PROTECTED_BITRATE:
        raise InputError(
            f"protection against {protect} needs {LOWEST_PROTECTED_BITRATE} bit/s or more; got {bitrate!r}"
        )
    return float(bitrate)


def checked_protection(protect: object) -> str | None:
    """The protection that a caller asked for, if any."""
    if protect is not None and not (isinstance(protect, str) and protect in PROTECTIONS):
        raise InputError(f"protect must be {', '.join(map(repr, PROTECTIONS))} or None; got {protect!r}")
    return protect


def checked_packet_ms(packet_ms: object) -> int:
    """The duration of a packet that a caller asked for."""
    if not isinstance(packet_ms, Real) or float(packet_ms) not in PACKET_MS:
        raise InputError(f"packet_ms must be one of {', '.join(map(str, PACKET_MS))}; got {packet_ms!r}")
    return int(float(packet_ms))
