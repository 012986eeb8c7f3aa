"""malcodec search."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from malcodec._support.files import STANDARD, PathLike
from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.folders import report_folder
from malcodec.cli.messages import one_line
from malcodec.cli.options import add_force, add_max_seconds, add_model, add_packets, add_quiet, add_vocoder, add_workers
from malcodec.cli.word_lists import add_lexicon, add_min_confidence, add_words, is_archive, read_words
from malcodec.errors import InputError, MalcodecError
from malcodec.recognition.result import Word
from malcodec.recognition.spotting import MIN_CONFIDENCE

if TYPE_CHECKING:
    from malcodec.recognition.spotting.clips import ClipFolder

_EXAMPLES = """Each hit is a line: the file, its start and end in seconds, the word and a confidence, with tabs between.
The time of day follows if the file has the tag start_time, and then the clip if --clips is given.

examples:
  malcodec search meeting.mal --words "evacuate,north bridge" --clips hits/
  malcodec search calls/ --words-file names.txt --min-confidence 0.5 --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    summary = ".mal or .live files, packets, recordings, or -"
    parser.add_argument("inputs", metavar="FILE_OR_FOLDER", nargs="+", help=summary)
    add_words(parser, "look for")
    add_lexicon(parser)
    add_min_confidence(parser, MIN_CONFIDENCE)
    parser.add_argument("--json", action="store_true", help="one object a hit")
    parser.add_argument("--clips", metavar="FOLDER", help="write each hit there as WAV, with a second on either side")
    add_vocoder(parser)
    add_max_seconds(parser)
    add_packets(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def _show(options: argparse.Namespace, path: PathLike, hit: Word, clip: Path | None) -> None:
    time = hit.time.isoformat(timespec="milliseconds") if hit.time else ""
    if options.json:
        known = {name: fspath(value) for name, value in (("time", time), ("clip", clip)) if value}
        print(json.dumps({"file": fspath(path), **asdict(hit), **known}), flush=True)
        return
    row = tsv_row(path, f"{hit.start:.2f}", f"{hit.end:.2f}", hit.text, f"{hit.confidence:.2f}")
    more = [time, tsv_row(clip or "")] if options.clips else [time] if time else []
    print(row, *more, sep="\t", flush=True)


def _report(options: argparse.Namespace, path: PathLike, hits: list[Word], clips: Iterator[Path] | None) -> None:
    """Every hit is shown, also after a clip could not be written."""
    shown = 0
    try:
        for clip in clips or ():
            _show(options, path, hits[shown], clip)
            shown += 1
    finally:
        for hit in hits[shown:]:
            _show(options, path, hit, None)


def _run_folder(options: argparse.Namespace, folder: str, settings: dict[str, Any], clips: "ClipFolder | None") -> int:
    from malcodec._support.parallel import open_executor
    from malcodec.archive.word_folders import search_folder

    with open_executor(options.jobs, options.scheduler, isolate=True) as executor:
        shared = {"model": options.model, "executor": executor, "progress": not options.quiet, "clips": options.clips}
        summary = search_folder(folder, **shared, **settings)
    for path, hits in summary.hits.items():
        try:
            _report(options, path, hits, clips.write(path, path.relative_to(folder), hits) if clips else None)
        except MalcodecError as error:
            summary.done.remove(path)
            summary.failed[path] = str(error).removeprefix(f"{path}: ")
    return report_folder(summary, options, say)


def _run_file(options: argparse.Namespace, path: str, settings: dict[str, Any], clips: "ClipFolder | None") -> None:
    from malcodec.recognition.frontend.sources import as_file
    from malcodec.recognition.spotting.calls import search_file

    if clips is None:
        _report(options, path, search_file(path, packets=options.packets, **settings), None)
        return
    with as_file(path) as file:  # a pipe is read twice
        hits = search_file(file, packets=options.packets, **settings)
        name = "input" if path == STANDARD else Path(path).resolve().name if Path(path).is_dir() else Path(path).name
        _report(options, path, hits, clips.write(file, Path(name), hits, packets=options.packets))


def run(options: argparse.Namespace) -> int:
    words = read_words(options)
    if options.vocoder and options.clips is None:
        raise InputError("--vocoder makes the sound of clips, so it needs --clips")
    from malcodec.recognition.spotting.clips import ClipFolder
    from malcodec.recognition.spotting.finder import make_finder

    model = make_finder(words, lexicon=options.lexicon, model=options.model).model  # a bad setting fails once
    clips = None
    if options.clips is not None:
        clips = ClipFolder(options.clips, model, vocoder=options.vocoder, force=options.force)
    settings = {name: getattr(options, name) for name in ("lexicon", "min_confidence", "max_seconds")}
    settings["words"] = words
    status = 0
    for path in options.inputs:
        try:
            if not options.packets and is_archive(Path(path)):
                status |= _run_folder(options, path, settings, clips)
            else:
                _run_file(options, path, settings | {"model": model}, clips)
        except MalcodecError as error:
            say(one_line(f"malcodec: {error}"))
            status = 1
    return status
