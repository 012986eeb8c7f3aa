"""The options of live talk, and decode --live."""

import argparse
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedIOBase
from itertools import chain
from typing import TYPE_CHECKING

from malcodec._support.files import atomic_write, check_output, is_piped, naming, open_input
from malcodec.cli.messages import count, refuse_terminal, report, warn
from malcodec.cli.options import bit_rate, default_output
from malcodec.errors import InputError, StreamError

if TYPE_CHECKING:
    import numpy as np

    from malcodec.live.decoder import TalkDecoder
    from malcodec.reports.live_link import LiveLink

_READ_BYTES = 1 << 16  # at most: a read returns whatever has arrived
_PROTECTIONS = ("loss", "errors")
_LIVE_ONLY = ("packet_ms", "protect", "idle_ms", "margin_ms", "loss", "ber")
IDLE_MS, _MOST_MS = 400, 60_000
_WARNING_SECONDS = 10  # between the warnings of a talk that is going on


def _milliseconds(text: str) -> int:
    if not (text.isdecimal() and int(text) <= _MOST_MS):
        raise argparse.ArgumentTypeError(f"got {text!r}; expected whole milliseconds from 0 to {_MOST_MS}")
    return int(text)


def _percentage(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text.removesuffix("%"))) <= 100:
            return value
    raise argparse.ArgumentTypeError(f"got {text!r}; expected a percentage from 0 to 100")


def _add_packet_ms(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--packet-ms", type=int, choices=(160, 320, 480), help="with --live, the speech in each packet (default 320)"
    )


def add_encode_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live`, `framing`, `packet_ms`, `protect` and `idle_ms`."""
    parser.add_argument("--framing", choices=("kiss",), help="write each packet as a KISS frame, for a TNC or an RNode")
    group = parser.add_argument_group("live talk")
    group.add_argument(
        "--live", action="store_true", help="write short packets of one size, each as soon as it is said"
    )
    _add_packet_ms(group)
    group.add_argument(
        "--protect",
        choices=_PROTECTIONS,
        help="with --live, spend part of the bit rate against lost packets or flipped bits",
    )
    group.add_argument(
        "--idle-ms",
        type=_milliseconds,
        metavar="MS",
        help=f"with --live, between pipes, end an over when the input is this late (default {IDLE_MS}; 0: never)",
    )


def add_decode_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live`, `framing`, `bitrate`, `protect` and `margin_ms`."""
    parser.add_argument("--framing", choices=("kiss",), help="read packets from KISS frames, as a TNC gives them")
    group = parser.add_argument_group("live talk")
    group.add_argument("--live", action="store_true", help="play the packets of encode --live, each as it arrives")
    group.add_argument(
        "-b",
        "--bitrate",
        type=bit_rate,
        metavar="N",
        help="with --live, the encoder's (default: found from the first packets, which may hold one back)",
    )
    group.add_argument(
        "--protect", choices=_PROTECTIONS, help="with --live, play only packets with this protection (default: any)"
    )
    group.add_argument(
        "--margin-ms",
        type=_milliseconds,
        metavar="MS",
        help="with --live, write this much silence before each over, so that a player can wait for a late packet",
    )


def add_compare_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live`, `packet_ms`, `loss`, `ber` and `protect`, which is a list."""
    group = parser.add_argument_group("live talk")
    group.add_argument("--live", action="store_true", help="play live talk in place of files")
    _add_packet_ms(group)
    group.add_argument(
        "--loss", type=_percentage, metavar="PERCENT", help="with --live, also with so many packets lost"
    )
    group.add_argument("--ber", type=_percentage, metavar="PERCENT", help="with --live, also with so many bits flipped")
    group.add_argument(
        "--protect",
        choices=_PROTECTIONS,
        action="append",
        help="with --live, also with this protection; give one or both",
    )


def _given(options: argparse.Namespace, names: tuple[str, ...]) -> list[str]:
    values = {name: getattr(options, name, None) for name in names}
    return [f"--{name.replace('_', '-')}" for name, value in values.items() if value is not None and value is not False]


def refuse_without_live(options: argparse.Namespace, *names: str) -> None:
    """Refuse the options of live talk, and those with these names, unless --live is given too."""
    if not options.live and (flags := _given(options, (*names, *_LIVE_ONLY))):
        raise InputError(f"{flags[0]} is for live talk; add --live")


def refuse_with_live(options: argparse.Namespace, *names: str) -> None:
    """Refuse the options with these names, which live talk has no use for."""
    if flags := _given(options, names):
        raise InputError(f"{flags[0]} cannot be used with --live")


def compared_link(options: argparse.Namespace) -> "LiveLink | None":
    """The link that `compare` is to play, if any."""
    from malcodec.live.format import DEFAULT_PACKET_MS
    from malcodec.reports.live_link import LiveLink

    refuse_without_live(options)
    faults, protections = (options.loss or 0, options.ber or 0), tuple(dict.fromkeys(options.protect or ()))
    return LiveLink(options.packet_ms or DEFAULT_PACKET_MS, *faults, protections) if options.live else None


def _target(options: argparse.Namespace, suffix: str) -> str:
    target = default_output(options.input, options.output, suffix)
    refuse_terminal(target)
    return target


def _arriving(file: BufferedIOBase, decoder: "TalkDecoder") -> Iterator[bytes]:
    """Its bytes as they come. They are read while the output is written, which must not get the blame for a failure."""
    try:
        while True:
            began, data = time.monotonic(), file.read1(_READ_BYTES)
            if not data:
                return
            decoder.wait(time.monotonic() - began)
            yield data
    except OSError as error:
        raise InputError(f"it cannot be read any more: {(error.strerror or str(error)).lower()}") from None


def _played(options: argparse.Namespace, decoder: "TalkDecoder", packets: Iterator[bytes]) -> Iterator["np.ndarray"]:
    """The samples, in blocks that are never empty but for the last. A talk from a pipe is warned of as it goes on."""
    from malcodec.live.files import concealment_note

    warned, next_warning = 0, -math.inf if is_piped(options.input) else math.inf
    for block in filter(len, map(decoder.push, packets)):
        if decoder.concealed > warned and time.monotonic() >= next_warning:
            warned, next_warning = decoder.concealed, time.monotonic() + _WARNING_SECONDS
            warn(options.input, [f"so far, {concealment_note(warned, decoder.packets)}"])
        yield block
    rest = decoder.flush()
    if decoder.concealed == decoder.packets > 0:
        advice = (
            "--framing and --model, or for a message, leave out --live" if options.framing else "--bitrate and --model"
        )
        raise StreamError(f"none of it decodes as live packets; check {advice}")
    yield rest


def decode(options: argparse.Namespace) -> int:
    """Run `decode --live`."""
    from malcodec.archive.playback import UPPER_BAND_NOTE, write_audio
    from malcodec.archive.ports import make_raw
    from malcodec.audio.headerless import RAW_RATE
    from malcodec.audio.writing import output_format
    from malcodec.live.decoder import TalkDecoder
    from malcodec.live.files import concealment_note, packets_in
    from malcodec.live.framing import Splitter
    from malcodec.live.pacing import with_margin
    from malcodec.live.screening import Screen, candidate_models
    from malcodec.model import as_model

    refuse_with_live(options, "path_only", "salvage", "packets", "jobs", "scheduler")
    chosen = options.format and options.format.lstrip(".")
    target, inputs = _target(options, f".{chosen or 'wav'}"), (options.input, options.model)
    name = output_format(target, chosen, options.sample_rate)
    check_output(target, force=options.force, inputs=inputs)
    model, rate = (
        options.model and as_model(options.model),
        options.sample_rate or (RAW_RATE if name == "raw" else None),
    )
    splitter = Splitter(
        Screen(candidate_models(model)), options.bitrate, bool(options.bitrate) and is_piped(options.input)
    )
    decoder = TalkDecoder(
        keeps_time=not (is_piped(options.input) and is_piped(target)),
        model=model,
        max_seconds=options.max_seconds,
        protect=options.protect,
        sample_rate=rate,
        vocoder=options.vocoder,
    )
    samples = 0

    def counted(block: "np.ndarray") -> "np.ndarray":
        nonlocal samples
        samples += len(block)
        return block

    with open_input(options.input) as coded, naming(options.input):
        make_raw(coded)
        packets = packets_in(_arriving(coded, decoder), splitter, bool(options.framing))
        blocks = map(counted, _played(options, decoder, packets))
        audio: Iterator[np.ndarray] = chain([next(blocks)], blocks)  # the first settles the decoder's sample rate
        if decoder.wideband and rate and not options.sample_rate:
            warn(options.input, [UPPER_BAND_NOTE])
        if options.margin_ms:
            audio = with_margin(audio, decoder.sample_rate, options.margin_ms / 1000)
        with atomic_write(target, force=options.force, inputs=inputs) as file:
            write_audio(file, target, audio, decoder.sample_rate, name, {}, live=True)
    warn(
        options.input, splitter.notes + [concealment_note(decoder.concealed, decoder.packets)] * (decoder.concealed > 0)
    )
    repaired = f", {decoder.repaired} repaired" if decoder.repaired else ""
    report(options, target, f"{samples / decoder.sample_rate:.2f} s from {count(decoder.packets, 'packet')}{repaired}")
    return 0
