"""The CMU Pronouncing Dictionary, shipped without its stress marks. CMUDICT-LICENSE has its terms.

The file is gzipped text: sorted lines of a word and its phones, with a line for each variant in CMUdict's order.
"""

import gzip
from bisect import bisect_left, bisect_right
from functools import cache
from pathlib import Path

from malcodec.recognition.phones import PHONE_INDEX, Phones

DICTIONARY_FILE = Path(__file__).with_name("cmudict.dict.gz")


@cache
def _lines() -> list[str]:
    return gzip.decompress(DICTIONARY_FILE.read_bytes()).decode().splitlines()


def _word(line: str) -> str:
    return line.partition(" ")[0]


def look_up(key: str) -> list[Phones]:
    """The dictionary's pronunciations of a lower-case word; none if it is missing. Only their lines are parsed."""
    lines = _lines()
    found = lines[bisect_left(lines, key, key=_word) : bisect_right(lines, key, key=_word)]
    return [tuple(PHONE_INDEX[name] for name in line.split()[1:]) for line in found]
