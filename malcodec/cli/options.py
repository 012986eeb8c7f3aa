"""Options that several commands share."""

import argparse


def positive(text: str) -> int:
    """An argument type: a whole number of 1 or more."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a whole number of 1 or more")
    return int(text)


def add_model(parser: argparse.ArgumentParser) -> None:
    """`options.model`: a path, or None."""
    parser.add_argument("--model", metavar="FILE", help="a model from `malcodec train` (default: the shipped one)")


def add_force(parser: argparse.ArgumentParser) -> None:
    """`options.force`."""
    parser.add_argument("-f", "--force", action="store_true", help="replace output that exists")


def add_quiet(parser: argparse.ArgumentParser) -> None:
    """`options.quiet`."""
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_workers(parser: argparse.ArgumentParser) -> None:
    """`options.jobs` and `options.scheduler`, the arguments of `malcodec.parallel.open_executor`."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "-j", "--jobs", type=positive, metavar="N", help="processes for many files (default: one a core)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers instead")
