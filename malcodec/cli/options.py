"""Options that several commands share."""

import argparse
import os
from pathlib import Path

from malcodec._support.files import STANDARD
from malcodec.codec.effort import DEFAULT_EFFORT, FIT_STEPS, LINK_EFFORT
from malcodec.container.times import parse_time

VOCODER_NAMES = ("neural", "classic")  # as in codec/synthesiser.py, which would bring NumPy into --help


def positive(text: str) -> int:
    """An argument type: a whole number of 1 or more."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a whole number of 1 or more")
    return int(text)


def natural(text: str) -> int:
    """An argument type: a whole number of 0 or more."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a whole number of 0 or more")
    return int(text)


def bit_rate(text: str) -> float:
    """An argument type: bit/s, as 1200 or 1.2k. The codec checks the range."""
    try:
        value = 1000 * float(text[:-1]) if text.lower().endswith("k") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a number of bit/s, such as 800") from None
    return int(value) if value.is_integer() else value


def moment(text: str) -> float:
    """An argument type: seconds, 0 or more, also as in 1:02:00."""
    if (seconds := parse_time(text)) is None:
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a number of seconds, or a time such as 1:02:00")
    return seconds


def duration(text: str) -> float:
    """An argument type: seconds, more than 0."""
    if not (seconds := moment(text)):
        raise argparse.ArgumentTypeError(f"got {text!r}; expected more than 0 seconds")
    return seconds


def default_output(source: str, output: str | None, suffix: str) -> str:
    """The output's path: as given, or named after the input, beside it or in the folder that was given."""
    if output == "/dev/stdout":
        return STANDARD
    if source == STANDARD or (output is not None and not Path(output).is_dir()):
        return output or STANDARD
    named = Path(source) if Path(source).name not in ("", "..") else Path(source).resolve()
    folder = named.parent if output is None else Path(output)
    return os.fspath(folder / f"{named.stem}{suffix}")


def add_model(parser: argparse.ArgumentParser) -> None:
    """`options.model`: a path, the name of a shipped model, or None."""
    parser.add_argument(
        "--model",
        metavar="MODEL",
        help="a file from `malcodec train`, or a shipped model's name such as speech-2 (default: the latest shipped, "
        "or the one that coded speech names)",
    )


def add_wideband(parser: argparse.ArgumentParser) -> None:
    """`options.wideband`, which by default is None."""
    parser.add_argument(
        "--wideband",
        action=argparse.BooleanOptionalAction,
        help="code speech up to 8 kHz, not 4, in the same bytes (default: if the input's rate is over 8 kHz)",
    )


def add_denoise(parser: argparse.ArgumentParser) -> None:
    """`options.denoise`."""
    parser.add_argument(
        "--denoise",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="take out the background and sounds that are not speech (the default), or keep them",
    )


def add_effort(parser: argparse.ArgumentParser) -> None:
    """`options.effort` and `options.listener`, each None by default."""
    parser.add_argument(
        "--effort",
        type=int,
        choices=range(len(FIT_STEPS)),
        metavar="N",
        help=f"0 to {len(FIT_STEPS) - 1}: search longer, to keep more words in the same bytes "
        f"(default {DEFAULT_EFFORT}, or {LINK_EFFORT} for a link or a listener)",
    )
    parser.add_argument(
        "--listener",
        metavar="WHISPER",
        help="let a Whisper judge that search too: a name such as whisper-base, or a folder. Keeps more words",
    )


def add_vocoder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vocoder",
        choices=VOCODER_NAMES,
        help="what makes the sound: neural (the default) is more natural, classic faster",
    )


def add_max_seconds(parser: argparse.ArgumentParser) -> None:
    """`options.max_seconds`: a number, or None."""
    parser.add_argument("--max-seconds", type=duration, metavar="S", help="refuse anything that lasts longer")


def add_packets(parser: argparse.ArgumentParser) -> None:
    """`options.packets`."""
    parser.add_argument(
        "--packets", action="store_true", help="the input is a packet or a folder of them, not named .pkt"
    )


def add_force(parser: argparse.ArgumentParser) -> None:
    """`options.force`."""
    parser.add_argument("-f", "--force", action="store_true", help="replace output that exists")


def add_quiet(parser: argparse.ArgumentParser) -> None:
    """`options.quiet`."""
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_workers(parser: argparse.ArgumentParser, *, folder_run: bool = True) -> None:
    """`options.jobs` and `options.scheduler`, the arguments of `malcodec._support.parallel.open_executor`.

    A command that has a `folder_run` gets `options.list_ignored` too.
    """
    if folder_run:
        parser.add_argument("--list-ignored", action="store_true", help="name the files of a folder that are left out")
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "-j", "--jobs", type=positive, metavar="N", help="processes for many files (default: one a core)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers instead")
