"""A message that comes in parts: a file's chunks, or packets."""

from bisect import bisect, insort
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from malcodec.codec.chunk import SILENT_PAYLOAD, DecodedChunk
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.synthesiser import detail_for
from malcodec.container.decoder import Decoder, Held, Reader, decode_band, decode_blocks, played_seconds
from malcodec.container.format import CHUNK_FRAMES, Chunk, Kind, pack_chunk
from malcodec.container.player import Player
from malcodec.container.stretch import Stretch
from malcodec.container.tags import parse_tags
from malcodec.errors import StreamError
from malcodec.inbox.finds import CHUNK_BLOCKS, Find
from malcodec.inbox.message import Gap, Message
from malcodec.model import model_format
from malcodec.packets.format import (
    Packet,
    block_samples,
    checks_marks,
    end_sample,
    message_mark,
    pack_packet,
    read_payload,
)
from malcodec.vocoder.frames import FRAME_RATE, Frames

_START = attrgetter("start")


def _seconds(block: int) -> float:
    return block * BLOCK_FRAMES / FRAME_RATE


class PartsMessage(Message):
    """Holds the `parts` that have come, in order of time. It begins with a first find."""

    def __init__(self, find: Find, sender: object, max_seconds: float | None) -> None:
        super().__init__(find.model, find.parts[0].label.wideband, sender, max_seconds)
        self.parts: list[Packet] = []
        self.tag_block = b""
        self._blocks = 0
        self.take(find)

    def _neighbours(self, part: Packet) -> tuple[Packet | None, Packet | None]:
        """The last part that starts no later, and the one after it."""
        place = bisect(self.parts, part.start, key=_START)
        return self.parts[place - 1] if place else None, self.parts[place] if place < len(self.parts) else None

    def holds(self, part: Packet) -> bool:
        """Whether this very part has come."""
        return self._neighbours(part)[0] == part

    def fits(self, part: Packet) -> bool:
        """Whether it holds this part, or has room for it before its end."""
        before, after = self._neighbours(part)
        has_room = not before or (before.stop <= part.start and before.total is None)
        return before == part or (has_room and (not after or (part.stop <= after.start and part.total is None)))

    def touches(self, part: Packet) -> bool:
        """Whether a part that fits is held, or adjoins one that is."""
        before, after = self._neighbours(part)
        return bool((before and before.stop >= part.start) or (after and after.start == part.stop))

    def take(self, find: Find) -> None:
        """Add a find whose parts all fit."""
        for part in find.parts:
            if not self.holds(part):
                insort(self.parts, part, key=_START)
                self._blocks += part.stop - part.start
        if find.tags:
            self.tag_block, self.tags = find.tags, parse_tags(find.tags)[0]

    @property
    def samples(self) -> int:
        """The length of its audio."""
        return end_sample(self.model, self.parts[-1])

    @property
    def seconds(self) -> float:
        return self.samples / self.sample_rate

    @property
    def whole(self) -> bool:
        return self.parts[-1].total is not None and self._blocks == self.parts[-1].stop

    @property
    def missing(self) -> list[Gap]:
        stops = [0, *(part.stop for part in self.parts)]
        pairs = zip(stops, self.parts, strict=False)
        gaps: list[Gap] = [(_seconds(stop), _seconds(part.start)) for stop, part in pairs if part.start > stop]
        return gaps if self.parts[-1].total is not None else [*gaps, (_seconds(stops[-1]), None)]

    def payloads(self, read: Reader[Held]) -> Iterator[tuple[Packet, Held]]:
        """Each part that has come, with what `read` takes from it."""
        return ((part, self._read(part, read)) for part in self.parts if part.stop)

    def _read(self, part: Packet, read: Reader[Held]) -> Held:
        try:
            return read_payload(self.model, part, read)
        except StreamError as error:
            span = f"{_seconds(part.start):.2f} s to {_seconds(part.stop):.2f} s"
            raise StreamError(f"{span} cannot be decoded: {error}") from None

    def pieces(self, read: Reader[Held], from_frames: Callable[[Frames], Held] | None = None) -> Iterator[Held]:
        stop = 0
        for part, held in self.payloads(read):
            missing, stop = (part.start - stop) * BLOCK_FRAMES, part.stop
            for start in range(0, missing, CHUNK_FRAMES):
                yield read(self.model, SILENT_PAYLOAD, min(missing - start, CHUNK_FRAMES), self.wideband)
            yield held


class FileMessage(PartsMessage):
    """A file, of which chunks may be lost."""

    @property
    def damage(self) -> list[str]:
        return [
            f"everything after {start:.2f} s is lost" if end is None else f"{start:.2f} s to {end:.2f} s is lost"
            for start, end in self.missing
        ]

    @property
    def packet_count(self) -> int:
        return 0

    @property
    def size(self) -> int:
        return len(self.tag_block) + sum(len(pack_chunk(chunk)) for chunk in self._chunks())

    def played_seconds(self, stretch: Stretch) -> float:
        return played_seconds(self._chunks(), self.model, stretch)

    def _chunks(self) -> Iterator[Chunk]:
        version, size = model_format(self.model).version, block_samples(self.model, self.wideband)
        for part in self.parts:
            index, count = part.start // CHUNK_BLOCKS, None if part.total is None else part.total - part.start * size
            yield Chunk(Kind.AUDIO, self.model.id, index, count, part.payload, version, self.wideband)

    def blocks(
        self, stretch: Stretch, vocoder: str | None, path_only: bool, faults: list[str] | None
    ) -> Iterator[np.ndarray]:
        salvage, when = faults is not None or not self.whole, {"start": stretch.start, "seconds": stretch.seconds}
        decoder = Decoder(model=self.model, path_only=path_only, salvage=salvage, vocoder=vocoder, **when)
        yield from decode_blocks(decoder, map(pack_chunk, self._chunks()))
        known = set(self.damage)
        if news := [fault for fault in decoder.damage if fault not in known]:
            if faults is None:
                raise StreamError(f"the stream is damaged: {news[0]}")
            faults += news


class PacketMessage(PartsMessage):
    """A message in packets."""

    _is_mixed = False

    def take(self, find: Find) -> None:
        super().take(find)
        if super().whole and checks_marks(self.model):
            self._is_mixed = message_mark(self.parts) != self.parts[0].label.mark

    @property
    def whole(self) -> bool:
        return super().whole and not self._is_mixed

    @property
    def damage(self) -> list[str]:
        return ["its packets are from more than one message"] * self._is_mixed + [
            f"no packet after {start:.2f} s" if end is None else f"no packet for {start:.2f} s to {end:.2f} s"
            for start, end in self.missing
        ]

    @property
    def packet_count(self) -> int:
        return len(self.parts)

    @property
    def size(self) -> int:
        return sum(len(pack_packet(self.model, part)) for part in self.parts)

    def blocks(
        self, stretch: Stretch, vocoder: str | None, path_only: bool, faults: list[str] | None
    ) -> Iterator[np.ndarray]:
        played = self._played(stretch, vocoder, partial(decode_band, detail=detail_for(vocoder, path_only)), faults)
        if self.parts[-1].total is not None or stretch.samples(self.sample_rate).stop < self.samples:
            yield from played
            return
        # The message goes on, so there is no room for the synthesiser's own fade.
        edge, hop = np.zeros(0, np.float32), self.sample_rate // FRAME_RATE
        for block in played:
            joined = np.concatenate([edge, block])
            edge = joined[-hop:]
            yield joined[:-hop]
        yield edge * np.linspace(1, 0, len(edge), dtype=np.float32)

    def _played(
        self, stretch: Stretch, vocoder: str | None, read: Reader[DecodedChunk], faults: list[str] | None
    ) -> Iterator[np.ndarray]:
        player = Player(self.sample_rate, stretch, vocoder)
        player.end_at(self.samples)
        for part in self.parts:
            first, count = part.start * BLOCK_FRAMES, (part.stop - part.start) * BLOCK_FRAMES
            if count and stretch.needs(first, count):
                try:
                    frames = self._read(part, read).frames
                except StreamError as error:
                    if faults is None:
                        raise
                    faults.append(str(error))
                    frames = Frames.silent(count)
                yield from player.play(first, frames, is_last=part.total is not None)
        if not stretch.needs(first, count):
            yield from player.rest(first)
        yield from player.fade_out()
