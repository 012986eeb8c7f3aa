"""malcodec enroll."""

import argparse

from malcodec.cli.messages import refuse_audio_name, refuse_terminal, report
from malcodec.cli.options import add_force, add_max_seconds, add_model, add_quiet
from malcodec.errors import InputError

_EXAMPLES = """examples:
  malcodec enroll hola hola1.wav hola2.wav hola3.wav -o mine.npz
  malcodec enroll adiós adios*.wav --model mine.npz -o mine.npz --force
  malcodec recognize call.wav --words hola,adiós,stop --model mine.npz"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument("word", metavar="WORD", help="its name, in any language")
    parser.add_argument("inputs", metavar="FILE", nargs="+", help="three or more recordings or .mal files of the word")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the model with the word added")
    add_max_seconds(parser)
    add_model(parser)
    add_force(parser)
    add_quiet(parser)


def run(options: argparse.Namespace) -> int:
    from pathlib import Path

    from malcodec._support.files import atomic_write, check_output, input_name
    from malcodec.audio.reading import AUDIO_SUFFIXES
    from malcodec.container.limits import IN_MEMORY_SECONDS
    from malcodec.model import load_model, model_bytes
    from malcodec.recognition.frontend.sources import file_speech
    from malcodec.recognition.recognizer import enroll_speech

    if Path(options.word).suffix.lower() in {*AUDIO_SUFFIXES, ".mal"}:
        raise InputError(f"the word is {options.word!r}, which names a recording; give the word before its recordings")
    refuse_terminal(options.output)
    refuse_audio_name(options.output, "a model")
    check_output(options.output, force=options.force, inputs=tuple(options.inputs))
    model = load_model(options.model)
    limit = options.max_seconds or IN_MEMORY_SECONDS
    recordings = [file_speech(model, path, max_seconds=limit) for path in options.inputs]
    model = enroll_speech(options.word, recordings, model, [input_name(path) for path in options.inputs])
    with atomic_write(options.output, force=options.force) as file:
        file.write(model_bytes(model))
    report(options, options.output, f"enrolled {options.word!r} from {len(recordings)} recordings")
    return 0
