"""malcodec decode-codes."""

import argparse

from malcodec._support.files import STANDARD, atomic_write, naming
from malcodec.cli.messages import count, refuse_audio_name, report
from malcodec.cli.options import add_force, add_model, add_quiet, default_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a file from encode-codes, or - for standard input")
    parser.add_argument(
        "output",
        metavar="OUT",
        nargs="?",
        default=STANDARD,
        help="a .npy file, or any other for one code a line (default: standard output)",
    )
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.archive.code_files import format_codes
    from malcodec.archive.transcode import read_stream
    from malcodec.container.code_streams import decode_codes

    target, data = default_output(options.input, options.output, ".txt"), read_stream(options.input)
    refuse_audio_name(target, "a list of codes, not sound")
    with naming(options.input):
        codes = decode_codes(data, model=options.model)
    with atomic_write(target, force=options.force, inputs=(options.input, options.model)) as file:
        file.write(format_codes(codes, target))
    if target != STANDARD:
        report(options, target, count(len(codes), "code"))
    return 0
