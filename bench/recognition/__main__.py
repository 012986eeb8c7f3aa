"""Repeats each paper's comparison, and measures a model's recognisers and its search.

    python -m bench.recognition DATA [mpc] [dbn] [feature-hmm] [enrolment] [rejection] [unlisted] [prompts]
                                     [beeps] [backgrounds] [coded] [fitted] [search] [phrases] [phrase-weights]
                                     [choose-threshold] [threshold] [playback]

DATA holds lexicon.dict, noise/, commands/{train,test}.tsv, an4/{train,test}.tsv, speech/{train,dev,test}.tsv
and words/train.tsv.
The first three tables are the papers' trials, which always start from the version 1 model in tests/golden.
Each can be made alone: the analysis and the alignment that they share are kept in malcodec's cache.
The tables are Markdown. Brackets hold 95% intervals from resampling speakers.
"""

import argparse
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

import malcodec
from bench.recognition import coded, dbn, distractions, feature_hmm, mpc, phrases, playback, shipped, threshold
from bench.recognition.corpus import Corpus
from malcodec.cli.options import positive

TABLES = {
    "mpc": mpc.compare,
    "dbn": dbn.compare,
    "feature-hmm": feature_hmm.compare,
    "enrolment": shipped.enrolment,
    "rejection": shipped.rejection,
    "unlisted": shipped.unlisted,
    "choose-threshold": threshold.choose,
    "threshold": threshold.measure,
    "prompts": shipped.prompts,
    "beeps": distractions.beeps,
    "backgrounds": distractions.backgrounds,
    "coded": coded.recognition,
    "fitted": coded.fitted,
    "search": coded.search,
    "phrases": phrases.search,
    "phrase-weights": phrases.weights,
    "playback": playback.intelligibility,
}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m bench.recognition", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("data", type=Path)
    add("tables", nargs="*", default=list(TABLES))
    add("--model", help="a file or a shipped name, in place of the default model")
    add("--limit", type=positive, metavar="N", help="test on at most N recordings of each set")
    add("--training", type=positive, metavar="N", help="train the trials on at most N recordings")
    add("--held-out", action="store_true", help="test on held-out training speakers, for tuning")
    options = parser.parse_intermixed_args(arguments)
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    model = malcodec.load_model(options.model)
    corpus = Corpus(options.data, model, options.limit, options.training, options.held_out)
    with threadpool_limits(1):
        for name in options.tables:
            TABLES[name](corpus)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except malcodec.MalcodecError as error:
        sys.exit(str(error))
