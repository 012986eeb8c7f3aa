"""malcodec train."""

import argparse

from malcodec._support.files import atomic_write, check_output
from malcodec.cli.messages import refuse_audio_name, refuse_terminal, report
from malcodec.cli.options import add_force, add_quiet, add_workers, natural, positive

_PARTS = ("codec", "acoustic", "map", "recognizers")
_EXAMPLES = """examples:
  malcodec train my-voice/ -o mine.npz
  malcodec train words.tsv -o words.npz --only recognizers --lexicon words.dict"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument("sources", metavar="MANIFEST_OR_FOLDER", nargs="+", help="the recordings to train on")
    parser.add_argument("-o", "--output", metavar="MODEL", required=True, help="the model file to write")
    parser.add_argument(
        "--only",
        choices=_PARTS,
        action="append",
        help="train this part and keep the others; may be repeated (default: the codec, or with --from-scratch and "
        "transcripts, all). While the codec is kept, old .mal files decode",
    )
    parser.add_argument(
        "--model", metavar="START", help="the model to adapt or keep parts of (default: the shipped one)"
    )
    parser.add_argument("--from-scratch", action="store_true", help="start from random weights; needs hours of speech")
    parser.add_argument(
        "--teacher", metavar="NAME_OR_FOLDER", help="a Whisper model, for the codec and acoustic network to learn from"
    )
    parser.add_argument("--noise", metavar="FOLDER", help="recordings of backgrounds, to mix with some of the speech")
    parser.add_argument("--lexicon", metavar="FILE", help="pronunciations for the transcripts, in CMUdict format")
    parser.add_argument(
        "--articulator-values", type=int, choices=(1, 2, 4, 8), default=4, help="for the DBN recogniser (default 4)"
    )
    parser.add_argument("--seed", type=natural, default=0, metavar="N", help="for every random choice (default 0)")
    parser.add_argument("--steps", type=positive, metavar="N", help="the codec's training steps (default: by the data)")
    add_force(parser)
    add_quiet(parser)
    add_workers(parser, folder_run=False)


def run(options: argparse.Namespace) -> int:
    inputs = (*options.sources, options.lexicon, options.model)
    refuse_terminal(options.output)
    refuse_audio_name(options.output, "a model")
    check_output(options.output, force=options.force, inputs=inputs)

    from malcodec._support.parallel import open_executor
    from malcodec.model import model_bytes, part_names
    from malcodec.training.pipeline import train

    with open_executor(options.jobs, options.scheduler) as executor:
        model = train(
            options.sources,
            parts=options.only,
            start=options.model,
            from_scratch=options.from_scratch,
            teacher=options.teacher,
            noise=options.noise,
            lexicon=options.lexicon,
            articulator_values=options.articulator_values,
            seed=options.seed,
            steps=options.steps,
            executor=executor,
            progress=not options.quiet,
        )
    with atomic_write(options.output, force=options.force, inputs=inputs) as file:
        size = file.write(model_bytes(model))
    report(options, options.output, f"{size / 1e6:.1f} MB, id {model.id:04x}, with {', '.join(part_names(model))}")
    return 0
