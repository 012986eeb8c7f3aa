"""malcodec bench recognition."""

import argparse
import json

from malcodec.cli.options import add_model, add_quiet, add_wideband, bit_rate
from malcodec.cli.recognize import add_method_and_lexicon

_REPORT = """{method} on {utterances} utterances: {words} {kind} words from a vocabulary of {vocabulary}
word error rate  {wer:.1f}% (95% interval {wer_interval[0]:.1f} to {wer_interval[1]:.1f})
errors           {substitutions} substituted, {deletions} deleted, {insertions} inserted
speed            {speed:.0f} times real time"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", metavar="MANIFEST", nargs="+", help="or a folder with a .txt beside each recording")
    add_method_and_lexicon(parser)
    parser.add_argument("-b", "--bitrate", type=bit_rate, metavar="N", help="recognise from .mal files of N bit/s")
    add_wideband(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_model(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.evaluation.recognition import evaluate
    from malcodec.training.corpus import read_corpus

    settings = {name: getattr(options, name) for name in ("method", "lexicon", "bitrate", "wideband", "model")}
    figures = evaluate(read_corpus(options.sources), progress=not options.quiet, **settings)
    kind = "connected" if figures["connected"] else "isolated"
    print(json.dumps(figures) if options.json else _REPORT.format(kind=kind, **figures))
    return 0
