"""The commands. Each is a file here with `add_arguments(parser)` and `run(options) -> int`, loaded only when named.

A file may also have `respell(arguments)`, for what argparse cannot parse as it is typed.
"""

import argparse
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from malcodec import __version__

_COMMANDS = {
    "encode": "turn a recording, or a folder of them, into .mal",
    "decode": "turn a .mal file, a folder of them, or packets back into audio",
    "info": "show what a .mal file or packets hold and where the bits went",
    "plot": "draw the spectrogram, pitch, path and bits of a recording or .mal file",
    "compare": "make a web page to hear recordings at several bit rates",
    "recognize": "recognise words in recordings or .mal files",
    "search": "find words and phrases in .mal files or recordings",
    "transcribe": "write down what is said, as text or subtitles",
    "enroll": "teach the recogniser a new word from a few recordings",
    "train": "train a model on your own recordings",
    "export": "write a model as one flat file, for the C library",
    "web": "write a page that sends and receives speech in any browser, offline",
    "encode-codes": "send a sequence of acoustic codes exactly",
    "decode-codes": "get such a sequence back, or play it",
}
_BENCHMARKS = {
    "bits": "bits per frame under MALCOM and under simpler codes",
    "recognition": "word error rate on a manifest",
}
_EXAMPLES = """examples:
  malcodec encode note.wav --bitrate 450
  malcodec decode note.mal heard.wav
  malcodec encode --help"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, *, module: str | None = None, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)
        self._module = module

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._module is None:
            return super().parse_known_args(args, namespace)
        command, self._module = import_module(f"malcodec.cli.{self._module}"), None
        command.add_arguments(self)
        self.set_defaults(run=command.run)
        if hasattr(command, "respell"):
            args = command.respell(args)
        # Intermixed parsing allows `encode IN --force OUT`, but loses a `--`.
        return (self.parse_args if "--" in args else self.parse_intermixed_args)(args, namespace), []

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee {self.prog} --help.\n")


def _add_commands(parser: argparse.ArgumentParser, commands: dict[str, str], prefix: str = "") -> Any:
    group = parser.add_subparsers(title="commands", metavar="COMMAND")
    parser.set_defaults(run=lambda _: parser.exit(2, parser.format_help()))
    for name, summary in commands.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        group.add_parser(name, help=summary, description=description, module=prefix + name.replace("-", "_"))
    return group


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The options of a command line. `run` among them is the command."""
    parser = _Parser(prog="malcodec", description="A speech codec for 150 to 2400 bit/s.", epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"malcodec {__version__}")
    bench = _add_commands(parser, _COMMANDS).add_parser("bench", help="measure on your own recordings")
    _add_commands(bench, _BENCHMARKS, "bench_")
    return parser.parse_args(arguments)
