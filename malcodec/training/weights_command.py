"""What the commands share that train a network whose weights are a file of their own, outside any model."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from malcodec._support.files import atomic_write, check_output
from malcodec._support.progress import say
from malcodec.errors import MalcodecError
from malcodec.network.packing import Arrays


def positive(text: str) -> int:
    """An option's count."""
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


def add_teacher(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--teacher", default="whisper-base", help="a Whisper's name or folder (default: %(default)s)")


def run_command(
    parser: argparse.ArgumentParser,
    arguments: Sequence[str] | None,
    steps: int,
    train: Callable[[argparse.Namespace], Arrays],
) -> int:
    """Add the common options, with so many `steps` by default, and save what `train` gives. Returns the exit status."""
    parser.add_argument("-o", "--output", required=True, type=Path, help="the .npz file of weights to write")
    parser.add_argument("--noise", metavar="FOLDER", help="recordings of backgrounds")
    parser.add_argument("--steps", type=int, default=steps, metavar="N", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for every random choice")
    parser.add_argument("-f", "--force", action="store_true", help="replace the output if it exists")
    options = parser.parse_args(arguments)
    if options.steps < 1 or options.seed < 0:
        parser.error("--steps must be 1 or more, and --seed 0 or more")
    try:
        check_output(options.output, force=options.force)
        arrays = train(options)
        with atomic_write(options.output, force=options.force) as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)
    except MalcodecError as error:
        say(f"malcodec: {error}")
        return 1
    return 0
