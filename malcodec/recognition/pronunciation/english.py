"""Pronunciations for any English word or phrase: from the lexicon, or else CMUdict, or else the spelling."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from typing import TypeVar

from malcodec.recognition.phones import PHONE_INDEX, Phones, in_class
from malcodec.recognition.pronunciation.cmudict import look_up
from malcodec.recognition.pronunciation.letter_to_sound import shipped_letter_to_sound
from malcodec.recognition.pronunciation.lexicon import (
    MOST_VARIANTS,
    PUNCTUATION,
    Lexicon,
    among_words,
    word_key,
)
from malcodec.recognition.pronunciation.tokens import Token, plain_form, split_word

_LONGEST_INITIALS = 4  # an unknown word of at most this many letters may be said letter by letter
_LONGEST_CODE_LETTERS = 3  # and so may a known one that is joined to figures, as in "ab12"
_ALL_ACCENTS = re.compile("[à-ÿ]{2,}")  # no English word, but what a Russian or Greek one is in Windows-1252

Variants = tuple[Phones, ...]  # the ways to say one word
Reading = tuple[Variants, ...]  # the words that are said for a text: "105" has "one oh five", among others
_Item = TypeVar("_Item")


def _in_sequence(parts: Iterable[Sequence[tuple[_Item, ...]]]) -> list[tuple[_Item, ...]]:
    """The ways to say one part after another. Those that stray least from each part's first variant are kept."""
    ways: list[tuple[int, tuple[_Item, ...]]] = [(0, ())]
    for variants in parts:
        longer = ((rank + place, so_far + variant) for rank, so_far in ways for place, variant in enumerate(variants))
        ways = sorted(longer)[:MOST_VARIANTS]
    return [way for _, way in ways]


def _any_of(choices: Iterable[list[Phones]]) -> list[Phones]:
    """The first variant of every choice, then the second of each, and so on."""
    return list(dict.fromkeys(filter(None, chain(*zip_longest(*choices)))))


def _with_s(phones: Phones) -> Phones:
    """The plural or possessive."""
    ending = "IH Z" if in_class(phones[-1], "sibilant") else "S" if in_class(phones[-1], "voiceless") else "Z"
    return phones + tuple(PHONE_INDEX[name] for name in ending.split())


@lru_cache(maxsize=1 << 14)  # a vocabulary is looked up again for every recording
def _guess(word: str) -> list[Phones]:
    return shipped_letter_to_sound().guess(word) if re.search("[aeiouy]", word) else []


def _plain_word(lexicon: Lexicon, word: str, in_code: bool) -> list[Phones]:
    """Of letters and apostrophes."""
    if word in lexicon:
        return lexicon[word]
    known = look_up(word)
    variants = known or _guess(word)
    longest = _LONGEST_INITIALS if not known else _LONGEST_CODE_LETTERS if in_code else 0
    if variants and len(word) > longest:
        return variants
    return _any_of([variants, _in_sequence(lexicon[letter] for letter in word if letter != "'")])


def _token(lexicon: Lexicon, token: Token, in_code: bool) -> list[Reading]:
    said = [[tuple(_plain_word(lexicon, word, in_code)) for word in reading.split()] for reading in token.readings]
    return [(*words, tuple(map(_with_s, last)) if token.ends_in_s else last) for *words, last in said]


def _written_word(lexicon: Lexicon, key: str, in_phrase: bool) -> list[Reading]:
    """Of anything between spaces. Punctuation is read as no words, and a foreign sign in no way at all."""
    plain = plain_form(key)
    for form in (key, plain, key.rstrip(PUNCTUATION)):
        if form in lexicon:
            return [(tuple(among_words(lexicon, form) if in_phrase else lexicon[form]),)]
    if (tokens := split_word(plain)) is None or _ALL_ACCENTS.fullmatch(key):
        return []
    all_listed = all(token.readings[0] in lexicon for token in tokens)  # its parts then override the dictionary
    if not all_listed and (known := look_up(plain)):
        return [(tuple(known),)]
    codes = re.findall("[a-z]+(?=[0-9])|(?<=[0-9])[a-z]+", plain)
    return _in_sequence(_token(lexicon, token, token.readings[0] in codes) for token in tokens)


def readings(lexicon: Lexicon, phrase: str) -> list[Reading]:
    """The ways to read a word or phrase. Empty if it cannot be English: another script, or no letter or figure."""
    if (key := word_key(phrase)) in lexicon:
        return [(tuple(lexicon[key]),)]
    words = key.split()
    if not any(sign.isalnum() for sign in key) and not all(word in lexicon for word in words):
        return []
    return [one for one in _in_sequence(_written_word(lexicon, word, len(words) > 1) for word in words) if one]


def pronunciations(lexicon: Lexicon, phrase: str) -> list[Phones]:
    """The phones of a word or phrase, in each of its `readings`."""
    if (key := word_key(phrase)) in lexicon:
        return lexicon[key]
    return _any_of(map(_in_sequence, readings(lexicon, phrase)))[:MOST_VARIANTS]


def attested_pronunciations(lexicon: Lexicon, key: str) -> list[Phones]:
    """A word's pronunciations in the lexicon, or else in CMUdict. Nothing is guessed, so these can be trained on."""
    return lexicon.get(key) or look_up(key)
