"""malcodec bench bits."""

import argparse
import json
from typing import Any

from malcodec.cli.messages import count
from malcodec.cli.options import add_model, add_quiet, bit_rate

_METHODS = {
    "combined": "MALCOM, path and earlier codes",
    "path": "MALCOM, path alone",
    "context": "earlier codes alone",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", metavar="MANIFEST_OR_FOLDER", nargs="+", help="or single recordings")
    parser.add_argument(
        "-b", "--bitrate", type=bit_rate, default=800, metavar="N", help="for the audio codec's layers (default 800)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_model(parser)
    add_quiet(parser)


def _table(figures: dict[str, Any]) -> list[str]:
    def row(name: str, total: float, parts: str = "") -> str:
        return f"{name:32}{parts:14}{total:7.2f}{total / figures['unigram']:12.3f}"

    lines = [
        f"{count(figures['files'], 'file')}, {count(figures['frames'], 'frame')}, model {figures['model']}\n",
        f"{'acoustic codes, bits per frame':32}{'path':>7}{'codes':>7}{'total':>7}{'of unigram':>12}",
        row("fixed length", figures["fixed"]),
        row("unigram", figures["unigram"]),
        row("bigram", figures["bigram"]),
    ]
    for method, name in _METHODS.items():
        bits = figures["methods"][method]
        lines.append(row(name, bits["total"], f"{bits['path']:7.2f}{bits['codes']:7.2f}"))
    framing = figures["methods"]["combined"]["framing"]
    lines.append(f"The last three are real bytes; their codes include {framing:.2f} for headers and checksums.")
    if audio := figures["audio"]:
        lines.append(f"\naudio at {audio['bitrate']:g} bit/s, bits per frame")
        lines += [f"{layer:46}{bits:7.2f}" for layer, bits in audio["layers"].items()]
    return lines


def run(options: argparse.Namespace) -> int:
    from malcodec.evaluation.bit_report import measure_bits
    from malcodec.training.corpus import read_corpus

    recordings = read_corpus(options.sources)
    figures = measure_bits(recordings, model=options.model, bitrate=options.bitrate, progress=not options.quiet)
    print(json.dumps(figures) if options.json else "\n".join(_table(figures)))
    return 0
