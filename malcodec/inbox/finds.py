"""Finds packets and files in bytes. Checksums decide, and where they could mislead, payloads do.

docs/framing.md is the specification.
"""

from collections.abc import Container, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from malcodec.codec.chunk import SILENT_PAYLOAD
from malcodec.codec.detail import Detail
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.catalogue import Catalogue
from malcodec.container.decoder import check_version, decode_band
from malcodec.container.format import (
    CHUNK_FRAMES,
    LARGEST_CHUNK,
    Chunk,
    Form,
    Kind,
    checksum_ends,
    chunk_heads,
    has_magic,
    is_packet,
    parse_chunk,
)
from malcodec.container.tags import parse_tags, tags_before
from malcodec.errors import StreamError
from malcodec.model import Model
from malcodec.packets.format import (
    MOST_BLOCKS,
    Label,
    Packet,
    block_samples,
    implied_model_id,
    parse_packet,
    read_fields,
    read_payload,
    unpadded,
)
from malcodec.vocoder.frames import NARROWBAND_RATE

CHUNK_BLOCKS = CHUNK_FRAMES // BLOCK_FRAMES
_FALSE_HEADS = 3  # that a chunk may hold by chance. With no limit, bytes that are all heads would cost 8 kB each
_REMEMBERED = 4096  # packets whose payload was tried, or that may be of an unknown model


class Find(NamedTuple):
    """One packet, or a run of a file's chunks as the packets that would hold their payloads, with its `tags` block."""

    model: Model
    parts: tuple[Packet, ...]
    is_file: bool = False
    tags: bytes = b""


class Placed(NamedTuple):
    """A find from `start` up to `stop`. None stands for a file that begins there, and is damaged."""

    start: int
    stop: int
    find: Find | None


def edges(model_id: int, packet: Packet) -> tuple[object, object]:
    """A packet's start and its end. One's end equals another's start if they adjoin in a message."""
    return (model_id, packet.label, packet.start), (model_id, packet.label, packet.stop)


def _decodes(model: Model, packet: Packet) -> bool:
    if packet.stop and packet.payload != SILENT_PAYLOAD:
        try:
            read_payload(model, packet, partial(decode_band, detail=Detail.NONE))
        except StreamError:
            return False
    return True


def _as_packet(model: Model, chunk: Chunk) -> Packet:
    check_version(model, chunk.version)
    start, size = chunk.index * CHUNK_BLOCKS, block_samples(model, chunk.wideband)
    if chunk.count is None:
        return Packet(start, start + CHUNK_BLOCKS, None, chunk.payload, Label(chunk.wideband))
    if chunk.count > MOST_BLOCKS * size or (not chunk.count and (start or chunk.payload)):
        raise StreamError(f"it declares {chunk.count} samples")
    return Packet(
        start, start - (-chunk.count // size), start * size + chunk.count, chunk.payload, Label(chunk.wideband)
    )


class Finder:
    """Finds what these `models` wrote.

    Attributes:
        strangers: the ids of other models that intact speech has named.
    """

    def __init__(self, models: Catalogue) -> None:
        self.models = models
        self.strangers: set[int] = set()
        self.decodes = lru_cache(_REMEMBERED)(_decodes)
        self.parsed = lru_cache(_REMEMBERED)(self._parsed)
        self._heads = chunk_heads(Form, models.names)
        self._last_end: object = None
        self._strange_edges: set[object] = set()

    def _parsed(self, data: bytes) -> Find | None:
        """The packet that these bytes are by their header and checksum alone."""
        if (model_id := implied_model_id(data)) in self.models.names:
            with suppress(StreamError):
                return Find(model := self.models.pick(model_id), (parse_packet(model, data),))
        return None

    def packet(self, data: bytes) -> Find | None:
        """The packet that these bytes are, with any zeros that a link has added."""
        fits = len(data.rstrip(b"\0")) <= LARGEST_CHUNK and is_packet(data)
        found = [find for _, body in (unpadded(data) if fits else ()) if (find := self.parsed(body))]
        for find in found:
            start, end = edges(find.model.id, find.parts[0])
            if (len(found) == 1 and start == self._last_end) or self.decodes(find.model, find.parts[0]):
                self._last_end = end
                return find
        return None

    def files(self, data: bytes, ends: Container[int] = ()) -> Iterator[Placed]:
        """The runs of chunks in `data`, and the heads that begin none. Where a word `ends`, the checksum is enough."""
        heads = [match.start() for match in self._heads.finditer(data)] + [len(data)] * (_FALSE_HEADS + 1)
        parts: list[Packet] = []
        run = Placed(0, 0, None)
        for head, bound in zip(heads, heads[_FALSE_HEADS + 1 :], strict=False):
            if head < run.stop:
                continue
            model = self.models.pick(int.from_bytes(data[head + 1 : head + 3]))
            part, stop = self._chunk(model, data, head, min(bound, head + LARGEST_CHUNK), ends)
            if part and run.find and (run.stop, run.find.model) == (head, model) and _follows(part, parts[-1]):
                parts.append(part)
                run = run._replace(stop=stop)
                continue
            if run.find:
                yield run._replace(find=run.find._replace(parts=tuple(parts)))
            tags = b"" if part and part.start else tags_before(data, head)
            run = Placed(head - len(tags), stop, part and Find(model, (), True, tags))
            if part:
                parts = [part]
            else:
                yield run
        if run.find:
            yield run._replace(find=run.find._replace(parts=tuple(parts)))

    def _chunk(
        self, model: Model, data: bytes, head: int, bound: int, ends: Container[int]
    ) -> tuple[Packet | None, int]:
        """The chunk at `head`, if it is intact, and where it stops."""
        window = data[head:bound]
        states_length = window[0] & Form.INNER
        for size in [len(window)] if states_length else checksum_ends(window):
            with suppress(StreamError):
                chunk, size = parse_chunk(window[:size], 0, complete=True)
                part = _as_packet(model, chunk)
                if states_length or head + size in ends or not any(window[size:]) or self.decodes(model, part):
                    return part, head + size
        return None, head

    def note_stranger(self, data: bytes) -> None:
        """Look at bytes that hold nothing of ours. Damage implies any id, so it takes two packets that adjoin."""
        if has_magic(data):
            with suppress(StreamError):
                chunk, _ = parse_chunk(data, parse_tags(data)[1], complete=True)
                if chunk.kind == Kind.AUDIO and chunk.model_id not in self.models.names:
                    self.strangers.add(chunk.model_id)
        elif is_packet(data) and len(data.rstrip(b"\0")) <= LARGEST_CHUNK:
            if len(self._strange_edges) > _REMEMBERED:
                self._strange_edges.clear()
            for model_id, body in unpadded(data):
                with suppress(StreamError):
                    start, end = edges(model_id, read_fields(body, NARROWBAND_RATE))
                    adjoins = (start, "end") in self._strange_edges or (end, "start") in self._strange_edges
                    self._strange_edges.update([(start, "start"), (end, "end")])
                    if adjoins:  # and with the same padding, so would each longer reading
                        self.strangers |= {model_id} - self.models.names.keys()
                        return


def _follows(part: Packet, last: Packet) -> bool:
    return last.total is None and (part.start, part.label) == (last.stop, last.label)
