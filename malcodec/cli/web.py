"""malcodec web."""

import argparse

from malcodec._support.files import atomic_write
from malcodec.cli.messages import refuse_audio_name, refuse_terminal, report
from malcodec.cli.options import add_force, add_quiet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The page is one file. It works offline, from disk or from any static host, and sends nothing."
    parser.add_argument("output", metavar="OUT", help="an .html file, or - for standard output")
    parser.add_argument(
        "--model",
        metavar="MODEL",
        help="a file from `malcodec train`, or a shipped model's name (default: the page sends with the latest "
        "shipped, and plays any)",
    )
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.model import DEFAULT_MODEL, load_model, shipped_models
    from malcodec.web.page import render_page

    refuse_terminal(options.output)
    refuse_audio_name(options.output, "a web page")
    models = [load_model(options.model)] if options.model else shipped_models()
    models.sort(key=lambda model: model.name != DEFAULT_MODEL)
    with atomic_write(options.output, force=options.force, inputs=(options.model,)) as file:
        size = file.write(render_page(models))
    report(options, options.output, f"{size / 1e6:.1f} MB; open it in a browser")
    return 0
