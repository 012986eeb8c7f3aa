"""Finds packets and files in any text. docs/framing.md is the specification."""

import html
import json
import quopri
import re
import string
from collections.abc import Iterator
from functools import partial
from urllib.parse import unquote_to_bytes

import numpy as np

from malcodec.container.format import LARGEST_CHUNK
from malcodec.container.text import ascii_text
from malcodec.inbox.finds import Find, Finder, Placed, edges
from malcodec.inbox.letters import AFTER_PROSE, AFTER_SIGN, CRC_TABLE, PLUS, WORD, checked_spans, spelt

_QUOTED_PRINTABLE = re.compile(rb"=[0-9A-F]{2}|[&<%\\][#/0-9a-zA-Z]{0,8}=\r?\n")  # or its break, inside an escape
_JSON_ESCAPE = re.compile(r"\\(?:[/\\nrt]|u[0-9a-fA-F]{4})")
_TAG = re.compile(r"</?[a-zA-Z]{1,8}/?>|<(?:br|div|font|p|span) [^<>]*>")  # another's attributes may hold the speech
_QUOTATION = re.compile(rb"^(?:> ?)+", re.MULTILINE)
_HEX_PREFIX = re.compile(rb"0(?<![0-9a-zA-Z]0)[xX]")
_NO_LETTER = 255
# Words are looked at for signs of an unknown model if they have so many letters, and are no line of MIME or PEM.
_STRANGE_WORD, _ATTACHMENT_LINES = 24, (64, 76)


def _table(*alphabets: str) -> np.ndarray:
    table = np.full(256, _NO_LETTER, np.uint8)
    for alphabet in alphabets:
        table[list(alphabet.encode())] = range(len(alphabet))
    return table


_ALPHANUMERIC = string.ascii_uppercase + string.ascii_lowercase + string.digits
_BASE64 = _table(_ALPHANUMERIC + "+/", _ALPHANUMERIC + "-_")
_SPACE_AS_PLUS = _table(_ALPHANUMERIC + "+/", _ALPHANUMERIC + "-_", _ALPHANUMERIC + " ")
_HEX = _table("0123456789abcdef", "0123456789ABCDEF")


def _unescaped(text: bytes) -> bytes:
    """With the escapes of JSON, HTML and URLs undone. HTML's tags become line breaks."""
    characters = _JSON_ESCAPE.sub(lambda found: json.loads(f'"{found[0]}"'), text.decode("latin-1"))
    return unquote_to_bytes(html.unescape(_TAG.sub("\n", characters)).encode("latin-1", "replace"))


class _Row:
    """The `letters` of one spelling of a text, the `places` that they have there, and where packets may start and end.

    `values` has the letter of each of its uint8 `characters`.
    """

    def __init__(self, characters: np.ndarray, values: np.ndarray, bits: int) -> None:
        self.bits, self.places = bits, np.flatnonzero(values != _NO_LETTER).astype(np.int32)
        self.letters = values[self.places]
        is_sign = self.letters >= PLUS
        self.starts = np.full(len(self.letters) + 1, WORD, np.uint8)
        self.starts[1:-1] = np.where(np.diff(self.places) > 1, np.uint8(WORD), is_sign[:-1] * np.uint8(AFTER_SIGN))
        self.begins_word = self.starts == WORD
        self.may_end = self.begins_word.copy()  # before a word, a space, or a sign that ends a word
        self.may_end[:-1] |= (characters[self.places] == ord(" ")) | (is_sign & self.begins_word[1:])

    def ends_cleanly(self, stop: int, size: int) -> bool:
        """Whether only zero bits stand between so many bytes, which take the letters up to `stop`, and a word's end."""
        if self.letters[stop - 1] % (1 << -8 * size % self.bits):
            return False
        places = range(stop, stop + self.letters_for(LARGEST_CHUNK))
        return bool(next((self.may_end[at] for at in places if self.may_end[at] or self.letters[at]), False))

    def ends_word(self, first: int, size: int) -> bool:
        """Whether a word may end with so many bytes from the letter `first`."""
        return bool(self.may_end[first + self.letters_for(size)])

    def letters_for(self, size: int) -> int:
        """How many it takes to spell so many bytes."""
        return -(-8 * size // self.bits)

    def spelt(self, first: int, stop: int | None = None) -> bytes:
        return spelt(self.letters[first:stop], self.bits).tobytes()


def _rows(text: bytes) -> Iterator[_Row]:
    """Base64, base64 with a space for each +, and hexadecimal. What is blanked out keeps its length."""
    characters = np.frombuffer(text, np.uint8)
    yield _Row(characters, _BASE64[characters], 6)
    if b" " in (unquoted := _QUOTATION.sub(lambda found: b">" * len(found[0]), text)):
        yield _Row(characters, _SPACE_AS_PLUS[np.frombuffer(unquoted, np.uint8)], 6)
    characters = np.frombuffer(_HEX_PREFIX.sub(b"  ", text), np.uint8)
    values, in_word = _HEX[characters], _BASE64[characters] < PLUS
    words, is_other = np.cumsum(~in_word, dtype=np.int32), in_word & (values == _NO_LETTER)
    is_prose = np.zeros(len(text) + 1, bool)
    is_prose[words[is_other]] = True
    values[is_prose[words]] = _NO_LETTER
    row = _Row(characters, values, 4)
    row.starts[1:-1][np.diff(np.cumsum(is_other, dtype=np.int32)[row.places]) > 0] = AFTER_PROSE
    yield row


def _files(finder: Finder, row: _Row) -> Iterator[Placed]:
    """At each alignment, since a lost or added character shifts all that follows. The places are of letters."""
    for shift in range(4 if row.bits == 6 else 2):
        for start, stop, find in finder.files(row.spelt(shift), partial(row.ends_word, shift)):
            first, offset = divmod(8 * start, row.bits)
            if find or (not offset and row.begins_word[shift + first]):
                yield Placed(shift + first, shift + row.letters_for(stop), find)


def _packets(finder: Finder, row: _Row, files: list[Placed]) -> Iterator[Placed]:
    """A checksum matches by chance dozens of times in a megabyte, so a packet must show more than that."""
    is_known = np.zeros(1 << 16, bool)
    is_known[list(finder.models.names)] = True
    sure = np.zeros(len(row.starts), bool)
    sure[[0, *(placed.stop for placed in files)]] = True
    candidates: list[tuple[int, int, Find]] = []
    for first, size in checked_spans(row.letters, row.bits, row.starts, sure, is_known, CRC_TABLE):
        if find := finder.parsed(row.spelt(first, first + row.letters_for(size))):
            candidates.append((first, size, find))
    all_edges = [edges(find.model.id, find.parts[0]) for _, _, find in candidates]
    all_starts, all_ends = ({both[side] for both in all_edges} for side in (0, 1))
    firsts, taken = {each[0] for each in [*candidates, *files]}, 0
    for (first, size, find), (start, end) in zip(candidates, all_edges, strict=True):
        stop, adjoins = first + row.letters_for(size), start in all_ends or end in all_starts
        if first < taken or not ((is_clean := row.ends_cleanly(stop, size)) or adjoins or stop in firsts):
            continue
        if (is_clean and adjoins) or finder.decodes(find.model, find.parts[0]):
            yield Placed(first, taken := stop, find)


def _note_strangers(finder: Finder, row: _Row, is_taken: np.ndarray) -> None:
    bounds = np.flatnonzero(row.begins_word)
    lengths = np.diff(bounds)
    for word in np.flatnonzero((lengths >= _STRANGE_WORD) & ~np.isin(lengths, _ATTACHMENT_LINES)):
        if not is_taken[row.places[bounds[word]]]:
            finder.note_stranger(row.spelt(bounds[word], bounds[word + 1]))


def _search(finder: Finder, text: bytes) -> tuple[list[Find], int]:
    found: list[tuple[int, Find]] = []
    heads: set[int] = set()
    is_taken, base64 = np.zeros(len(text), bool), None
    for row in _rows(text):
        base64, files = base64 or row, list(_files(finder, row))
        for first, stop, find in [*files, *_packets(finder, row, [placed for placed in files if placed.find])]:
            if find:
                found.append((int(row.places[first]), find))
                is_taken[row.places[first] : row.places[stop - 1] + 1] = True
            else:
                heads.add(int(row.places[first]))
    if base64:
        _note_strangers(finder, base64, is_taken)
    finds = dict.fromkeys(find for _, find in sorted(found, key=lambda entry: entry[0]))
    return list(finds), sum(not is_taken[place] for place in heads)


def _size(result: tuple[list[Find], int]) -> int:
    return sum(len(part.payload) + 1 for find in result[0] for part in find.parts)


def search_text(finder: Finder, data: bytes) -> tuple[list[Find], int]:
    """All that a text spells, in order, and how many files begin in it that are damaged.

    Base64's own `=` can look like quoted-printable, so a text that may be in that is read both ways.
    """
    readings = [text := ascii_text(data)]
    if _QUOTED_PRINTABLE.search(text):
        readings.append(quopri.decodestring(text))
    return max((_search(finder, _unescaped(each)) for each in readings), key=_size)
