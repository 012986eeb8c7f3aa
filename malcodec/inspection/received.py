"""A stream or a message's packets, taken from a file, a folder, a text or KISS frames."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from malcodec._support.files import PathLike, naming, read_bytes, walk
from malcodec.audio.source import warn_of
from malcodec.container.catalogue import Catalogue, shipped_names
from malcodec.container.decoder import Held, Reader
from malcodec.container.format import has_magic, is_packet
from malcodec.container.reader import as_bytes
from malcodec.container.tags import Tags, parse_tags
from malcodec.container.text import from_text, is_any_text, is_text, visible_lines
from malcodec.container.text_salvage import is_whole_stream
from malcodec.errors import InputError, StreamError
from malcodec.model import ModelLike
from malcodec.packets import kiss
from malcodec.packets.files import is_packet_file
from malcodec.packets.reader import Message, count_intact, gaps, is_intact, is_whole_message, place_packets
from malcodec.packets.text import salvaged_packets, salvaged_pieces, text_packets

_MOST_NAMED_LINES = 10


@dataclass(frozen=True)
class Received:
    """A `stream`, or `packets` with the `names` that messages call them by, or a live `talk`.

    `files` is what was read, and `notes` tell of what was passed over in them.
    """

    files: tuple[PathLike, ...]
    stream: bytes | None = None
    packets: tuple[bytes, ...] = ()
    names: tuple[str, ...] = ()
    talk: bytes | None = None
    notes: tuple[str, ...] = ()

    @property
    def tags(self) -> Tags:
        """Those of a stream, which may have come as a message's only packet. There are none if they are damaged."""
        with suppress(StreamError):
            return parse_tags(self.packets[0] if len(set(self.packets)) == 1 else self.stream or b"")[0]
        return {}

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


def known_ids(model: ModelLike) -> set[int]:
    """Those of the given model and of the shipped ones. Bytes that name any of them are coded speech."""
    return {*Catalogue(model).names, *shipped_names()}


def _called(name: str, packets: Iterable[tuple[int, bytes]]) -> list[tuple[str, bytes]]:
    """What to call the packets of a file, from the line that each begins on, or 0."""
    found = list(packets)
    return [(f"on line {line} of {name}" if line and len(found) > 1 else name, packet) for line, packet in found]


def _as_packets(files: Iterable[PathLike], found: list[tuple[str, bytes]], notes: Iterable[str] = ()) -> Received:
    packets, names = tuple(packet for _, packet in found), tuple(name for name, _ in found)
    return Received(tuple(files), None, packets, names, notes=tuple(notes))


def _packets_in(name: str, data: bytes, model: ModelLike) -> list[tuple[str, bytes]]:
    """The packets in the contents of the file `name`, each with what to call it."""
    return _called(name, text_packets(data, model).items()) if is_text(data) else [(name, data)]


def _received_text(source: PathLike, data: bytes, model: ModelLike) -> Received:
    if has_magic(whole := from_text(data)) and is_whole_stream(whole):
        return Received((source,), whole)
    received = _as_packets([source], _packets_in(Path(source).name, data, model))
    is_several = len(received.packets) > 1 and count_intact(received.packets, model)
    return received if is_several or is_packet(whole) else Received((source,), whole)


def _is_flawless(source: PathLike, data: bytes, model: ModelLike) -> bool:
    with suppress(StreamError):
        if is_text(data):
            received = _received_text(source, data, model)
            items = received.packets or [received.stream or b""]
            return count_intact(items, model) == len(items)
    return False


def _salvaged_text(source: PathLike, data: bytes, model: ModelLike) -> Received | None:
    if not (pieces := salvaged_pieces(data, model)):
        return None
    notes = ["some of the text is damaged or is not coded speech, and was skipped"]
    if all(piece.lines for piece in pieces):
        used = {number for piece in pieces for number in piece.lines}
        skipped = [number for number, line in enumerate(visible_lines(data), 1) if line.strip() and number not in used]
        if 0 < len(skipped) <= _MOST_NAMED_LINES:
            notes = [f"line {number} is damaged or is not coded speech, and was skipped" for number in skipped]
    if len(pieces) == 1 and has_magic(pieces[0].data):
        return Received((source,), pieces[0].data, notes=tuple(notes))
    return _as_packets([source], _called(Path(source).name, ((each.lines.start, each.data) for each in pieces)), notes)


def received_in(source: PathLike, data: bytes, model: ModelLike, *, salvage: bool = False) -> Received:
    """The stream in one file's contents, or what they spell if they are text. With `salvage`, any text is searched."""
    is_damaged_text = salvage and is_any_text(data) and not _is_flawless(source, data, model)
    if is_damaged_text and (received := _salvaged_text(source, data, model)):
        return received
    return _received_text(source, data, model) if is_text(data) else Received((source,), data)


def received_frames(
    source: PathLike, pieces: Iterable[bytes], model: ModelLike, *, until_whole: bool = False
) -> Received:
    """A message in KISS frames. A TNC passes on all that it hears, so other frames are left out.

    A TNC never closes its end either: `until_whole` stops at the frame that completes a message.
    """
    model_ids, ours, others = known_ids(model), {}, 0
    for number, frame in enumerate(kiss.frames(pieces), 1):
        if not is_intact(frame, model_ids):
            others += 1
            continue
        ours[f"in frame {number}"] = frame
        if until_whole and is_whole_message(ours.values(), model):
            break
    if not ours:
        raise StreamError(
            f"none of its {others} KISS frames holds a message's packet for this model (for a talk, add --live)"
            if others
            else "there are no KISS frames in it"
        )
    note = f"{others} of {others + len(ours)} KISS frames are damaged or hold something else, and were skipped"
    return _as_packets([source], list(ours.items()), [note] if others else [])


def received_files(source: PathLike, model: ModelLike, *, any_name: bool, salvage: bool = False) -> Received:
    """A packet's file, or a folder of them. With `any_name`, every file in the folder is one."""
    files: list[PathLike] = [source]
    if is_folder := (folder := Path(source)).is_dir():
        files = [file for file in walk(folder) if file.parent == folder and (any_name or is_packet_file(file))]
    found: list[tuple[str, bytes]] = []
    with naming(source):
        if not files:
            raise InputError("there are no packets in it")
        for path in files:
            name, data = Path(path).name, read_bytes(path)
            if salvage and is_any_text(data) and not _is_flawless(path, data, model):
                found += [(name, as_bytes(packet)) for packet in salvaged_packets([data], model)]
                continue
            try:
                found += _packets_in(name, data, model)
            except StreamError:  # in a folder, damaged text is a damaged packet
                if not is_folder:
                    raise
                found.append((name, data))
    return _as_packets(files, found)


def received_message(
    source: PathLike, received: Received, read: Reader[Held], model: ModelLike, max_seconds: float | None
) -> Message[Held]:
    """The message in the packets that were read from `source`, with what `read` takes. Lost packets give a warning."""
    with naming(source), received.naming_packets():
        message = place_packets(received.packets, read, model=model, salvage=False, max_seconds=max_seconds)
    warn_of(source, [*received.notes, *gaps(message.packets)])
    return message
