"""malcodec plot."""

import argparse
import warnings
from importlib.util import find_spec
from pathlib import Path

from malcodec._support.files import atomic_write
from malcodec.cli.messages import refuse_terminal, report
from malcodec.cli.options import (
    add_denoise,
    add_force,
    add_max_seconds,
    add_model,
    add_packets,
    add_quiet,
    add_wideband,
    bit_rate,
    default_output,
    duration,
    moment,
)
from malcodec.errors import InputError, MalcodecError

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="a recording, a .mal file or its text, or packets")
    parser.add_argument(
        "output", metavar="OUT", nargs="?", help="a .png, .svg, .pdf or .jpg file (default: FILE as .png)"
    )
    parser.add_argument(
        "-b", "--bitrate", type=bit_rate, metavar="N", help="at which to code a recording (default 800)"
    )
    add_wideband(parser)
    add_denoise(parser)
    parser.add_argument("--start", type=moment, default=0, metavar="S", help="the second to start at (default 0)")
    parser.add_argument("--seconds", type=duration, default=30, metavar="S", help="the most to draw (default 30)")
    add_max_seconds(parser)
    add_packets(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    if not find_spec("matplotlib"):
        raise MalcodecError('plot needs matplotlib: in malcodec\'s folder, run pip install ".[plot]"')
    target = default_output(options.input, options.output, ".png")
    kind = Path(target).suffix.lower()[1:] or "png"
    if kind not in _FORMATS:
        raise InputError(f"cannot write {target} as {kind}; expected one of {', '.join(_FORMATS)}")
    refuse_terminal(target)

    from malcodec.reports.figure import draw
    from malcodec.reports.trace import trace
    from malcodec.vocoder.frames import FRAME_RATE

    with atomic_write(target, force=options.force, inputs=(options.input,)) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name may be in any script
        part = trace(
            options.input,
            start=options.start,
            seconds=options.seconds,
            bitrate=options.bitrate,
            wideband=options.wideband,
            denoise=options.denoise,
            model=options.model,
            packets=options.packets,
            max_seconds=options.max_seconds,
        )
        draw(part).savefig(file, format=kind)
    more = "; --start and --seconds show the rest" if part.goes_on else ""
    report(options, target, f"{part.start:.2f} s to {part.start + len(part.map_path) / FRAME_RATE:.2f} s{more}")
    return 0
