"""Finds packets and files in bytes. Checksums decide, and where they could mislead, payloads do.

docs/framing.md is the specification.
"""

from collections.abc import Callable, Iterator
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


class _Head(NamedTuple):
    """Where a chunk of this `model` begins, and its `part` if it is intact."""

    start: int
    stop: int
    model: Model
    part: Packet | None

    def follows(self, other: "_Head") -> bool:
        """Whether this is the next chunk of the other's file, with nothing between."""
        if not (self.part and other.part and (self.start, self.model) == (other.stop, other.model)):
            return False
        return other.part.total is None and (self.part.start, self.part.label) == (other.part.stop, other.part.label)


def _placed(data: bytes, run: list[_Head]) -> Placed:
    parts = tuple(head.part for head in run if head.part)
    tags = b"" if parts and parts[0].start else tags_before(data, run[0].start)
    return Placed(run[0].start - len(tags), run[-1].stop, Find(run[0].model, parts, True, tags) if parts else None)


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

    def files(self, data: bytes, ends_word: Callable[[int], bool] | None = None) -> Iterator[Placed]:
        """The runs of chunks in `data`, and the heads that begin none.

        A file of one chunk states no length, so its payload is tried, unless it `ends_word` or only zeros follow.
        """
        run: list[_Head] = []
        for head in self._chunks(data, ends_word):
            if run and not head.follows(run[-1]):
                yield _placed(data, run)
                run = []
            run.append(head)
        if run:
            yield _placed(data, run)

    def _chunks(self, data: bytes, ends_word: Callable[[int], bool] | None) -> Iterator[_Head]:
        starts, taken = [match.start() for match in self._heads.finditer(data)] + [len(data)] * (_FALSE_HEADS + 1), 0
        for start, bound in zip(starts, starts[_FALSE_HEADS + 1 :], strict=False):
            if start >= taken:
                head = self._chunk(data[start : min(bound, start + LARGEST_CHUNK)], start, ends_word)
                taken = head.stop
                yield head

    def _chunk(self, window: bytes, start: int, ends_word: Callable[[int], bool] | None) -> _Head:
        model, states_length = self.models.pick(int.from_bytes(window[1:3])), window[0] & Form.INNER
        for size in [len(window)] if states_length else checksum_ends(window):
            with suppress(StreamError):
                chunk, size = parse_chunk(window[:size], 0, complete=True)
                part = _as_packet(model, chunk)
                is_plain = states_length or not any(window[size:]) or (ends_word and ends_word(start + size))
                if is_plain or self.decodes(model, part):
                    return _Head(start, start + size, model, part)
        return _Head(start, start, model, None)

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
