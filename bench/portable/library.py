"""The C library through ctypes, with calls like the Python's. Its names and signatures are read from its header."""

import ctypes
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

HEADER = (Path(__file__).parents[2] / "portable/include/malcodec.h").read_text()
NUMBERS = {name.lower(): int(value) for name, value in re.findall(r"MALCODEC_(\w+)(?: =)? +(-?\d+)\b", HEADER)}
_WORDS = NUMBERS | {"loss": NUMBERS["against_loss"], "errors": NUMBERS["against_errors"]}
_TYPES = {
    "void": None,
    "int": ctypes.c_int,
    "uint8_t": ctypes.c_uint8,
    "int64_t": ctypes.c_int64,
    "size_t": ctypes.c_size_t,
    "ptrdiff_t": ctypes.c_ssize_t,
}


class Packet(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_void_p), ("size", ctypes.c_size_t)]


class LibraryError(Exception):
    """Its argument is the error's name in the header, such as "damaged"."""


def settings_list(settings: Mapping[str, Any]) -> list[int]:
    """Keys and values for a `create` function, from the keys' names in lower case. None leaves one out."""
    pairs = [(NUMBERS[key], int(_WORDS.get(value, value))) for key, value in settings.items() if value is not None]
    return [number for pair in pairs for number in pair] + [NUMBERS["end"]]


def decibels(found: np.ndarray, expected: np.ndarray) -> float:
    """How far the difference of two arrays of one size lies under the expected one."""
    found, expected = (np.ravel(each).astype(float) for each in (found, expected))
    if len(found) != len(expected):
        return -np.inf
    return float(10 * np.log10((expected @ expected + 1e-9) / (np.square(found - expected).sum() + 1e-18)))


def _c_type(declaration: str) -> Any:
    if "*" in declaration:
        return ctypes.c_char_p if "char" in declaration else ctypes.c_void_p
    return _TYPES[declaration.split()[0]]


def _checked(status: int) -> int:
    if status < 0:
        raise LibraryError(next(name for name, number in NUMBERS.items() if number == status))
    return status


class Message(NamedTuple):
    """What an inbox tells of one: its facts by their names in lower case, and what is `missing` in samples."""

    facts: dict[str, int]
    sender: str | None
    missing: list[tuple[int, int]]
    pieces: list[bytes]


class Library:
    """The shared library, with flat models: an inbox has them all, and any other object the first.

    Samples are int16 both ways."""

    def __init__(self, path: Path, *flat_models: bytes) -> None:
        self.c = ctypes.CDLL(str(path))
        for result, name, parameters in re.findall(r"^MALCODEC_API ([^(;]*?)(malcodec_\w+)\(([^;]*)\);", HEADER, re.M):
            function = getattr(self.c, name)
            function.restype = _c_type(result)
            function.argtypes = [_c_type(each) for each in re.sub(r"\(void[^)]*\)", "", parameters).split(",")]
        self._flats = [np.frombuffer(flat, np.uint8).copy() for flat in flat_models]
        self.models = [self._create("model", flat.ctypes.data, len(flat)) for flat in self._flats]
        self.model = self.models[0]

    def __del__(self) -> None:
        for model in getattr(self, "models", ()):
            self.c.malcodec_model_destroy(model)

    def call(self, name: str, *arguments: Any) -> int:
        """A function that returns a count or an error. Each array stands for its address and its length."""
        spread = [
            each
            for one in arguments
            for each in ((one.ctypes.data, len(one)) if isinstance(one, np.ndarray) else (one,))
        ]
        return _checked(getattr(self.c, f"malcodec_{name}")(*spread))

    def _create(self, kind: str, *arguments: Any) -> int:
        handle = getattr(self.c, f"malcodec_{kind}_create")(*arguments, ctypes.byref(error := ctypes.c_int()))
        _checked(error.value)
        return handle

    @contextmanager
    def made(self, kind: str, **settings: Any) -> Iterator[int]:
        """An "encoder", "decoder", "inbox", "live_encoder", "live_decoder" or "splitter"."""
        numbers = settings_list(settings)
        models = (ctypes.c_void_p * len(self.models))(*self.models), len(self.models)
        handle = self._create(
            kind, *(models if kind == "inbox" else [self.model]), (ctypes.c_int * len(numbers))(*numbers)
        )
        try:
            yield handle
        finally:
            getattr(self.c, f"malcodec_{kind}_destroy")(handle)

    def facts(self, kind: str, *handle: int) -> dict[str, int]:
        """All that an object's `get` function tells."""
        get: Callable[..., int] = getattr(self.c, f"malcodec_{kind}_get")
        keys = re.findall(r"MALCODEC_(\w+) =", HEADER.partition("enum malcodec_key")[2].partition("};")[0])
        return {key.lower(): value for key in keys if (value := get(*handle, NUMBERS[key.lower()])) >= 0}

    def room(self, encoder: int, samples: np.ndarray) -> np.ndarray:
        """Bytes for an encoder's output."""
        return np.empty(self.c.malcodec_encode_bound(encoder, len(samples)), np.uint8)

    def encode(self, samples: np.ndarray, sample_rate: int, bitrate: int | None = None, **settings: Any) -> bytes:
        with self.made("encoder", sample_rate=sample_rate, bitrate=bitrate, **settings) as encoder:
            out = self.room(encoder, samples)
            return out[: self.call("encode", encoder, samples, out)].tobytes()

    def encode_packets(
        self, samples: np.ndarray, sample_rate: int, bitrate: int | None = None, **settings: Any
    ) -> list[bytes]:
        with self.made("encoder", sample_rate=sample_rate, bitrate=bitrate, **settings) as encoder:
            out, packets = self.room(encoder, samples), (Packet * (2 + len(samples) * 7 // sample_rate))()
            count = self.call("encode_packets", encoder, samples, out, packets, len(packets))
            return [ctypes.string_at(packet.bytes, packet.size) for packet in packets[:count]]

    def decode(
        self, coded: bytes | Sequence[bytes], block: int = 4096, **settings: Any
    ) -> tuple[np.ndarray, dict[str, int]]:
        """The samples of a file or of a list of packets, and the decoder's facts."""
        with self.made("decoder", **settings) as decoder:
            if isinstance(coded, bytes):
                self.call("decoder_open", decoder, coded, len(coded))
            else:
                packets = (Packet * len(coded))(*((ctypes.cast(each, ctypes.c_void_p), len(each)) for each in coded))
                self.call("decoder_open_packets", decoder, packets, len(coded))
            facts, done = self.facts("decoder", decoder), 0
            samples = np.empty(facts["samples"] + block, np.int16)
            while count := self.call("decode", decoder, samples[done : done + block]):
                done += count
            return samples[:done], facts

    def add(self, inbox: int, piece: bytes | str, sender: str | None = None) -> int:
        data = piece.encode() if isinstance(piece, str) else piece
        return self.call("inbox_add", inbox, data, len(data), sender and sender.encode())

    def messages(self, inbox: int) -> Iterator[Message]:
        for number in range(self.facts("inbox", inbox)["messages"]):
            missing = np.empty((self.call("message_missing", inbox, number, None, 0), 2), np.int64)
            pieces = (Packet * self.call("message_pieces", inbox, number, None, 0))()
            self.call("message_missing", inbox, number, missing)
            self.call("message_pieces", inbox, number, pieces, len(pieces))
            sender = self.c.malcodec_message_sender(inbox, number)
            yield Message(
                self.facts("message", inbox, number),
                sender and sender.decode(),
                [(start, end) for start, end in missing.tolist()],
                [ctypes.string_at(piece.bytes, piece.size) for piece in pieces],
            )

    def decode_message(self, inbox: int, number: int, **settings: Any) -> np.ndarray:
        numbers, model = settings_list(settings), self.c.malcodec_message_model(inbox, number)
        decoder = self._create("decoder", model, (ctypes.c_int * len(numbers))(*numbers))
        try:
            self.call("decoder_open_message", decoder, inbox, number)
            samples = np.empty(self.facts("decoder", decoder)["samples"] + 1, np.int16)
            return samples[: self.call("decode", decoder, samples)]
        finally:
            self.c.malcodec_decoder_destroy(decoder)

    def live_packets(self, encoder: int, name: str, *samples: np.ndarray) -> list[bytes]:
        """What `live_encode`, `live_encoder_pause` or `live_encoder_flush` gives."""
        out = np.empty(4 * NUMBERS["live_most_bytes"] + sum(map(len, samples)), np.uint8)
        size = self.call("live_encoder_get", encoder, NUMBERS["packet_bytes"])
        return [packet.tobytes() for packet in out[: self.call(name, encoder, *samples, out)].reshape(-1, size)]

    def encode_live(
        self, samples: np.ndarray, sample_rate: int, bitrate: int | None = None, **settings: Any
    ) -> list[bytes]:
        with self.made("live_encoder", sample_rate=sample_rate, bitrate=bitrate, **settings) as encoder:
            return self.live_packets(encoder, "live_encode", samples) + self.live_packets(encoder, "live_encoder_flush")

    def decode_live(self, packets: Sequence[bytes | None], **settings: Any) -> tuple[np.ndarray, dict[str, int]]:
        """The samples from the talk's time 0, and the decoder's facts."""
        out, blocks = np.empty(192 * NUMBERS["live_most_ms"], np.int16), []
        with self.made("live_decoder", **settings) as decoder:
            for packet in packets:
                blocks.append(out[: self.call("live_decode", decoder, packet, len(packet or b""), out)].copy())
            blocks.append(out[: self.call("live_decoder_flush", decoder, out)])
            facts = self.facts("live_decoder", decoder)
        return np.concatenate([np.zeros(facts["lost_samples"], np.int16), *blocks]), facts
