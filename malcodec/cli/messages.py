"""How commands word their figures and warnings."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from malcodec._support.files import STANDARD, PathLike, input_name, is_piped
from malcodec._support.progress import escaped, say
from malcodec.errors import InputError


def count(number: int, noun: str) -> str:
    """A number with its noun, singular or plural."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def size_and_rate(seconds: float, size: int) -> str:
    """As in: 7.10 s, 702 bytes, 791 bit/s."""
    duration = f"{seconds:.2f} s" if seconds < 7200 else f"{seconds / 3600:.1f} h"
    return f"{duration}, {count(size, 'byte')}" + (f", {8 * size / seconds:.0f} bit/s" if seconds else "")


def one_line(text: str) -> str:
    """The text with escapes for line breaks, tabs and whatever else in a file's name would steer a terminal."""
    return escaped(text).replace("\n", "\\n").replace("\t", "\\t")


def show(line: str) -> None:
    """Print one line on standard output. It may hold a stranger's text or file name."""
    print(one_line(line))


def warn(source: PathLike, notes: Iterable[str]) -> None:
    """Print warnings about an input."""
    for note in notes:
        say(one_line(f"malcodec: warning: {input_name(source)}: {note}"))


def report(options: argparse.Namespace, target: PathLike, line: str) -> None:
    """Print a command's closing line: on standard error if the output may be on standard output."""
    if not options.quiet:
        name = "standard output" if target == STANDARD else target
        (say if is_piped(target) else show)(one_line(f"{name}: {line}"))


def refuse_terminal(target: PathLike) -> None:
    """Keep binary data off the screen."""
    if target == STANDARD and sys.stdout.isatty():
        raise InputError("standard output is a terminal; name an output file or a serial port, or use a pipe")


def refuse_audio_name(target: PathLike, content: str) -> None:
    """Keep `content` from replacing a recording, as `*.wav --force` would with two files."""
    from malcodec.audio.reading import AUDIO_SUFFIXES

    if Path(target).suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"cannot write {target}: that is a recording's name, and the output is {content}")
