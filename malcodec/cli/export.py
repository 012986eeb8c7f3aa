"""malcodec export."""

import argparse

from malcodec._support.files import atomic_write
from malcodec.cli.messages import count, refuse_terminal, report
from malcodec.cli.options import add_force, add_model, add_quiet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT", help="the flat model's file, or - for standard output")
    parser.add_argument("--decoder-only", action="store_true", help="leave out what only encoding needs")
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from malcodec.codec.encoder_model import can_encode
    from malcodec.export.flat_model import flat_model
    from malcodec.model import as_model

    refuse_terminal(options.output)
    model = as_model(options.model)
    with atomic_write(options.output, force=options.force, inputs=(options.model,)) as file:
        file.write(data := flat_model(model, options.decoder_only))
    use = "encodes and decodes" if can_encode(model) and not options.decoder_only else "only decodes"
    report(options, options.output, f"{model.name} (id {model.id:04x}), {count(len(data), 'byte')}; it {use}")
    return 0
