"""malcodec encode."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from malcodec._support.files import STANDARD, PathLike, check_output, is_piped
from malcodec._support.progress import inner_bars, say
from malcodec.cli import live
from malcodec.cli.folders import is_folder, require_destination, run_folder
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report, size_and_rate, warn
from malcodec.cli.options import (
    add_denoise,
    add_effort,
    add_force,
    add_model,
    add_quiet,
    add_wideband,
    add_workers,
    bit_rate,
    default_output,
    positive,
)
from malcodec.cli.recording import recording
from malcodec.container.links import LINKS
from malcodec.errors import InputError

_LISTENER_BYTES = 1_500_000_000  # of memory, for a worker with a Whisper
_EXAMPLES = """examples:
  malcodec encode note.wav                              writes note.mal at 800 bit/s
  arecord -f S16_LE -r 16000 | malcodec encode - a.mal  from a microphone, until Ctrl-C
  malcodec encode note.wav -b 300 --effort 10           slower, and keeps more words
  malcodec encode note.m4a --link meshtastic            one message if the words fit, or else packets
  malcodec encode note.wav - --link sms --text          the same as base64, a line for each
  malcodec encode note.wav out/ -b 300 --packet-bytes 200
  malcodec encode note.wav - --framing kiss             packets for a TNC or an RNode
  malcodec encode day.flac --keep-tags --tag start_time=2026-05-01T06:00
  malcodec encode calls/ packed/                        a whole tree, on all cores
  malcodec encode --live --raw - -                      talk, from a pipe to a pipe"""


def _tag(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"got {text!r}; expected NAME=VALUE, such as title=Tower")
    return name.strip().lower(), value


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
    size.add_argument(
        "--link", type=str.lower, choices=LINKS, help="one message on this link if the words fit, or else packets"
    )
    parser.add_argument(
        "--fill",
        action=argparse.BooleanOptionalAction,
        help="use all of each message or packet, where a short one costs no less (default: for sms with no --bitrate)",
    )
    add_wideband(parser)
    add_denoise(parser)
    add_effort(parser)
    parser.add_argument(
        "--tag", type=_tag, action="append", default=[], metavar="NAME=VALUE", help="store a tag; may be repeated"
    )
    parser.add_argument("--keep-tags", action="store_true", help="store the recording's own title, date and the like")
    parser.add_argument("--text", action="store_true", help="write base64; the sizes then count its characters")
    parser.add_argument(
        "--raw",
        nargs="?",
        metavar="ENCODING",
        help="IN has no header, and is mono s16, ulaw, alaw, sln16, g722, gsm... (default: as its name says, or s16)",
    )
    parser.add_argument("--raw-rate", type=positive, metavar="HZ", help="as --raw, at this rate in place of 8000")
    live.add_encode_arguments(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)
    add_workers(parser)


def respell(arguments: Sequence[str]) -> list[str]:
    """Join `--raw` to the word after it only if that is an encoding, so that `--raw IN` still names the input."""
    words = list(arguments)
    for place in reversed(range(words.index("--") if "--" in words else len(words))):
        if words[place] == "--raw":
            has_encoding = place + 1 < len(words) and _is_encoding(words[place + 1])
            words[place] = f"--raw={words.pop(place + 1) if has_encoding else ''}"
    return words


def _is_encoding(word: str) -> bool:
    if word.startswith(("-", ".")):
        return False
    from malcodec.audio.headerless import find_encoding

    if find_encoding(word) and Path(word).exists():
        say(f"malcodec: warning: {word} exists, so it is taken as a path; for the encoding, write --raw={word}")
        return False
    return find_encoding(word) is not None


def _raw_settings(options: argparse.Namespace) -> dict[str, Any]:
    """The encoding is the one that is given, or that the input's name gives. A bare --raw is otherwise 16-bit PCM."""
    from malcodec.audio.headerless import find_encoding

    suffix = Path(options.input).suffix
    if not find_encoding(suffix):
        usual = "s16" if options.raw == "" else None
    else:
        usual = suffix if is_piped(options.input) else None  # a named pipe is read without its name
    return {"raw_rate": options.raw_rate, "raw_encoding": options.raw or usual}


def _check_combinations(options: argparse.Namespace) -> None:
    has_packets = options.packet_bytes or (options.framing and not (options.link or options.max_bytes))
    has_tags = options.tag or options.keep_tags
    if has_tags and (options.live or has_packets):
        raise InputError("packets have no place for tags; leave out --tag and --keep-tags, or write a .mal file")
    if len(dict(options.tag)) < len(options.tag):
        raise InputError("--tag names one tag twice; give each once")
    if options.fill and (options.live or not (has_packets or options.link)):
        raise InputError("--fill is for a message's packets; add --packet-bytes or --link, without --live")
    if (options.effort or options.listener) and options.live:
        raise InputError("live talk cannot wait for a search; leave out --effort and --listener")
    if options.framing and options.text:
        raise InputError("--framing cannot be used with --text")


def _run_folder(options: argparse.Namespace, settings: dict[str, Any]) -> int:
    from malcodec.archive.folders import encode_folder

    for name in ("packet_bytes", "link", "text", "framing"):
        if getattr(options, name):
            raise InputError(f"{options.input} is a folder, and --{name.replace('_', '-')} takes one recording")
    destination = require_destination(options)
    settings |= {"max_bytes": options.max_bytes, "worker_bytes": _LISTENER_BYTES if options.listener else 0}
    return run_folder(encode_folder, options.input, destination, options, **settings)


def _file_output(options: argparse.Namespace, suffix: str) -> str:
    target = default_output(options.input, options.output, suffix)
    refuse_audio_name(target, "text" if options.text else f"a {suffix} file")
    if not options.text:
        refuse_terminal(target)
    check_output(target, force=True, inputs=(options.model,))
    return target


def _packet_outputs(options: argparse.Namespace) -> tuple[str | None, str | None]:
    """Where one message would go, and where packets would. OUT's name may rule out either."""
    from malcodec.archive.packet_files import names_folder
    from malcodec.packets.files import FOLDER_SUFFIX, SUFFIX

    folder = options.output or default_output(options.input, None, FOLDER_SUFFIX)
    if not options.link or (options.output and names_folder(options.output)):
        return None, folder
    file = _file_output(options, SUFFIX)
    return file, None if file == STANDARD or Path(folder).suffix.lower() == SUFFIX else folder


def run(options: argparse.Namespace) -> int:
    live.refuse_without_live(options)
    _check_combinations(options)
    with (
        inner_bars(not options.quiet and not is_folder(options.input)),
        recording(options.input, options.quiet) as source,
    ):
        if options.live:
            from malcodec.cli import talk

            return talk.encode(options, source, _raw_settings(options))
        return _run(options, source)


def _run(options: argparse.Namespace, source: str) -> int:
    from malcodec.archive.packet_files import encode_kiss_file, encode_packet_files, encode_text_file
    from malcodec.archive.transcode import encode_file
    from malcodec.packets import kiss
    from malcodec.packets.files import SUFFIX, TEXT_SUFFIX

    settings = {"bitrate": options.bitrate, "wideband": options.wideband, **_raw_settings(options)}
    settings |= {"tags": dict(options.tag), "keep_tags": options.keep_tags}
    settings |= {"denoise": options.denoise, "effort": options.effort, "listener": options.listener}
    if is_folder(options.input):
        return _run_folder(options, settings)
    settings |= {"model": options.model, "force": options.force}
    sizes = {"packet_bytes": options.packet_bytes, "link": options.link, "fill": options.fill}
    target: PathLike
    if options.text:
        target = _file_output(options, TEXT_SUFFIX)
        done = encode_text_file(source, target, max_bytes=options.max_bytes, **sizes, **settings)
    elif options.framing:
        target = _file_output(options, kiss.SUFFIX)
        done = encode_kiss_file(source, target, max_bytes=options.max_bytes, **sizes, **settings)
    elif options.packet_bytes or options.link:
        file, folder = _packet_outputs(options)
        target, done = encode_packet_files(source, file, folder, **sizes, **settings)
    else:
        target = _file_output(options, SUFFIX)
        done = encode_file(source, target, max_bytes=options.max_bytes, progress=not options.quiet, **settings)
    warn(options.input, done.notes)
    packets = f", {count(done.packets, 'packet')}" if done.packets else ""
    report(options, target, size_and_rate(done.seconds, done.size) + packets)
    return 0
