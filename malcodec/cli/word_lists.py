"""What recognize and search share: the list of words, its options, and the slips that people make with it."""

import argparse
import re
import shlex
from contextlib import suppress
from pathlib import Path

from malcodec._support.files import input_name
from malcodec._support.progress import say
from malcodec.errors import InputError

_COMMENT = re.compile(r"\s*#(\s|#|$)|```|sep=.$")  # with Markdown's fences, and Excel's name for its separator
_BULLET = re.compile(r"^\s*(?:[-*+•–]\s+|\(?\d+[.):](?:\s+(?=\S)|(?=[^\W\d])))")
_COUNTED = re.compile(r'^\s*("?)(\d{1,6})\1([\s,;]+)(?=[^\s,;])')  # numbering, if the rows count up from 0 or 1
_CELL = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?=[,;\t]|$)|((?:[^,;\t]|(?<=\d),(?=\d{3}\b))+)')  # 1,200 is one


def add_words(parser: argparse.ArgumentParser, purpose: str) -> None:
    """The options that `read_words` reads, beside `options.inputs` and `options.quiet`."""
    parser.add_argument("-w", "--words", metavar="A,B,C", help=f"the words or phrases to {purpose}")
    parser.add_argument("--words-file", metavar="FILE", help="the same from a file, one a line")


def add_lexicon(parser: argparse.ArgumentParser) -> None:
    """`options.lexicon`."""
    parser.add_argument("--lexicon", metavar="FILE", help="your own pronunciations, in CMUdict format")


def _confidence(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"got {text!r}; expected a number from 0 to 1")


def add_min_confidence(parser: argparse.ArgumentParser, default: float | None) -> None:
    """`options.min_confidence`. None leaves it to the method."""
    usual = "default: enough to keep out most unlisted words" if default is None else f"default {default:g}"
    summary = f"leave out words under P, from 0 to 1 ({usual})"
    parser.add_argument("--min-confidence", type=_confidence, default=default, metavar="P", help=summary)


def _cells(line: str) -> list[str]:
    """A row of a spreadsheet, without its empty cells."""
    cells = (quoted.replace('""', '"') or plain for quoted, plain in _CELL.findall(line))
    return [cell.strip() for cell in cells if cell.strip()]


def _doubt(path: str, number: int, line: str, fault: str) -> InputError:
    advice = "expected one word or phrase a line. If all of it is said, put it in double quotes"
    return InputError(f"{input_name(path)}, line {number}: {line!r} {fault}; {advice}")


def _file_words(path: str) -> list[str]:
    """One entry a line. Bullets, numbering, comments and empty cells are passed over, and other columns refused."""
    from malcodec._support.text import read_lines

    lines = [(number, _BULLET.sub("", line)) for number, line in read_lines(path) if not _COMMENT.match(line)]
    rows = [(number, line) for number, line in lines if _cells(line)]
    counted = [found for _, line in rows if (found := _COUNTED.match(line))]
    starts = {int(found[2]) - place for place, found in enumerate(counted)}
    if len(counted) == len(rows) > 1 and starts in ({0}, {1}):
        if not counted[0][3].strip(" "):
            raise _doubt(path, *rows[0], "starts with a number that may only count the lines")
        rows = [(number, _COUNTED.sub("", line)) for number, line in rows]
    for number, line in rows:
        if len(_cells(line)) > 1:
            raise _doubt(path, number, line, "has a comma, tab or semicolon between its parts")
        if line.count('"') % 2:
            raise _doubt(path, number, line, "has a quote that is not closed")
    return [cell for _, line in rows for cell in _cells(line)]


def _given_words(options: argparse.Namespace) -> list[str]:
    words = [word for word in re.split("[,;\t\n]", options.words or "") if word.strip()]
    if not (words := words + (_file_words(options.words_file) if options.words_file else [])):
        raise InputError("there are no words to listen for; give them as --words yes,no,stop or in --words-file")
    return words


def _stray_words(options: argparse.Namespace) -> list[str]:
    """What `--words yes no stop` leaves among the files."""
    if not options.words or "," in options.words or len(options.inputs) < 2 or Path(options.inputs[0]).is_dir():
        return []
    return [name for name in options.inputs if name.isalnum() and not Path(name).exists()]


def is_archive(path: Path) -> bool:
    """Whether this is a folder of recordings or coded speech, and not of one message's packets."""
    from malcodec.audio.finding import is_audio
    from malcodec.packets.files import holds_packets, is_named_coded

    return path.is_dir() and (
        not holds_packets(path) or any(is_audio(one) or is_named_coded(one) for one in path.rglob("*"))
    )


def _hint_at_commas(options: argparse.Namespace, words: list[str]) -> None:
    """`--words "four five nine"` is one phrase, which is valid but seldom meant."""
    if not options.quiet and words == [options.words] and len(parts := words[0].split()) > 1:
        separate = shlex.quote(",".join(parts))
        say(f"malcodec: listening for one phrase; for separate words, use commas: --words {separate}")


def read_words(options: argparse.Namespace) -> list[str]:
    """The words and phrases, with an error or a hint where commas seem to be missing."""
    words = _given_words(options)
    if stray := _stray_words(options):
        raise InputError(
            f"there is no file {stray[0]}; if it is a word, use commas: --words {words[0]},{','.join(stray)}"
        )
    _hint_at_commas(options, words)
    return words
