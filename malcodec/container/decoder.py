"""A stream in, audio out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from typing import TypeVar

import numpy as np

from malcodec.codec.chunk import DecodedChunk, decode_chunk
from malcodec.codec.detail import Detail
from malcodec.codec.synthesiser import checked_vocoder, detail_for
from malcodec.container.bandwidth import stream_rate
from malcodec.container.catalogue import Catalogue
from malcodec.container.format import CHUNK_FRAMES, LONGEST_CHUNK_FRAMES, Chunk, Kind
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds, checked_seconds
from malcodec.container.player import Player, gather
from malcodec.container.reader import (
    Bytes,
    ChunkReader,
    Coded,
    Joined,
    as_bytes,
    chunk_time,
    read_chunks,
)
from malcodec.container.salvage import SalvageReader
from malcodec.container.stretch import EVERYTHING, Stretch, Time, checked_stretch
from malcodec.container.tags import Tags
from malcodec.errors import InputError, MalcodecError, StreamError
from malcodec.model import Model, ModelLike, model_format
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE

MOST_LOST_CHUNKS = 352  # the silence that one salvage puts in for missing chunks: an hour

Held = TypeVar("Held")
Reader = Callable[[Model, bytes, int, bool], Held]  # what a payload holds, from its model, frame count and `wideband`


def audio_model(models: Catalogue, chunk: Chunk) -> Model:
    """The model that decodes this chunk."""
    if chunk.kind != Kind.AUDIO:
        raise StreamError("this stream holds acoustic codes, not audio; use decode-codes (decode_codes in Python)")
    return models.pick(chunk.model_id)


def sample_count(model: Model, chunk: Chunk) -> int:
    """The number of samples in a chunk."""
    return CHUNK_FRAMES * stream_rate(model, chunk.wideband) // FRAME_RATE if chunk.count is None else chunk.count


def check_version(model: Model, version: int) -> None:
    """Refuse a chunk or packet of a format that the model which it names does not write."""
    if version != (written := model_format(model).version):
        raise StreamError(f"it is of format version {version}, and its model {model.name} writes version {written}")


def decode_band(
    model: Model, payload: bytes, frame_count: int, wideband: bool, detail: Detail = Detail.FULL
) -> DecodedChunk:
    """A payload under a header that says `wideband` or not. A high band may be absent, but never unannounced."""
    decoded = decode_chunk(model, payload, frame_count, detail=detail)
    if decoded.frames.sample_rate == WIDEBAND_RATE and not wideband:
        raise StreamError("its payload has a high band, and its header says narrowband")
    return decoded


def _filled_chunks(missing: int, lost: int) -> int:
    """How many chunks of silence stand for a gap of `missing`, when `lost` have been filled before it."""
    return missing if missing <= max(MOST_LOST_CHUNKS - lost, 1) else 1


class _Length:
    """The seconds that chunks will decode to, from their headers alone, with the silence for those that are missing."""

    def __init__(self, models: Catalogue, stretch: Stretch = EVERYTHING) -> None:
        self._models, self._stretch = models, stretch
        self._next = self._whole_chunks = stretch.chunks.start
        self._lost = 0
        self.seconds = 0.0

    def add(self, chunks: Iterable[Chunk]) -> float:
        """Count the next chunks, and return the seconds so far."""
        for chunk in chunks:
            model = audio_model(self._models, chunk)
            filled = _filled_chunks(chunk.index - self._next, self._lost)  # under 0 before the stretch
            hop = stream_rate(model, chunk.wideband) // FRAME_RATE
            samples = (self._whole_chunks + filled) * CHUNK_FRAMES * hop
            samples += min(sample_count(model, chunk), LONGEST_CHUNK_FRAMES * hop)
            self.seconds = self._stretch.within(samples / (hop * FRAME_RATE))
            if filled >= 0:
                self._next = chunk.index + 1
                self._lost += filled
                self._whole_chunks += filled + 1
        return self.seconds


def played_seconds(chunks: Iterable[Chunk], model: Model, stretch: Stretch) -> float:
    """The length of what a salvage gives for these chunks, in rising order. Gaps past an hour are shortened."""
    return _Length(Catalogue(model), stretch).add(chunks)


def check_length(
    blocks: Iterable[bytes], stretch: Stretch, *, model: ModelLike, max_seconds: float | None, joined: bool = False
) -> float:
    """Refuse a stream that is too long, or whose framing is damaged, before the work of decoding any of it.

    Returns the seconds that the stretch has. With `joined`, another stream may follow.
    """
    if max_seconds is not None and stretch.seconds <= max_seconds:
        return stretch.seconds
    reader, length = ChunkReader(stretch.chunks), _Length(Catalogue(model), stretch)
    with suppress(*[Joined] * joined):
        for block in takewhile(lambda _: not reader.stopped, blocks):
            check_seconds(length.add(reader.read(block, complete=False)), max_seconds)
        length.add(reader.read(b"", complete=True))
    check_seconds(length.seconds, max_seconds)
    return length.seconds


def decode_payload(model: Model, chunk: Chunk, *, detail: Detail = Detail.FULL) -> DecodedChunk | None:
    """What a chunk holds, or None for the only chunk of an empty recording."""
    samples, hop = sample_count(model, chunk), stream_rate(model, chunk.wideband) // FRAME_RATE
    try:
        check_version(model, chunk.version)
        if samples == 0 and chunk.index == 0 and not chunk.payload:
            return None
        if not 0 < samples <= LONGEST_CHUNK_FRAMES * hop:
            raise StreamError(f"it declares {samples} samples; expected 1 to {LONGEST_CHUNK_FRAMES * hop}")
        return decode_band(model, chunk.payload, -(-samples // hop), chunk.wideband, detail)
    except StreamError as error:
        raise StreamError(f"chunk {chunk.index} ({chunk_time(chunk.index)}) cannot be decoded: {error}") from None


def decode_chunks(
    data: Coded, *, model: ModelLike = None, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Iterator[DecodedChunk]:
    """The decoded chunks of a whole stream, one at a time. The framing, model and length are checked at the call."""
    chunks, models = read_chunks(data), Catalogue(model)
    chosen = audio_model(models, chunks[0])
    check_seconds(_Length(models).add(chunks), max_seconds)
    return (decoded for chunk in chunks if (decoded := decode_payload(chosen, chunk)) is not None)


class Decoder:
    """Decodes a stream that arrives in blocks. The audio is that of `decode`, however the bytes are cut.

    A stream is known to be whole only once `flush` has returned. The arguments are those of `decode`, but with no
    `max_seconds` the stream may be of any length, so long as no one call would return more than 24 hours.

    Attributes:
        sample_rate: of the audio, in Hz. The stream's first chunk settles it, before any audio is returned: 16000
            for wideband.
        damage: with `salvage`, a sentence for each fault so far. It is empty for a whole stream.
    """

    def __init__(
        self,
        *,
        model: ModelLike = None,
        path_only: bool = False,
        salvage: bool = False,
        max_seconds: float | None = None,
        start: Time | None = None,
        seconds: Time | None = None,
        vocoder: str | None = None,
    ) -> None:
        self._vocoder = checked_vocoder(vocoder)
        self._stretch = checked_stretch(start, seconds)
        self._max_seconds = checked_seconds(max_seconds)
        self._models = Catalogue(model)
        wanted = self._stretch.chunks
        self._reader = SalvageReader(list(self._models.names), wanted) if salvage else ChunkReader(wanted)
        self._length = _Length(self._models, self._stretch)
        self._detail = detail_for(vocoder, path_only)
        self._player: Player | None = None
        self._next = self._stretch.chunks.start
        self._lost = self._left_out = 0  # the missing chunks that silence stands for, and those that nothing does
        self._duration = 0.0
        self._played = False
        self._stopped: MalcodecError | None = None
        self.sample_rate = self._models.given[0].sample_rate if self._models.given else NARROWBAND_RATE
        self.damage = self._reader.damage

    @property
    def tags(self) -> Tags:
        """The stream's tags, which are known before any audio is returned."""
        return self._reader.tags

    def push(self, data: Bytes) -> np.ndarray:
        """Take the next bytes, and return the float32 (samples,) that are ready: often none."""
        limit = self._max_seconds or self._length.seconds + IN_MEMORY_SECONDS
        return gather(self._run(as_bytes(data), limit, complete=False))

    def flush(self) -> np.ndarray:
        """End the stream, and return the rest of its float32 (samples,). Raises StreamError if it was cut short."""
        return gather(self._run(b"", self._max_seconds, complete=True))

    def _run(self, data: bytes, max_seconds: float | None, *, complete: bool) -> Iterator[np.ndarray]:
        if self._stopped:
            raise self._stopped
        try:
            chunks, fault = self._read(data, complete)
            check_seconds(self._length.add(chunks), max_seconds)
            for chunk in chunks:
                yield from self._play(chunk)
            if fault:
                raise fault
            if complete:
                yield from self._finish()
        except MalcodecError as error:
            self._stopped = error
            raise

    def _read(self, data: bytes, complete: bool) -> tuple[list[Chunk], StreamError | None]:
        """The chunks that `data` completes, and the fault after them if there is one."""
        chunks = []
        try:
            for chunk in self._reader.read(data, complete=complete):
                chunks.append(chunk)
        except StreamError as fault:
            return chunks, fault
        return chunks, None

    def _play(self, chunk: Chunk) -> Iterator[np.ndarray]:
        model = audio_model(self._models, chunk)
        self.sample_rate = stream_rate(model, chunk.wideband)
        self._player = self._player or Player(self.sample_rate, self._stretch, self._vocoder)
        first, samples = chunk.index * CHUNK_FRAMES, sample_count(model, chunk)
        self._duration = first / FRAME_RATE + samples / self.sample_rate
        if not self._stretch.needs(first, CHUNK_FRAMES if chunk.count is None else LONGEST_CHUNK_FRAMES):
            self._played = True
            return
        try:
            decoded = decode_payload(model, chunk, detail=self._detail)
        except StreamError as error:
            self._reader.report(str(error))
            return
        self._played = True
        if decoded is None:
            return
        first = self._place(chunk.index)
        if chunk.count is not None:
            self._player.end_at(first * self.sample_rate // FRAME_RATE + samples)
        self._next += 1
        yield from self._player.play(first, decoded.frames, is_last=chunk.count is not None)

    def _place(self, index: int) -> int:
        """The frame at which a chunk is played, after silence for those that are missing before it."""
        missing = max(index - self._next, 0)
        if (filled := _filled_chunks(missing, self._lost)) < missing:
            self._reader.report(f"more than an hour is lost, so the gap before {chunk_time(index)} is shortened")
        self._next, self._lost, self._left_out = index, self._lost + filled, self._left_out + missing - filled
        return (index - self._left_out) * CHUNK_FRAMES

    def _finish(self) -> Iterator[np.ndarray]:
        if not (self._played and self._player):
            raise StreamError(f"nothing can be salvaged: {'; '.join(self.damage[:3])}")
        self._stretch.check_start(self._duration)
        if self._duration >= self._stretch.start + self._stretch.seconds:
            yield from self._player.rest(self._place(self._stretch.chunks.stop))
        yield from self._player.fade_out()
        self._stopped = InputError("this Decoder has been flushed; make a new one for each stream")


def decode_blocks(decoder: Decoder, blocks: Iterable[Bytes]) -> Iterator[np.ndarray]:
    """Push the blocks that are needed and flush, yielding float32 (samples,) of at most a chunk at a time."""
    for block in blocks:
        yield from filter(len, decoder._run(as_bytes(block), decoder._max_seconds, complete=False))
        if decoder._reader.stopped:
            break
    yield from filter(len, decoder._run(b"", decoder._max_seconds, complete=True))
