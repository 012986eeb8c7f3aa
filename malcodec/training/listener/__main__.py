"""Train one stage of the path fit's listener. After a kill, the same command goes on from its last checkpoint.

Give the weights of the stage before as --start. With the same --seed and more --minutes, it keeps its lessons.
"""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from malcodec._support.progress import progress_bar, say
from malcodec.codec.fitting.listener import read_listener
from malcodec.codec.phonetic import acoustic_network
from malcodec.model import load_model
from malcodec.network.packing import Arrays, pack
from malcodec.training.corpus import read_corpus
from malcodec.training.descent import Stage
from malcodec.training.sources import read_sources
from malcodec.training.weights_command import add_teacher, positive, run_command
from malcodec.whisper.weights import whisper_folder

_STEPS, _MINUTES = 9000, 1500
_SURVEYED_LESSONS, _CHECKED_LESSONS = 20, 3


def _train(options: argparse.Namespace) -> Arrays:
    whisper_folder(options.teacher)  # says so if the extra is missing, which the next lines need
    from malcodec.training.listener.lessons import Syllabus, lesson
    from malcodec.training.listener.targets import Projection
    from malcodec.training.listener.trainer import pair_costs, squared, train_listener

    start = read_listener(options.start) if options.start else acoustic_network(load_model()).network
    noises = [one.path for one in read_corpus(options.noise)] if options.noise else []
    syllabus = Syllabus(read_sources(options.speech), noises, options.teacher, options.seed)
    projection = Projection(lesson(syllabus, number) for number in range(min(options.minutes, _SURVEYED_LESSONS)))
    numbers = progress_bar(range(options.minutes), description="the teacher listens", unit="minute", show=True)
    pairs = [pair for number in numbers for pair in projection.pairs(lesson(syllabus, number))]
    stage = Stage("listener", f"{syllabus.digest} {options.minutes}", options.steps, options.seed, progress=True)
    network = train_listener(start, pairs, stage)
    if unseen := read_sources(options.speech, held_out=True):
        lessons = map(partial(lesson, Syllabus(unseen, noises, options.teacher, 0)), range(_CHECKED_LESSONS))
        costs = pair_costs(network, [pair for one in lessons for pair in projection.pairs(one)]).costs
        say(f"malcodec: on held-out speakers it misses {costs['changes']:.1%} of the changes that Whisper hears")
    return pack(squared(network).weights)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m malcodec.training.listener", description=__doc__)
    parser.add_argument("speech", nargs="+", metavar="MANIFEST_OR_FOLDER[=SHARE]", help="needs no transcripts")
    add_teacher(parser)
    parser.add_argument("--start", type=Path, metavar="FILE", help="default: the model's acoustic network")
    parser.add_argument("--minutes", type=positive, default=_MINUTES, metavar="N", help="default: %(default)s")
    return run_command(parser, arguments, _STEPS, _train)


if __name__ == "__main__":
    sys.exit(main())
