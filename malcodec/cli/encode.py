"""malcodec encode."""

import argparse
from pathlib import Path

from malcodec._support.files import check_output
from malcodec.cli.folders import require_destination, run_folder
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report, size_and_rate, warn
from malcodec.cli.options import add_force, add_model, add_quiet, add_workers, bit_rate, default_output, positive
from malcodec.errors import InputError

_EXAMPLES = """examples:
  malcodec encode note.wav                              writes note.mal at 800 bit/s
  malcodec encode note.m4a --max-bytes 233              the best that fits one Meshtastic packet
  malcodec encode note.wav out/ -b 300 --packet-bytes 200
  malcodec encode calls/ packed/                        a whole tree, on all cores"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument("input", metavar="IN", help="a recording, a folder of them, or - for standard input")
    parser.add_argument("output", metavar="OUT", nargs="?", help="a .mal file, a folder, or - (default: IN as .mal)")
    parser.add_argument(
        "-b",
        "--bitrate",
        type=bit_rate,
        metavar="N",
        help="at most N bit/s, header included: 150 to 2400 (default 800)",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--max-bytes", type=positive, metavar="N", help="the best quality that fits in N bytes")
    size.add_argument(
        "--packet-bytes", type=positive, metavar="N", help="write packets of at most N bytes (50 and up) in a folder"
    )
    parser.add_argument("--raw", action="store_true", help="IN is headerless 16-bit mono PCM, as a .raw file is")
    parser.add_argument("--raw-rate", type=positive, metavar="HZ", help="as --raw, at this rate in place of 8000")
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.audio.reading import RAW_RATE

    settings = {"bitrate": options.bitrate, "raw_rate": options.raw_rate or (RAW_RATE if options.raw else None)}
    if Path(options.input).is_dir():
        from malcodec.archive.folders import encode_folder

        if options.packet_bytes:
            raise InputError(f"{options.input} is a folder, and --packet-bytes takes one recording")
        destination = require_destination(options)
        return run_folder(encode_folder, options.input, destination, options, max_bytes=options.max_bytes, **settings)
    settings |= {"model": options.model, "force": options.force}
    if options.packet_bytes:
        from malcodec.archive.packet_files import encode_packet_files

        target = options.output or default_output(options.input, None, ".packets")
        done = encode_packet_files(options.input, target, packet_bytes=options.packet_bytes, **settings)
    else:
        from malcodec.archive.transcode import SUFFIX, encode_file

        target = default_output(options.input, options.output, SUFFIX)
        refuse_audio_name(target, f"a {SUFFIX} file")
        refuse_terminal(target)
        check_output(target, force=True, inputs=(options.model,))
        done = encode_file(options.input, target, max_bytes=options.max_bytes, progress=not options.quiet, **settings)
    warn(options.input, done.notes)
    packets = f", {count(done.packets, 'packet')}" if done.packets else ""
    report(options, target, size_and_rate(done.seconds, done.size) + packets)
    return 0
