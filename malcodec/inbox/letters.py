"""The inner loops of the search of text, over a row of letters that each spell `bits` bits."""

from binascii import crc_hqx

import numpy as np

from malcodec._support.jit import kernel
from malcodec.container.format import LARGEST_CHUNK
from malcodec.packets.format import MOST_BLOCKS

# Why a packet may begin at a letter: it follows a sign, or begins a word. None runs on into a word AFTER_PROSE.
AFTER_SIGN, WORD, AFTER_PROSE = 1, 2, 3
PLUS = 62  # the letter +, and the lower of the two signs
CRC_TABLE = np.array([crc_hqx(bytes([byte]), 0) for byte in range(256)], np.uint16)
_REACH = 512  # bytes from a start that is not sure, beyond its own word: more than any link's packet
# Prose has more breaks between words, or spaces for +, than the first few and then one in so many letters.
_FREE_BREAKS, _FREE_PLUSES, _LETTERS_EACH = 2, 5, 16


@kernel
def spelt(letters: np.ndarray, bits: int) -> np.ndarray:
    """The uint8 bytes that uint8 (letters,) spell."""
    data = np.empty(len(letters) * bits // 8, np.uint8)
    held = count = size = 0
    for letter in letters:
        held, count = (held << bits | letter) & 0xFFFF, count + bits
        if count >= 8:
            count -= 8
            data[size] = held >> count & 255
            size += 1
    return data


@kernel
def _may_be_header(first: int) -> bool:
    """Whether a packet can begin with these two bytes. It only saves time: `read_fields` has the last word."""
    version, form, blocks = first >> 14, first >> 12 & 3, first >> 5 & 127
    return (version == 0 or version == 3) and (form == 3 or (form != 2) <= blocks <= MOST_BLOCKS)


@kernel
def checked_spans(
    letters: np.ndarray, bits: int, starts: np.ndarray, sure: np.ndarray, is_known: np.ndarray, crc_table: np.ndarray
) -> list[tuple[int, int]]:
    """The first letter and the bytes of each span that ends in a packet's check, under an id that `is_known`.

    `starts` has a reason, or 0, for each letter and for the row's end. From those that are `sure`, a packet may begin
    too, and nothing is taken for prose. The letter after each span becomes one.
    """
    spans = []
    for first in range(len(letters)):
        if not (starts[first] or sure[first]):
            continue
        is_sure, in_word = sure[first], starts[first] >= WORD
        held = count = size = check = breaks = pluses = 0
        crc = 0xFFFF  # of all but the last two bytes, which are `check`
        for place in range(first, len(letters)):
            if place > first and starts[place]:
                breaks, pluses = breaks + (starts[place] >= WORD), pluses + (letters[place - 1] == PLUS)
                in_word &= breaks == 0
                is_prose = place - first < _LETTERS_EACH * max(breaks - _FREE_BREAKS, pluses - _FREE_PLUSES)
                if starts[place] == AFTER_PROSE or (is_prose and bits == 6 and not is_sure):
                    break
            held, count = (held << bits | letters[place]) & 0xFFFF, count + bits
            if count < 8:
                continue
            count, size = count - 8, size + 1
            if size > 2:
                crc = (crc << 8 & 0xFFFF) ^ crc_table[crc >> 8 ^ check >> 8]
            check = (check << 8 | held >> count & 255) & 0xFFFF
            if (size == 2 and not _may_be_header(check)) or size > (LARGEST_CHUNK if is_sure or in_word else _REACH):
                break
            if size > 4 and is_known[crc ^ 0xFFFF ^ check]:
                spans.append((first, size))
                sure[place + 1] = True
    return spans
