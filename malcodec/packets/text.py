"""Packets as text: several in a file, or damaged, or among other words."""

from collections.abc import Iterable
from functools import partial
from itertools import groupby

from malcodec.container.catalogue import Catalogue
from malcodec.container.reader import Bytes, Coded
from malcodec.container.text import from_base64, text_lines
from malcodec.container.text_salvage import Piece, as_text, intact_pieces
from malcodec.model import ModelLike
from malcodec.packets.reader import count_intact, is_intact


def text_packets(data: bytes, model: ModelLike) -> dict[int, bytes]:
    """The packets in a text, by the line that each begins on.

    A line break may part two packets or wrap one, so the reading with the most good checksums is taken.
    """
    lines = list(enumerate(text_lines(data), 1))
    filled = [line for line in lines if line[1]]
    paragraphs = [list(group) for is_filled, group in groupby(lines, lambda line: bool(line[1])) if is_filled]
    readings = [
        {group[0][0]: from_base64("".join(text for _, text in group)) for group in groups}
        for groups in ([[line] for line in filled], paragraphs, [filled])
    ]
    return max(readings, key=lambda reading: max(count_intact(reading.values(), one) for one in (model, None)))


def salvaged_pieces(data: bytes, model: ModelLike) -> list[Piece]:
    """The packets and streams that can be recovered from any text."""
    model_ids = list(Catalogue(model).names)
    return intact_pieces(data, model_ids, partial(is_intact, model_ids=model_ids))


def salvaged_packets(packets: Iterable[Coded], model: ModelLike) -> Iterable[Coded]:
    """A list with each text replaced by what it holds. One that holds nothing stays, to be skipped as damaged."""
    if isinstance(packets, str | Bytes) or not isinstance(packets, Iterable):
        return packets  # the reader says what is wrong with it
    found: list[Coded] = []
    for given in packets:
        text = as_text(given)
        found += [piece.data for piece in salvaged_pieces(text, model)] or [text] if text else [given]
    return found
