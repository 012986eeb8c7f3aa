"""malcodec decode."""

import argparse
from pathlib import Path

from malcodec._support.files import check_output
from malcodec.cli import live
from malcodec.cli.folders import is_folder, require_destination, run_folder
from malcodec.cli.messages import count, refuse_terminal, report, warn
from malcodec.cli.options import (
    add_force,
    add_max_seconds,
    add_model,
    add_packets,
    add_quiet,
    add_vocoder,
    add_workers,
    default_output,
    duration,
    moment,
    positive,
)
from malcodec.container.times import written_time
from malcodec.errors import InputError

_EXAMPLES = """examples:
  malcodec decode note.mal heard.wav
  malcodec decode note.mal heard.flac --sample-rate 48000
  malcodec decode day.mal clip.wav --start 1:02:00 --seconds 20
  malcodec decode note.packets/ heard.wav               whichever packets arrived
  malcodec decode chat.txt heard.wav                    every message: heard.wav, heard-2.wav...
  malcodec decode packed/ calls/ --format flac          a whole tree, on all cores
  malcodec decode --live --raw - -                      talk, from a pipe to a pipe"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "input", metavar="IN", help="a .mal, .kiss or .live file, any text with speech in it, packets, a folder, or -"
    )
    parser.add_argument("output", metavar="OUT", nargs="?", help="an audio file, a folder, or - (default: IN as .wav)")
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--format",
        metavar="EXT",
        help="wav, flac, ogg, opus, mp3, aiff, au, caf, w64 or raw (default: OUT's extension)",
    )
    form.add_argument("--raw", dest="format", action="store_const", const="raw", help="headerless 16-bit PCM")
    parser.add_argument(
        "--sample-rate",
        type=positive,
        metavar="HZ",
        help="of the output (default: 8000, or 16000 for a wideband stream unless the output is raw)",
    )
    parser.add_argument("--start", type=moment, metavar="TIME", help="begin at this time: seconds, or as in 1:02:00")
    parser.add_argument("--seconds", type=duration, metavar="TIME", help="decode no more than this")
    add_vocoder(parser)
    parser.add_argument("--path-only", action="store_true", help="play the smooth path without the residual codes")
    parser.add_argument("--salvage", action="store_true", help="recover what is intact, with silence for the rest")
    live.add_decode_arguments(parser)
    add_packets(parser)
    add_max_seconds(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.archive.playback import decode_file
    from malcodec.packets.files import holds_packets

    live.refuse_without_live(options, "bitrate")
    if options.live:
        if options.start is not None or options.seconds:
            raise InputError("--start and --seconds cannot be used with --live; a .live file decodes without it too")
        return live.decode(options)
    if options.framing and (options.packets or is_folder(options.input)):
        raise InputError("--framing takes one file or pipe, without --packets; a folder's .kiss files need no flag")
    settings = {"sample_rate": options.sample_rate, "path_only": options.path_only, "salvage": options.salvage}
    settings |= {"max_seconds": options.max_seconds, "start": options.start, "seconds": options.seconds}
    settings["vocoder"] = options.vocoder
    name = (options.format or "wav").lstrip(".")
    packets = options.packets or holds_packets(Path(options.input))
    if is_folder(options.input) and not packets:
        from malcodec.archive.folders import decode_folder

        return run_folder(decode_folder, options.input, require_destination(options), options, format=name, **settings)
    target = default_output(options.input, options.output, f".{name}")
    refuse_terminal(target)
    check_output(target, force=True, inputs=(options.model,))
    settings |= {"format": options.format and name, "model": options.model, "force": options.force}
    settings |= {"packets": options.packets, "framing": options.framing}
    done = decode_file(options.input, target, progress=not options.quiet, **settings)
    warn(options.input, done.notes)
    for path, each in done.outputs:
        origin = count(each.packets, "packet") if each.packets else count(each.size, "byte")
        if options.start or options.seconds:
            origin = f"{written_time(options.start or 0)} on"
        report(options, path, f"{each.seconds:.2f} s from {origin}")
    return 0
