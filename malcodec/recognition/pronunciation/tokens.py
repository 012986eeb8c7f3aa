"""Text normalisation: a written word such as "mp3", "$5" or "Zoë's" as the plain words that are said for it."""

import re
import unicodedata
from typing import NamedTuple

from malcodec.recognition.pronunciation import numbers

_PLAIN_FORMS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "ı": "i"}
    | dict.fromkeys("‘’ʼʻ`", "'")
    | dict.fromkeys("‐‑–—−", "-")
    | dict.fromkeys("“”«»", '"')
    | {"\N{FRACTION SLASH}": "/"}
)
_ACCENTS = re.compile("[\u0300-\u036f]")
_SIGNS = {"&": ["and"], "+": ["plus"], "%": ["percent"], "@": ["at"], "=": ["equals"], "°": ["degrees", "degree"]}
_SIGNS |= {"#": ["number", "hash", "pound", "sharp"], "*": ["star"]}
_CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro"}
_WHOLE = r"(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)"
_TOKEN = re.compile(
    rf"""
      (?P<minus>^-(?=\.?[0-9]))
    | (?P<dialled>(?:[0-9]+-)*(?<![0-9])[0-9]{{3}}-[0-9]{{4}}(?![0-9]))
    | (?P<dotted>[0-9]+(?:\.[0-9]+){{2,}})
    | (?P<hours>[0-9][0-9]?):(?P<minutes>[0-5][0-9])(?![0-9])
    | (?<![0-9]/)(?P<above>[1-9])/(?P<below>[2-9])(?![0-9/])
    | (?P<ordinal>{_WHOLE})(?:st|nd|rd|th)(?![a-z])
    | (?P<currency>[{"".join(_CURRENCIES)}])?
      (?:(?P<whole>{_WHOLE}|(?<![a-z]))\.(?P<fraction>[0-9]+)|(?P<number>{_WHOLE}))(?P<plural>'?s(?![a-z]))?
    | (?P<letters>[a-z]+(?:'(?!s(?![a-z]))[a-z]+)*)(?P<possessive>'s(?![a-z]))?
    | (?P<sign>[{re.escape("".join(_SIGNS))}])
    | (?P<silent>[-.,;:!?'"()\[\]_/\ ])
    | (?P<foreign>.)
    """,
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    """The readings of one part of a written word, each a string of plain words, and whether an "s" ends it."""

    readings: list[str]
    ends_in_s: bool = False


def plain_form(key: str) -> str:
    """A lower-case word without accents, ligatures or typographic punctuation."""
    spaced = re.sub("(?<=[0-9])(?=[¼-¾⅐-⅞])", "&", key)  # or 1½ would decompose into 11/2
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", spaced)).casefold().translate(_PLAIN_FORMS)


def _money(match: re.Match[str], amounts: list[str]) -> list[str]:
    unit = _CURRENCIES[match["currency"]]
    if len(match["fraction"] or "") != 2:
        return [f"{amount} {unit}{'' if amount == 'one' else 's'}" for amount in amounts]
    whole, cents = (numbers.whole_number(part.lstrip("0") or "0")[0] for part in (match["whole"], match["fraction"]))
    head = f"{whole} {unit}{'' if whole == 'one' else 's'}"
    tail = f"{cents} {'pence' if unit == 'pound' else 'cent' if cents == 'one' else 'cents'}"
    if "zero" in (whole, cents):
        return [head if cents == "zero" else tail]
    return [f"{head} {cents}", f"{whole} {cents}", f"{head} and {tail}"]


def _readings(match: re.Match[str]) -> list[str]:
    if match["letters"]:
        return [match["letters"]]
    if match["sign"]:
        return _SIGNS[match["sign"]]
    if match["minus"]:
        return ["minus", "negative"]
    if match["dialled"]:
        return numbers.dialled(match["dialled"])
    if match["dotted"]:
        return numbers.dotted(match["dotted"])
    if match["hours"]:
        return numbers.clock_time(match["hours"], match["minutes"])
    if match["above"]:
        return numbers.fraction(match["above"], match["below"])
    if match["ordinal"]:
        return numbers.ordinal(match["ordinal"])
    if match["number"]:
        amounts = numbers.whole_number(match["number"])
    else:
        amounts = numbers.decimal(match["whole"], match["fraction"])
    return _money(match, amounts) if match["currency"] else amounts


def split_word(plain: str) -> list[Token] | None:
    """The parts of a word in `plain_form`, without its punctuation. None if it has a sign that English cannot say."""
    matches = [match for match in _TOKEN.finditer(plain) if not match["silent"]]
    if any(match["foreign"] for match in matches):
        return None
    return [Token(list(dict.fromkeys(_readings(one))), bool(one["plural"] or one["possessive"])) for one in matches]
