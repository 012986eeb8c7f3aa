"""malcodec encode-codes."""

import argparse

from malcodec._support.files import atomic_write, check_output
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report
from malcodec.cli.options import add_force, add_model, add_quiet, default_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="IN", help="a recording, or codes from 0 to 255 as text or .npy (- reads codes from a pipe)"
    )
    parser.add_argument("output", metavar="OUT", nargs="?", help="a file, or - (default: IN as .codes.mal)")
    parser.add_argument(
        "--method",
        choices=("combined", "path", "context"),
        default="combined",
        help="predict the codes from a smooth path, from the codes before them, or from both (the default)",
    )
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.archive.code_files import read_codes
    from malcodec.container.code_streams import encode_codes
    from malcodec.model import as_model

    target, inputs = default_output(options.input, options.output, ".codes.mal"), (options.input, options.model)
    refuse_terminal(target)
    refuse_audio_name(target, "a .mal file")
    check_output(target, force=options.force, inputs=inputs)
    model = as_model(options.model)
    codes = read_codes(options.input, model)
    data = encode_codes(codes, model=model, method=options.method)
    with atomic_write(target, force=options.force, inputs=inputs) as file:
        file.write(data)
    rate = f", {8 * len(data) / len(codes):.2f} bits per frame" if len(codes) else ""
    report(options, target, f"{count(len(codes), 'code')}, {count(len(data), 'byte')}{rate}")
    return 0
