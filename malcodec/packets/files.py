"""Finds the coded speech at a path: a `.mal` file, a packet, a folder of packets, or any of them as text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from malcodec._support.files import PathLike, naming, open_input, read_head, walk
from malcodec.audio.headerless import RAW_SUFFIXES
from malcodec.audio.signatures import has_audio_signature
from malcodec.audio.source import warn_of
from malcodec.container.format import has_magic, is_packet
from malcodec.container.reader import stream_kind
from malcodec.container.text import TELLING_BYTES, from_base64, from_text, is_text, text_lines
from malcodec.errors import InputError, StreamError
from malcodec.model import ModelLike

if TYPE_CHECKING:
    from malcodec.container.decoder import Reader
    from malcodec.packets.reader import Message

# The decoder is imported where it is used: its kernels are slow to load, and telling a recording from these needs none.

SUFFIX, PACKET_SUFFIX, TEXT_SUFFIX = ".mal", ".pkt", ".base64"


@dataclass(frozen=True)
class Received:
    """Either a `stream`, or `packets` with the `names` that messages call them by. `files` is what was read."""

    files: tuple[PathLike, ...]
    stream: bytes | None = None
    packets: tuple[bytes, ...] = ()
    names: tuple[str, ...] = ()

    def with_names(self, message: str) -> str:
        """The library numbers packets by their place in the list; here they have names."""
        return re.sub(r"packet (\d+)", lambda found: f"packet {self.names[int(found[1])]}", message)

    @contextmanager
    def naming_packets(self) -> Iterator[None]:
        """Name the packets in any error about them."""
        try:
            yield
        except StreamError as error:
            raise StreamError(self.with_names(str(error))) from None


def is_packet_file(path: Path) -> bool:
    """Whether this is a file that is named as a packet."""
    return path.suffix.lower() == PACKET_SUFFIX and path.is_file()


def holds_packets(path: Path) -> bool:
    """Whether this is a packet's file, or a folder that has those and no streams."""
    if not path.is_dir():
        return is_packet_file(path)
    return any(map(is_packet_file, path.iterdir())) and not any(
        file.suffix.lower() == SUFFIX for file in walk(path, {})
    )


def holds_coded(path: Path) -> bool:
    """Whether a path that may be a recording holds coded speech instead."""
    head = read_head(path)
    if path.suffix.lower() in RAW_SUFFIXES or has_audio_signature(head):
        return False
    return has_magic(head) or is_text(head) or holds_packets(path)


def refuse_audio(head: bytes) -> None:
    """Say so when a recording is given in place of coded speech."""
    if has_audio_signature(head):
        raise StreamError("this is audio, not a malcodec stream (did you mean encode?)")


def _text_packets(data: bytes, model: ModelLike) -> dict[int, bytes]:
    """The packets in a text, by the line that each begins on.

    A line break may part two packets or wrap one, so the reading with the most good checksums is taken.
    """
    from malcodec.packets.reader import count_intact

    lines = list(enumerate(text_lines(data), 1))
    filled = [line for line in lines if line[1]]
    paragraphs = [list(group) for is_filled, group in groupby(lines, lambda line: bool(line[1])) if is_filled]
    readings = [
        {group[0][0]: from_base64("".join(text for _, text in group)) for group in groups}
        for groups in ([[line] for line in filled], paragraphs, [filled])
    ]
    return max(readings, key=lambda reading: max(count_intact(reading.values(), one) for one in (model, None)))


def _packets_in(name: str, data: bytes, model: ModelLike) -> dict[str, bytes]:
    """The packets in the contents of the file `name`, by what to call each."""
    if not is_text(data):
        return {name: data}
    found = _text_packets(data, model)
    return {name if len(found) == 1 else f"on line {line} of {name}": packet for line, packet in found.items()}


def received_in(source: PathLike, data: bytes, model: ModelLike, *, packets: bool = False) -> Received:
    """What one file's contents hold. `packets` says that they are a packet, which only text shows by itself."""
    if not (packets or (is_text(data) and is_packet(from_text(data)))):
        return Received((source,), from_text(data))
    found = _packets_in(Path(source).name, data, model)
    return Received((source,), None, tuple(found.values()), tuple(found))


def _received_folder(folder: Path, model: ModelLike, any_name: bool) -> Received:
    files = [file for file in walk(folder) if file.parent == folder and (any_name or is_packet_file(file))]
    if not files:
        raise InputError("there are no packets in it")
    found: dict[str, bytes] = {}
    for path in files:
        with open_input(path) as file:
            data = file.read()
        try:
            found |= _packets_in(path.name, data, model)
        except StreamError:  # damaged text is a damaged packet, which a salvage skips
            found[path.name] = data
    return Received(tuple(files), None, tuple(found.values()), tuple(found))


def read_received(source: PathLike, model: ModelLike = None, *, packets: bool = False) -> Received:
    """All the coded speech at a path, or "-". With `packets`, it is packets whatever their names.

    A large file of something else is refused by its first bytes.
    """
    if Path(source).is_dir() and (packets or holds_packets(Path(source))):
        with naming(source):
            return _received_folder(Path(source), model, packets)
    packets = packets or is_packet_file(Path(source))
    with open_input(source) as file, naming(source):
        head = file.read(TELLING_BYTES)
        if not (packets or is_text(head)):
            refuse_audio(head)
            stream_kind(head)
        return received_in(source, head + file.read(), model, packets=packets)


def received_message(
    source: PathLike,
    received: Received,
    model: ModelLike,
    max_seconds: float | None = None,
    read: "Reader | None" = None,
) -> "Message":
    """The message in the packets that were read from `source`, decoded or as `read`. Lost packets give a warning."""
    from malcodec.container.decoder import decode_band
    from malcodec.packets.reader import gaps, place_packets

    with naming(source), received.naming_packets():
        message = place_packets(
            received.packets, read or decode_band, model=model, salvage=False, max_seconds=max_seconds
        )
    warn_of(source, gaps(message.packets))
    return message
