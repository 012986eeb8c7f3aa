"""malcodec transcribe."""

import argparse
import os
from pathlib import Path
from typing import Any

from malcodec._support.files import STANDARD, atomic_write, check_output
from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.folders import run_folder
from malcodec.cli.messages import one_line, refuse_audio_name
from malcodec.cli.options import (
    add_force,
    add_max_seconds,
    add_model,
    add_packets,
    add_quiet,
    add_workers,
    default_output,
)
from malcodec.cli.word_lists import is_archive
from malcodec.errors import InputError, MalcodecError
from malcodec.transcription import DEFAULT_RECOGNIZER
from malcodec.transcription.transcript import FORMATS

_SUBTITLES = ("srt", "vtt")
_BYTES_BESIDE_WEIGHTS, _BYTES_A_STORED_BYTE = 800_000_000, 2  # weights are often stored in half their working size
_EXAMPLES = """Silence and noise give no words, and lost packets a mark such as [1.3 s missing].
It needs an extra: in malcodec's folder, run pip install ".[whisper]".

examples:
  malcodec transcribe note.mal
  malcodec transcribe talk.live talk.srt --language de
  malcodec transcribe calls/ texts/ --format json --recognizer whisper-base"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    summary = ".mal or .live files, text, packets, recordings or -; or a folder, then one for the transcripts"
    parser.add_argument("inputs", metavar="FILE", nargs="+", help=summary)
    parser.add_argument("-o", "--output", metavar="OUT", help="write there, and not to standard output")
    form = parser.add_mutually_exclusive_group()
    summary = "txt has the words alone, the others their times too (default: the output's extension, or txt)"
    form.add_argument("--format", type=str.lower, choices=FORMATS, help=summary)
    form.add_argument("--json", dest="format", action="store_const", const="json", help="the same as --format json")
    parser.add_argument("--language", help="a code such as de, or a name (default: the one that is heard)")
    summary = f"a Whisper's name on Hugging Face, or its folder (default {DEFAULT_RECOGNIZER})"
    parser.add_argument("--recognizer", metavar="NAME", default=DEFAULT_RECOGNIZER, help=summary)
    add_max_seconds(parser)
    add_packets(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def _named_format(path: str) -> str | None:
    return suffix if (suffix := Path(path).suffix[1:].lower()) in FORMATS else None


def _is_output(path: str) -> bool:
    """Of the second of two names. A text or JSON file that exists may hold coded speech, so it is an input."""
    return (format := _named_format(path)) in _SUBTITLES or (format is not None and not os.path.lexists(path))


def _run_folder(options: argparse.Namespace, settings: dict[str, Any]) -> int:
    from malcodec.archive.transcripts import transcribe_folder
    from malcodec.whisper.weights import whisper_folder

    source, *rest = options.inputs + ([options.output] if options.output else [])
    if len(rest) > 1 or not Path(source).is_dir():
        raise InputError("a folder goes alone, or before a folder for the transcripts")
    destination = rest[0] if rest and rest[0] != STANDARD else None
    if destination and _named_format(destination) and not Path(destination).is_dir():
        raise InputError(f"{source} is a folder, so the output is one too; {destination} is a file's name")
    stored = sum(file.stat().st_size for file in whisper_folder(options.recognizer).glob("*.safetensors"))
    memory = _BYTES_BESIDE_WEIGHTS + _BYTES_A_STORED_BYTE * stored
    return run_folder(
        transcribe_folder, source, destination, options, memory, format=options.format or "txt", **settings
    )


def _use_cores(jobs: int | None) -> None:
    """The program holds its linear algebra to one thread, which suits everything but Whisper."""
    import torch

    from malcodec._support.parallel import core_count

    if jobs or "OMP_NUM_THREADS" not in os.environ:
        torch.set_num_threads(jobs or core_count())


def _targets(options: argparse.Namespace) -> tuple[str, list[tuple[str, str]]]:
    """The format, and each input with its output."""
    inputs, output = options.inputs, options.output
    if output is None and len(inputs) == 2 and _is_output(inputs[1]):
        inputs, output = inputs[:1], inputs[1]
    format = options.format or _named_format(output or "") or "txt"
    targets = [default_output(path, output or STANDARD, f".{format}") for path in inputs]
    files = [target for target in targets if target != STANDARD or format in _SUBTITLES]
    if len(set(files)) < len(files):
        raise InputError("several transcripts would go to one file; give -o a folder, and the inputs different names")
    for target in files:
        refuse_audio_name(target, "text")
        check_output(target, force=options.force, inputs=tuple(inputs))
    return format, list(zip(inputs, targets, strict=True))


def run(options: argparse.Namespace) -> int:
    settings = {name: getattr(options, name) for name in ("recognizer", "language", "max_seconds")}
    if not options.packets and any(is_archive(Path(path)) for path in options.inputs):
        return _run_folder(options, settings)
    from malcodec.model import as_model
    from malcodec.transcription.calls import open_recognizer, transcribe

    format, pairs = _targets(options)
    settings |= {"model": as_model(options.model), "packets": options.packets, "progress": not options.quiet}
    open_recognizer(options.recognizer, options.language)  # a bad setting fails once, not for every file
    _use_cores(options.jobs)
    status = 0
    for path, target in pairs:
        try:
            transcript = transcribe(Path(path) if path != STANDARD else path, **settings)
            is_row = format == "txt" and target == STANDARD and len(pairs) > 1
            text = tsv_row(path, transcript.text) + "\n" if is_row else transcript.formatted(format, path)
            with atomic_write(target, force=options.force, inputs=(path,)) as file:
                file.write(text.encode(errors="backslashreplace"))
        except MalcodecError as error:
            say(one_line(f"malcodec: {error}"))
            status = 1
            continue
        if not transcript.segments and not options.quiet:
            say(one_line(f"malcodec: {path}: no speech was heard"))
    return status
