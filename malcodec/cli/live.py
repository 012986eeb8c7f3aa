"""The --live option of encode, decode and compare."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from malcodec._support.files import atomic_write, check_output, is_piped, naming, open_input
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report, size_and_rate, warn
from malcodec.cli.options import bit_rate, default_output
from malcodec.errors import InputError, StreamError

if TYPE_CHECKING:
    import numpy as np

    from malcodec.reports.live_link import LiveLink

_READ_BYTES = 4096  # at most: a read returns whatever has arrived


def _add_packet_ms(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--packet-ms", type=int, choices=(160, 320, 480), help="with --live, the speech in each packet (default 320)"
    )


def add_encode_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live` and `options.packet_ms`."""
    group = parser.add_argument_group("live talk")
    group.add_argument(
        "--live", action="store_true", help="write short packets of one size, each as soon as it is said"
    )
    _add_packet_ms(group)


def add_decode_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live` and `options.bitrate`."""
    group = parser.add_argument_group("live talk")
    group.add_argument("--live", action="store_true", help="play the packets of encode --live, each as it arrives")
    group.add_argument(
        "-b",
        "--bitrate",
        type=bit_rate,
        metavar="N",
        help="with --live, the encoder's (default: found from the first packets, which may hold up to four back)",
    )


def _percentage(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text.removesuffix("%"))) <= 100:
            return value
    raise argparse.ArgumentTypeError(f"got {text!r}; expected a percentage from 0 to 100")


def add_compare_arguments(parser: argparse.ArgumentParser) -> None:
    """`options.live`, `options.packet_ms` and `options.loss`."""
    group = parser.add_argument_group("live talk")
    group.add_argument("--live", action="store_true", help="play live talk in place of files")
    _add_packet_ms(group)
    group.add_argument(
        "--loss", type=_percentage, metavar="PERCENT", help="with --live, also with so many packets lost"
    )


def _given(options: argparse.Namespace, names: tuple[str, ...]) -> list[str]:
    values = {name: getattr(options, name) for name in names}
    return [f"--{name.replace('_', '-')}" for name, value in values.items() if value is not None and value is not False]


def refuse_without_live(options: argparse.Namespace, *names: str) -> None:
    """Refuse the options with these names unless --live is given too."""
    if not options.live and (flags := _given(options, names)):
        raise InputError(f"{flags[0]} is for live talk; add --live")


@contextmanager
def hinting(source: str) -> Iterator[None]:
    """Point to --live when a file that is named as a talk is no stream. Its first byte may well be a stream's."""
    try:
        yield
    except StreamError as error:
        from malcodec.live.framing import SUFFIX

        if Path(source).suffix.lower() != SUFFIX:
            raise
        raise StreamError(f"{error}; if these are live packets, add --live") from None


def _refuse_with_live(options: argparse.Namespace, *names: str) -> None:
    if flags := _given(options, names):
        raise InputError(f"{flags[0]} cannot be used with --live")


def compared_link(options: argparse.Namespace) -> "LiveLink | None":
    """The link that `compare` is to play, if any."""
    from malcodec.live.format import DEFAULT_PACKET_MS
    from malcodec.reports.live_link import LiveLink

    refuse_without_live(options, "packet_ms", "loss")
    return LiveLink(options.packet_ms or DEFAULT_PACKET_MS, options.loss or 0) if options.live else None


def _target(options: argparse.Namespace, suffix: str) -> str:
    target = default_output(options.input, options.output, suffix)
    refuse_terminal(target)
    return target


def encode(options: argparse.Namespace, raw_settings: dict[str, Any]) -> int:
    """Run `encode --live`. `raw_settings` are for `open_audio`."""
    from malcodec.archive.transcode import refuse_coded
    from malcodec.audio import open_audio
    from malcodec.audio.headerless import RAW_RATE
    from malcodec.live.encoder import LiveEncoder
    from malcodec.live.framing import SUFFIX
    from malcodec.model import as_model

    _refuse_with_live(options, "max_bytes", "packet_bytes", "link", "text", "jobs", "scheduler")
    target, inputs = _target(options, SUFFIX), (options.input, options.model)
    refuse_audio_name(target, "live packets")
    refuse_coded(options.input)
    check_output(target, force=options.force, inputs=inputs)
    settings = {name: value for name in ("bitrate", "packet_ms") if (value := getattr(options, name)) is not None}
    make_encoder = partial(LiveEncoder, wideband=options.wideband, model=as_model(options.model), **settings)
    make_encoder(sample_rate=RAW_RATE)  # the first is slow, and speech that queued meanwhile would delay the whole talk
    frames = size = 0
    with open_audio(options.input, live=True, **raw_settings) as audio:
        encoder = make_encoder(sample_rate=audio.sample_rate)
        with atomic_write(target, force=options.force, inputs=inputs) as file, naming(options.input):
            for block in chain(audio.blocks, [None]):
                frames += 0 if block is None else len(block)
                for packet in encoder.flush() if block is None else encoder.push(block):
                    size += file.write(packet)
                    file.flush()
    warn(options.input, audio.notes)
    packets = f"{count(size // encoder.packet_bytes, 'packet')} of {encoder.packet_bytes} bytes"
    report(options, target, f"{size_and_rate(frames / audio.sample_rate, size)}, {packets}")
    return 0


def decode(options: argparse.Namespace) -> int:
    """Run `decode --live`."""
    from malcodec.audio.headerless import RAW_RATE
    from malcodec.audio.writing import output_format, write_piped, write_seekable
    from malcodec.live.decoder import LiveDecoder
    from malcodec.live.framing import Splitter
    from malcodec.live.resampler import resampled_promptly

    _refuse_with_live(options, "path_only", "salvage", "packets", "jobs", "scheduler")
    chosen = options.format and options.format.lstrip(".")
    target, inputs = _target(options, f".{chosen or 'wav'}"), (options.input, options.model)
    name = output_format(target, chosen, options.sample_rate)
    check_output(target, force=options.force, inputs=inputs)
    splitter, decoder = Splitter(options.bitrate), LiveDecoder(model=options.model, max_seconds=options.max_seconds)
    samples = 0

    def played(packets: Iterator[bytes]) -> Iterator["np.ndarray"]:
        nonlocal samples
        for block in filter(len, map(decoder.push, packets)):
            samples += len(block)
            yield block
        rest = decoder.flush()
        if not samples and (splitter.packets or splitter.notes):
            raise StreamError("none of it decodes as live packets; check --bitrate and --model")
        samples += len(rest)
        yield rest

    with open_input(options.input) as coded, naming(options.input):
        blocks = played(splitter.split(iter(partial(coded.read1, _READ_BYTES), b"")))
        first = next(blocks)  # it settles the decoder's sample rate
        rate = options.sample_rate or (RAW_RATE if name == "raw" else decoder.sample_rate)
        audio = resampled_promptly(chain([first], blocks), decoder.sample_rate, rate)
        with atomic_write(target, force=options.force, inputs=inputs) as file:
            if is_piped(target):
                write_piped(file, audio, rate, name, live=True)
            else:
                write_seekable(file, audio, rate, name)
    warn(options.input, splitter.notes)
    report(options, target, f"{samples / decoder.sample_rate:.2f} s from {count(splitter.packets, 'packet')}")
    return 0
