"""malcodec search."""

import argparse
import json
from collections.abc import Iterable
from dataclasses import asdict
from os import fspath
from pathlib import Path
from typing import Any

from malcodec._support.files import PathLike
from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.folders import report_folder
from malcodec.cli.options import add_max_seconds, add_model, add_packets, add_quiet, add_workers
from malcodec.cli.word_lists import add_lexicon, add_min_confidence, add_words, is_archive, read_words
from malcodec.errors import MalcodecError
from malcodec.recognition.result import Word
from malcodec.recognition.spotting import MIN_CONFIDENCE

_EXAMPLES = """Each hit is a line: the file, its start and end in seconds, the word and a confidence, with tabs between.

examples:
  malcodec search meeting.mal --words "evacuate,north bridge"
  malcodec search calls/ --words-file names.txt --min-confidence 0.5 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument("inputs", metavar="FILE_OR_FOLDER", nargs="+", help=".mal files, packets, recordings, or -")
    add_words(parser, "look for")
    add_lexicon(parser)
    add_min_confidence(parser, MIN_CONFIDENCE)
    parser.add_argument("--json", action="store_true", help="one object a hit")
    add_max_seconds(parser)
    add_packets(parser)
    add_model(parser)
    add_quiet(parser)
    add_workers(parser)


def _show(options: argparse.Namespace, path: PathLike, hits: Iterable[Word]) -> None:
    for hit in hits:
        if options.json:
            print(json.dumps({"file": fspath(path), **asdict(hit)}), flush=True)
        else:
            print(tsv_row(path, f"{hit.start:.2f}", f"{hit.end:.2f}", hit.text, f"{hit.confidence:.2f}"), flush=True)


def _run_folder(options: argparse.Namespace, folder: str, settings: dict[str, Any]) -> int:
    from malcodec._support.parallel import open_executor
    from malcodec.archive.folders import search_folder

    with open_executor(options.jobs, options.scheduler, isolate=True) as executor:
        summary = search_folder(folder, model=options.model, executor=executor, progress=not options.quiet, **settings)
    for path, hits in summary.hits.items():
        _show(options, path, hits)
    return report_folder(summary, options, say)


def run(options: argparse.Namespace) -> int:
    words = read_words(options)
    from malcodec.recognition.spotting.calls import search_file
    from malcodec.recognition.spotting.finder import make_finder

    model = make_finder(words, lexicon=options.lexicon, model=options.model).model  # a bad setting fails once
    settings = {name: getattr(options, name) for name in ("lexicon", "min_confidence", "max_seconds")}
    settings["words"] = words
    status = 0
    for path in options.inputs:
        try:
            if not options.packets and is_archive(Path(path)):
                status |= _run_folder(options, path, settings)
            else:
                _show(options, path, search_file(path, model=model, packets=options.packets, **settings))
        except MalcodecError as error:
            say(f"malcodec: {error}")
            status = 1
    return status
