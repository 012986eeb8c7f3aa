"""The ways to read figures aloud in American English. A reading is a string of words, and the usual one comes first."""

_UNITS = "zero one two three four five six seven eight nine"
_SMALL = f"{_UNITS} ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()
_TENS = dict(enumerate(("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"), 2))
_POWERS = {10**12: "trillion", 10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_IRREGULAR_ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}
_PARTS = {"2": ("half", "halves"), "4": ("quarter", "quarters")}
_MOST_DIGITS = 15  # beyond the trillions, figures are read one by one
_ARTICLE = "uh"  # "a" as in "a hundred"; the lexicon's "a" is the letter


def _cardinal(number: int, joint: str = "") -> str:
    """`joint` goes before a last part under 100, as in "one hundred and five"."""
    for power, name in _POWERS.items():
        if number >= power:
            count, rest = divmod(number, power)
            head = f"{_cardinal(count, joint)} {name}"
            return f"{head} {joint if rest < 100 else ''}{_cardinal(rest, joint)}" if rest else head
    if number < len(_SMALL):
        return _SMALL[number]
    return _TENS[number // 10] + (f" {_SMALL[number % 10]}" if number % 10 else "")


def _one_by_one(digits: str) -> list[str]:
    plain = " ".join(_SMALL[int(digit)] for digit in digits)
    return [plain, plain.replace("zero", "oh")]


def _in_pairs(head: str, tail: str) -> str:
    """As a year or a time: "nineteen oh five"."""
    rest = "hundred" if tail == "00" else f"oh {_SMALL[int(tail)]}" if tail[0] == "0" else _cardinal(int(tail))
    return f"{_cardinal(int(head))} {rest}"


def _amounts(figures: str) -> list[str]:
    """Of a whole number as a quantity."""
    digits = figures.replace(",", "")
    if len(digits) > _MOST_DIGITS:
        return _one_by_one(digits)
    plain, joined = _cardinal(int(digits)), _cardinal(int(digits), "and ")
    return [plain, joined, *([_ARTICLE + joined.removeprefix("one")] if joined.startswith("one ") else [])]


def whole_number(figures: str) -> list[str]:
    """Of figures such as "55", "007" or "1,200". Three or more may also be a year or a code."""
    if (len(figures) > 1 and figures[0] == "0") or len(figures.replace(",", "")) > _MOST_DIGITS:
        return _one_by_one(figures.replace(",", ""))
    digits, (plain, *others) = figures.replace(",", ""), _amounts(figures)
    paired = [_in_pairs(digits[:-2], digits[-2:])] if len(digits) in (3, 4) and not digits.endswith("000") else []
    return [plain, *paired, *(_one_by_one(figures) if len(figures) > 2 and figures == digits else []), *others]


def dialled(figures: str) -> list[str]:
    """Of a telephone number such as "555-1234"."""
    return _one_by_one(figures.replace("-", ""))


def dotted(figures: str) -> list[str]:
    """Of a version or an address such as "1.12.3"."""
    groups = figures.split(".")
    styles = [whole_number(group)[0] for group in groups], [_one_by_one(group)[0] for group in groups]
    return [joint.join(style) for style in styles for joint in (" point ", " dot ")]


def decimal(whole: str, fraction: str) -> list[str]:
    """Of the figures before and after a decimal point. `whole` may be empty."""
    heads = _amounts(whole) if whole.strip("0") else ["zero", "", "oh"]
    tails = _one_by_one(fraction) + ([_cardinal(int(fraction))] if len(fraction) == 2 and fraction[0] != "0" else [])
    return [f"{head} point {tail}".strip() for tail in tails for head in heads]


def ordinal(figures: str) -> list[str]:
    """Of the figures of "21st"."""
    readings = []
    for head, _, last in (amount.rpartition(" ") for amount in _amounts(figures)):
        regular = f"{last[:-1]}ieth" if last.endswith("y") else f"{last}th"
        readings.append(f"{head} {_IRREGULAR_ORDINALS.get(last, regular)}".strip())
    return readings


def fraction(above: str, below: str) -> list[str]:
    """Of one figure over another: "three quarters", "three fourths", or the two as they stand."""
    count, plural = _SMALL[int(above)], above != "1"
    parts = [_PARTS[below][plural]] if below in _PARTS else []
    parts += [ordinal(below)[0] + "s" * plural] if below != "2" else []
    counts = [count] if plural else [count, _ARTICLE]
    return [f"{one} {part}" for one in counts for part in parts] + [f"{count} {_SMALL[int(below)]}"]


def clock_time(hours: str, minutes: str) -> list[str]:
    """Of the two sides of "10:30"."""
    hour, paired = _cardinal(int(hours)), _in_pairs(hours, minutes)
    readings = [f"{hour} o'clock", hour, paired] if minutes == "00" else [paired]
    return readings + ([f"{zero} {paired}" for zero in ("oh", "zero")] if len(hours) == 2 and hours[0] == "0" else [])
