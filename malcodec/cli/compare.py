"""malcodec compare."""

import argparse

from malcodec._support.files import atomic_write
from malcodec._support.progress import progress_bar
from malcodec.cli import live
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report
from malcodec.cli.options import (
    VOCODER_NAMES,
    add_denoise,
    add_effort,
    add_force,
    add_model,
    add_quiet,
    add_wideband,
    bit_rate,
    duration,
)
from malcodec.errors import InputError

_BIT_RATES, _LIVE_BIT_RATES = "150,250,450,800,1200,2400", "450,800,1200,2400"


def _bit_rates(text: str) -> list[float]:
    return sorted({bit_rate(part) for part in text.split(",")})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Codec2 and Opus are included if c2enc and opusenc are installed, and scores with the metrics extra."
    )
    parser.add_argument("inputs", metavar="FILE", nargs="+", help="recordings")
    parser.add_argument("-o", "--output", metavar="PAGE", default="compare.html", help="default: %(default)s")
    parser.add_argument(
        "-b",
        "--bitrates",
        type=_bit_rates,
        metavar="N,N",
        help=f"default: {_BIT_RATES}, or {_LIVE_BIT_RATES} with --live",
    )
    parser.add_argument(
        "--seconds", type=duration, default=30, metavar="S", help="of each recording (default: the first 30)"
    )
    add_wideband(parser)
    add_denoise(parser)
    parser.add_argument(
        "--vocoder",
        dest="vocoders",
        choices=VOCODER_NAMES,
        action="append",
        help="what makes the sound; give it twice to hear both",
    )
    add_effort(parser)
    live.add_compare_arguments(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.archive.transcode import refuse_coded
    from malcodec.container.coding import checked_coding
    from malcodec.reports.comparison import compare
    from malcodec.reports.page import render_page

    link = live.compared_link(options)
    if link and (options.effort or options.listener):
        raise InputError("live talk cannot wait for a search; leave out --effort and --listener")
    bitrates = options.bitrates or _bit_rates(_LIVE_BIT_RATES if link else _BIT_RATES)
    refuse_terminal(options.output)
    refuse_audio_name(options.output, "a web page")
    for path in options.inputs:
        refuse_coded(path)
    coding = checked_coding(options.model, None, options.wideband, options.denoise, options.effort, options.listener)
    with atomic_write(options.output, force=options.force, inputs=(*options.inputs, options.model)) as file:
        paths = progress_bar(options.inputs, description="comparing", unit="file", show=not options.quiet)
        settings = options.seconds, coding, link, [*dict.fromkeys(options.vocoders or [None])]
        comparisons = [compare(path, bitrates, *settings) for path in paths]
        size = file.write(render_page(comparisons, coding.model.name))
    report(
        options, options.output, f"{count(len(comparisons), 'recording')}, {size / 1e6:.1f} MB; open it in a browser"
    )
    return 0
