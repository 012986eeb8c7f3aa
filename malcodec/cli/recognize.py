"""malcodec recognize."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from malcodec._support.files import input_name
from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.folders import run_folder
from malcodec.cli.messages import one_line
from malcodec.cli.options import add_force, add_max_seconds, add_model, add_packets, add_quiet, add_workers, positive
from malcodec.cli.word_lists import add_lexicon, add_min_confidence, add_words, is_archive, read_words
from malcodec.errors import InputError, MalcodecError
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.result import Recognition

_EXAMPLES = """examples:
  malcodec recognize answer.wav --words yes,no,stop
  malcodec recognize pin.mal --words 0,1,2,3,4,5,6,7,8,9 --connected --json
  malcodec recognize calls/ texts/ --words-file names.txt --lexicon names.dict"""


def add_method_and_lexicon(parser: argparse.ArgumentParser) -> None:
    """`options.method` and `options.lexicon`."""
    parser.add_argument(
        "--method", choices=METHOD_NAMES, help=f"default: {METHOD_NAMES[0]}, or malcom if a word was enrolled"
    )
    add_lexicon(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "inputs",
        metavar="FILE",
        nargs="+",
        help="recordings, .mal or .live files, packets or -; or a folder, then one for .txt files",
    )
    add_words(parser, "listen for")
    parser.add_argument("-c", "--connected", action="store_true", help="any string of the words, not just one")
    add_method_and_lexicon(parser)
    add_min_confidence(parser, None)
    parser.add_argument("--json", action="store_true", help="a line a file, with times, confidence and alternatives")
    parser.add_argument("--nbest", type=positive, default=5, metavar="N", help="alternatives in --json (default 5)")
    add_max_seconds(parser)
    add_packets(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def _run_folder(options: argparse.Namespace, **settings: Any) -> int:
    from malcodec.archive.word_folders import recognize_folder

    source, *rest = options.inputs
    if len(rest) > 1 or not Path(source).is_dir() or options.json:
        raise InputError("a folder goes alone, or before a folder for the texts, and --json takes only files")
    return run_folder(recognize_folder, source, rest[0] if rest else None, options, **settings)


def _doubt(heard: Recognition) -> str:
    nearest = f"the nearest is {heard.alternatives[0].text!r}, at a confidence of {heard.confidence:.2g}"
    return f"no listed word was heard; {nearest} (see --min-confidence)"


def run(options: argparse.Namespace) -> int:
    words = read_words(options)
    settings = {"method": options.method, "connected": options.connected, "lexicon": options.lexicon}
    limits = {"min_confidence": options.min_confidence}
    limits |= {"max_seconds": options.max_seconds} if options.max_seconds else {}
    if not options.packets and any(is_archive(Path(path)) for path in options.inputs):
        return _run_folder(options, words=words, **limits, **settings)
    from malcodec.model import load_model
    from malcodec.recognition.recognizer import check_settings, recognize_file
    from malcodec.recognition.vocabulary import make_decoder

    settings["model"] = options.model and load_model(options.model)
    check_settings(options.nbest, options.min_confidence)  # a bad setting fails once, not for every file
    make_decoder(words, **settings)
    status = 0
    for path in options.inputs:
        try:
            heard = recognize_file(path, words, nbest=options.nbest, packets=options.packets, **limits, **settings)
        except MalcodecError as error:
            say(one_line(f"malcodec: {error}"))
            status = 1
            continue
        if heard.alternatives[0].text and not (heard.words or options.quiet or options.json):
            say(one_line(f"malcodec: {input_name(path)}: {_doubt(heard)}"))
        if options.json:
            print(json.dumps({"file": path, **asdict(heard)}), flush=True)
        else:
            print(tsv_row(path, heard.text) if len(options.inputs) > 1 else one_line(heard.text), flush=True)
    return status
