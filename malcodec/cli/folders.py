"""What encode, decode, recognize and search do when their input is a folder."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from malcodec._support.files import STANDARD, PathLike
from malcodec._support.progress import say
from malcodec._support.tsv import tsv_row
from malcodec.cli.messages import count, one_line, size_and_rate, warn
from malcodec.errors import InputError

if TYPE_CHECKING:
    from malcodec.archive.batch import Summary

_USUAL_MEMORY, _MEMORY_SHARE = 8 << 30, 0.75


def is_folder(source: str) -> bool:
    """Whether an input is a folder. One that is written as a folder and is missing is an error."""
    if source.endswith("/") and not Path(source).exists():
        raise InputError(f"{source}: no such folder")
    return Path(source).is_dir()


def require_destination(options: argparse.Namespace) -> str:
    """The output folder of encode or decode, which has no default."""
    from malcodec.audio.reading import AUDIO_SUFFIXES
    from malcodec.packets.files import SUFFIX

    if options.output in (None, STANDARD):
        raise InputError(f"{options.input} is a folder, so name a folder for the output after it")
    if Path(options.output).suffix.lower() in {SUFFIX, *AUDIO_SUFFIXES} and not Path(options.output).is_dir():
        raise InputError(f"{options.input} is a folder, so the output is one too; {options.output} is a file's name")
    return options.output


def _closing_line(summary: "Summary", options: argparse.Namespace) -> str:
    is_stretch = getattr(options, "start", None) or getattr(options, "seconds", None)  # whose bytes are not known
    totals = f"{summary.seconds:.2f} s" if is_stretch else size_and_rate(summary.seconds, summary.coded_bytes)
    figures = f" ({totals})" if summary.coded_bytes else ""
    parts = [f"{count(len(summary.done), 'file')} done{figures}"]
    if summary.skipped:
        parts.append(f"{len(summary.skipped)} skipped as already done (--force redoes them)")
    if summary.failed:
        parts.append(f"{len(summary.failed)} failed")
    if summary.ignored:
        parts.append(
            f"{count(len(summary.ignored), 'other file')} ignored"
            + ("" if options.list_ignored else " (--list-ignored names them)")
        )
    return ", ".join(parts)


def _room_for(worker_bytes: int) -> int:
    """How many such workers the memory holds, with some left for everything else."""
    if not worker_bytes:
        return sys.maxsize
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else _USUAL_MEMORY
    with suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))  # a container's share
    return int(_MEMORY_SHARE * memory // worker_bytes)


def run_folder(
    function: Callable[..., "Summary"],
    source: PathLike,
    destination: PathLike | None,
    options: argparse.Namespace,
    worker_bytes: int = 0,
    **settings: Any,
) -> int:
    """Call one of `archive.folders` with the shared options, print what happened, and return the exit status.

    Where each worker takes `worker_bytes` of memory, there are by default no more than there is room for.
    """
    from malcodec._support.parallel import core_count, open_executor

    jobs = options.jobs or max(min(core_count(), _room_for(worker_bytes)), 1)
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # or PyTorch would take every core in every worker
    with open_executor(jobs, options.scheduler, isolate=True) as executor:
        shared = {"model": options.model, "force": options.force, "executor": executor, "progress": not options.quiet}
        summary = function(source, destination, **shared, **settings)
    if destination is None:
        for path, text in summary.texts.items():
            print(tsv_row(path, text))
    return report_folder(summary, options, say if destination is None else print)


def report_folder(summary: "Summary", options: argparse.Namespace, close: Callable[[str], None]) -> int:
    """Print the warnings and failures, `close` with a line of totals, and return the exit status."""
    for path in summary.ignored if options.list_ignored else ():
        say(f"ignored: {tsv_row(path)}")
    for path, notes in summary.warnings.items():
        warn(path, notes)
    if summary.unchecked:
        first, *others = summary.unchecked
        also = f", as were those of {count(len(others), 'other file')}" if others else ""
        warn(first, [f"its output was kept{also}, with no record of the settings that were used"])
    for path, reason in sorted(summary.failed.items()):
        say(one_line(f"malcodec: {path}: {reason}"))
    if not options.quiet:
        close(_closing_line(summary, options))
    return 1 if summary.failed else 0
