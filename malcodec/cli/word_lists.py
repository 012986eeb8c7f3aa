"""What recognize and search share: the list of words, its options, and the slips that people make with it."""

import argparse
import shlex
from contextlib import suppress
from pathlib import Path

from malcodec._support.progress import say
from malcodec.errors import InputError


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


def add_min_confidence(parser: argparse.ArgumentParser, default: float) -> None:
    """`options.min_confidence`."""
    summary = f"leave out words under P, from 0 to 1 (default {default:g})"
    parser.add_argument("--min-confidence", type=_confidence, default=default, metavar="P", help=summary)


def _given_words(options: argparse.Namespace) -> list[str]:
    from malcodec._support.text import read_lines

    lines = [options.words or "", *(line for _, line in (read_lines(options.words_file) if options.words_file else []))]
    if not (words := [word for line in lines for word in line.split(",") if word.strip()]):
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
