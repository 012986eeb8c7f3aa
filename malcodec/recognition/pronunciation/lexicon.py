"""The lexicon: the built-in word list, with the user's file or mapping laid over it."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

from malcodec._support.text import read_lines
from malcodec.errors import InputError
from malcodec.recognition.phones import PHONE_INDEX, Phones

Lexicon = dict[str, list[Phones]]
LexiconLike = str | os.PathLike[str] | Mapping[str, str | Sequence[str]] | None

MOST_VARIANTS = 16  # of a phrase: each is a branch of the search graph
PUNCTUATION = ".,;:!?\"'()-"

_WIDER_ARPABET = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "D", "NX": "N", "WH": "W", "HV": "HH"}
# The built-in list has letters and commands as they are said alone. In a phrase, some are also said in other ways.
_IN_PHRASES = {"a": ["AH"], "to": ["T AH", "T IH"], "close": ["K L OW S"], "record": ["R EH K ER D"]}
_SEPARATORS = re.compile(r'[\s,;"]+')
_COMMENT = re.compile(r"^\s*(;;;|##|#\s).*|\s#.*")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")


def word_key(word: str) -> str:
    """The form in which words are compared: letter case and spacing do not matter."""
    return " ".join(word.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").casefold().split())


def _add(lexicon: Lexicon, word: str, spelling: str, where: str) -> None:
    names = [name.upper().rstrip("012") or name for name in _SEPARATORS.split(spelling) if name]
    if not names:
        raise InputError(f"{where}: {word!r} has no phones; expected a word and its phones, such as 'STOP S T AA P'")
    names = [_WIDER_ARPABET.get(name, name) for name in names]
    if unknown := [name for name in names if name not in PHONE_INDEX]:
        raise InputError(f"{where}: {word!r} has the phone {unknown[0]!r}; expected CMUdict's phones, such as AA or ZH")
    variants = lexicon.setdefault(word_key(_VARIANT.sub("", word)), [])
    if (phones := tuple(PHONE_INDEX[name] for name in names)) not in variants:
        variants.append(phones)


def read_lexicon(path: str | os.PathLike[str]) -> Lexicon:
    """Read lines of `WORD PHONE...`. Stress digits, `WORD(2)` variants and `;;;` or `#` comments are allowed."""
    lexicon: Lexicon = {}
    for number, line in read_lines(path):
        if line := _COMMENT.sub("", line).strip():
            word, *spelling = re.split(r"[\s,;]+", line[1:], maxsplit=1)  # CMUdict has words such as ",COMMA"
            if (word := line[0] + word).strip(",;"):
                _add(lexicon, re.sub(r'^"(.+)"$', r"\1", word), "".join(spelling), f"{path}, line {number}")
    if not lexicon:
        raise InputError(f"the lexicon {path} has no words; expected lines such as 'STOP S T AA P'")
    return lexicon


@cache
def _built_in() -> Lexicon:
    return read_lexicon(Path(__file__).with_name("words.dict"))


def among_words(lexicon: Lexicon, key: str) -> list[Phones]:
    """The ways to say a word of the lexicon in a phrase. A user's entry stands as it is."""
    others = _IN_PHRASES.get(key, ()) if lexicon[key] is _built_in().get(key) else ()
    return lexicon[key] + [tuple(PHONE_INDEX[name] for name in one.split()) for one in others]


@lru_cache(maxsize=2)
def _over_built_in(path: Path, _stamp: tuple[int, int]) -> Lexicon:
    return _built_in() | read_lexicon(path)


def as_lexicon(source: LexiconLike) -> Lexicon:
    """The built-in lexicon, with the words of a file or of a mapping such as `{"stop": "S T AA P"}` laid over it."""
    if source is None:
        return _built_in()
    if isinstance(source, Mapping):
        lexicon: Lexicon = {}
        for word, given in source.items():
            spellings = [given] if isinstance(given, str) else given
            if not isinstance(spellings, Sequence) or not all(isinstance(text, str) for text in [word, *spellings]):
                raise InputError(f"the lexicon maps {word!r} to {given!r}; expected phones such as 'S T AA P'")
            for spelling in spellings:
                _add(lexicon, word, spelling, "the lexicon")
        return _built_in() | lexicon
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"lexicon must be a path or a mapping from words to phones; got {type(source).__name__}")
    try:
        status = Path(source).stat()
    except OSError as error:
        raise InputError(f"cannot read the lexicon {source}: {error.strerror}") from None
    return _over_built_in(Path(source).absolute(), (status.st_mtime_ns, status.st_size))


def listed_pronunciations(lexicon: Lexicon, phrase: str) -> list[Phones]:
    """The ways to say a word, or a phrase of several. Empty if the lexicon lacks one of them."""
    if (key := word_key(phrase)) in lexicon:
        return lexicon[key]
    choices = itertools.product(*(lexicon.get(word, []) for word in key.split()))
    return [sum(parts, ()) for parts in itertools.islice(choices, MOST_VARIANTS)]


def transcript_words(text: str, lexicon: Lexicon) -> list[str]:
    """The words of a transcript as keys, without the punctuation around those that the lexicon does not have."""
    words = [word if word in lexicon else word.strip(PUNCTUATION) for word in word_key(text).split()]
    return [word for word in words if word]


def name_some(words: Sequence[str], most: int = 10) -> str:
    """Words for a message."""
    return ", ".join(map(repr, words[:most])) + (f" and {len(words) - most} more" if len(words) > most else "")
