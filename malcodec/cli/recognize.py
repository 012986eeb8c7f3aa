"""malcodec recognize."""

import argparse
import json
import shlex
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.folders import run_folder
from malcodec.cli.options import add_force, add_model, add_packets, add_quiet, add_workers, positive
from malcodec.errors import InputError, MalcodecError
from malcodec.recognition.methods.names import METHOD_NAMES

_EXAMPLES = """examples:
  malcodec recognize answer.wav --words yes,no,stop --min-confidence 0.5
  malcodec recognize pin.mal --words 0,1,2,3,4,5,6,7,8,9 --connected --json
  malcodec recognize calls/ texts/ --words-file names.txt --lexicon names.dict"""


def add_method_and_lexicon(parser: argparse.ArgumentParser) -> None:
    """`options.method` and `options.lexicon`."""
    parser.add_argument(
        "--method", choices=METHOD_NAMES, help=f"default: {METHOD_NAMES[0]}, or malcom if a word was enrolled"
    )
    parser.add_argument("--lexicon", metavar="FILE", help="your own pronunciations, in CMUdict format")


def _confidence(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"got {text!r}; expected a number from 0 to 1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "inputs",
        metavar="FILE",
        nargs="+",
        help="recordings, .mal files, packets or -; or a folder, then one for .txt files",
    )
    parser.add_argument("-w", "--words", metavar="A,B,C", help="the words or phrases to listen for")
    parser.add_argument("--words-file", metavar="FILE", help="the same from a file, one a line")
    parser.add_argument("-c", "--connected", action="store_true", help="any string of the words, not just one")
    add_method_and_lexicon(parser)
    parser.add_argument(
        "--min-confidence", type=_confidence, default=0.0, metavar="P", help="leave out words under P, from 0 to 1"
    )
    parser.add_argument("--json", action="store_true", help="a line a file, with times, confidence and alternatives")
    parser.add_argument("--nbest", type=positive, default=5, metavar="N", help="alternatives in --json (default 5)")
    add_packets(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def _words(options: argparse.Namespace) -> list[str]:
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


def _is_archive(path: Path) -> bool:
    """Whether this is a folder of recordings, and not of one message's packets."""
    from malcodec.audio.finding import is_audio
    from malcodec.packets.files import holds_packets

    return path.is_dir() and (not holds_packets(path) or any(map(is_audio, path.rglob("*"))))


def _hint_at_commas(options: argparse.Namespace, words: list[str]) -> None:
    """`--words "four five nine"` is one phrase, which is valid but seldom meant."""
    if not options.quiet and words == [options.words] and len(parts := words[0].split()) > 1:
        separate = shlex.quote(",".join(parts))
        say(f"malcodec: listening for one phrase; for separate words, use commas: --words {separate}")


def _run_folder(options: argparse.Namespace, **settings: object) -> int:
    from malcodec.archive.folders import recognize_folder

    source, *rest = options.inputs
    if len(rest) > 1 or not Path(source).is_dir() or options.json:
        raise InputError("a folder goes alone, or before a folder for the texts, and --json takes only files")
    return run_folder(recognize_folder, source, rest[0] if rest else None, options, **settings)


def run(options: argparse.Namespace) -> int:
    words = _words(options)
    settings = {"method": options.method, "connected": options.connected, "lexicon": options.lexicon}
    if stray := _stray_words(options):
        raise InputError(
            f"there is no file {stray[0]}; if it is a word, use commas: --words {words[0]},{','.join(stray)}"
        )
    _hint_at_commas(options, words)
    if not options.packets and any(_is_archive(Path(path)) for path in options.inputs):
        return _run_folder(options, words=words, min_confidence=options.min_confidence, **settings)
    from malcodec.model import load_model
    from malcodec.recognition.recognizer import recognize_file
    from malcodec.recognition.vocabulary import make_decoder

    settings["model"] = options.model and load_model(options.model)
    make_decoder(words, **settings)  # a bad setting fails once, not for every file
    status = 0
    for path in options.inputs:
        try:
            heard = recognize_file(
                path,
                words,
                nbest=options.nbest,
                min_confidence=options.min_confidence,
                packets=options.packets,
                **settings,
            )
        except MalcodecError as error:
            say(f"malcodec: {error}")
            status = 1
            continue
        if options.json:
            print(json.dumps({"file": path, **asdict(heard)}), flush=True)
        else:
            print(tsv_row(path, heard.text) if len(options.inputs) > 1 else heard.text, flush=True)
    return status
