"""What is intact in a text whose base64 has wrong characters, or stands among other words."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from malcodec.container.format import CHUNK_FRAMES, Chunk, pack_chunk
from malcodec.container.reader import Bytes, Coded, read_chunks
from malcodec.container.salvage import SalvageReader
from malcodec.container.tags import parse_tags
from malcodec.container.text import from_base64, is_any_text, visible_lines
from malcodec.errors import StreamError
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE

_WORD = re.compile(r"[\w+/-]+=*", re.ASCII)
_SHORTEST_WORD = 8  # no stream or packet is shorter, and neither is a line of wrapped base64, but for the last
_MOST_WORDS = 24  # in a packet that is wrapped: each one more is another chance for a checksum to match by accident
_LONG_STREAM = 1 << 16  # bytes: a text with so much of one stream is not searched for packets too


class Piece(NamedTuple):
    """A packet or a stream, and the `lines` that it stands on, from 1. There are none if it had to be put together."""

    data: bytes
    lines: range


def _runs(words: list[tuple[int, str]], is_intact: Callable[[bytes], bool]) -> Iterator[Piece]:
    """Each word, or run of long ones, that spells something intact. Every word comes with the number of its line."""
    first = 0
    while first < len(words):
        text, following = "", first + 1
        for last in range(first, min(first + _MOST_WORDS, len(words))):
            text += (word := words[last][1])
            if len(text) >= _SHORTEST_WORD and is_intact(data := from_base64(text)):
                yield Piece(data, range(words[first][0], words[last][0] + 1))
                following = last + 1
                break
            if len(word) < _SHORTEST_WORD or word.endswith("="):
                break
        first = following


def _recovered_stream(text: str, model_ids: Collection[int]) -> bytes:
    """The intact chunks in base64, in order. A lost or added character shifts the rest, so all four shifts are read."""
    chunks: dict[int, Chunk] = {}
    for shift in range(4):
        with suppress(StreamError):
            for chunk in SalvageReader(model_ids).read(from_base64(text[shift:]), complete=True):
                if chunk.stream == next(iter(chunks.values()), chunk).stream:
                    chunks.setdefault(chunk.index, chunk)
    if not chunks:
        return b""
    start, tag_bytes = from_base64(text), 0
    with suppress(StreamError):
        tag_bytes = parse_tags(start)[1]
    return start[:tag_bytes] + b"".join(pack_chunk(chunks[index]) for index in sorted(chunks))


def intact_pieces(data: bytes, model_ids: Collection[int], is_intact: Callable[[bytes], bool]) -> list[Piece]:
    """Everything in a text that `is_intact`, and what can be recovered of a stream that is not."""
    lines = [_WORD.findall(line) for line in visible_lines(data)]
    stream = _recovered_stream("".join(map("".join, lines)).replace("=", ""), model_ids)
    pieces: list[Piece] = []
    if len(stream) < _LONG_STREAM:
        by_word = [(number, word) for number, words in enumerate(lines, 1) for word in words]
        by_line = [(number, "".join(words)) for number, words in enumerate(lines, 1) if words]
        pieces = max((list(_runs(words, is_intact)) for words in (by_word, by_line)), key=len)
    is_new = stream and not any(stream in piece.data for piece in pieces)
    return [*pieces, Piece(stream, range(0))] if is_new else pieces


def is_whole_stream(data: bytes) -> bool:
    """Whether a stream's framing has no fault."""
    with suppress(StreamError):
        return bool(read_chunks(data))
    return False


def longest_stream(pieces: list[Piece], model_ids: Collection[int]) -> Piece:
    """Of some streams, the one with the most audio, or the first among equals."""

    def frames(piece: Piece) -> float:
        with suppress(StreamError):
            chunks = list(SalvageReader(model_ids).read(piece.data, complete=True))
            hop = (WIDEBAND_RATE if chunks[0].wideband else NARROWBAND_RATE) / FRAME_RATE
            return sum(CHUNK_FRAMES if chunk.count is None else chunk.count / hop for chunk in chunks)
        return 0

    return max(pieces, key=frames)


def as_text(data: object) -> bytes | None:
    """The bytes of a string or a buffer that holds text of any kind."""
    text = data.encode(errors="replace") if isinstance(data, str) else bytes(data) if isinstance(data, Bytes) else b""
    return text if is_any_text(text) else None


def salvaged_stream(data: Coded, model_ids: Collection[int]) -> Coded:
    """The longest stream that can be recovered if `data` is text, and otherwise `data` itself."""
    text = as_text(data)
    pieces = intact_pieces(text, model_ids, is_whole_stream) if text else []
    return longest_stream(pieces, model_ids).data if pieces else data
