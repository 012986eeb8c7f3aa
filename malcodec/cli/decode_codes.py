"""malcodec decode-codes."""

import argparse
from pathlib import Path

from malcodec._support.files import STANDARD, atomic_write, naming
from malcodec.cli.messages import count, report
from malcodec.cli.options import add_force, add_max_seconds, add_model, add_quiet, add_vocoder, default_output
from malcodec.errors import InputError, StreamError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a file from encode-codes, or - for standard input")
    parser.add_argument(
        "output",
        metavar="OUT",
        nargs="?",
        default=STANDARD,
        help="a .npy file, a .wav to hear them, or any other for one code a line (default: standard output)",
    )
    add_vocoder(parser)
    add_max_seconds(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.archive.code_files import write_codes
    from malcodec.audio.reading import AUDIO_SUFFIXES
    from malcodec.container.code_streams import decode_codes, named_model
    from malcodec.container.limits import IN_MEMORY_SECONDS
    from malcodec.container.reader import read_chunks
    from malcodec.inbox.sources import open_coded

    target = default_output(options.input, options.output, ".txt")
    data = open_coded(options.input, options.model, codes=True).codes
    if options.vocoder and Path(target).suffix.lower() not in AUDIO_SUFFIXES:
        raise InputError("--vocoder makes sound, so it needs an output such as codes.wav")
    with naming(options.input):
        if data is None:
            raise StreamError("this holds audio, not acoustic codes; use decode")
        codes = decode_codes(data, model=options.model, max_seconds=options.max_seconds or IN_MEMORY_SECONDS)
    with atomic_write(target, force=options.force, inputs=(options.input, options.model)) as file:
        write_codes(file, target, codes, named_model(options.model, read_chunks(data)[0].model_id), options.vocoder)
    if target != STANDARD:
        report(options, target, count(len(codes), "code"))
    return 0
