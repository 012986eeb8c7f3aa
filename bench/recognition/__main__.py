"""Repeats each paper's comparison, and measures the shipped recognisers beyond word error rate.

    python bench/recognition DATA [mpc] [dbn] [feature-hmm] [enrolment] [rejection] [prompts]

DATA holds lexicon.dict and the manifests commands/{train,test}.tsv, an4/{train,test}.tsv and speech/train.tsv.
The tables are Markdown. Brackets hold 95% intervals from resampling speakers.
"""

import argparse
from pathlib import Path

import dbn
import feature_hmm
import mpc
import shipped
from corpus import TestSet, training_set

PAPERS = {"mpc": mpc.compare, "dbn": dbn.compare, "feature-hmm": feature_hmm.compare}
SHIPPED = {"enrolment": shipped.enrolment, "rejection": shipped.rejection, "prompts": shipped.prompts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", default=[*PAPERS, *SHIPPED])
    options = parser.parse_args()
    if unknown := set(options.tables) - {*PAPERS, *SHIPPED}:
        parser.error(f"there is no table {unknown.pop()}")
    tests = [TestSet.read(options.data, name) for name in ("commands", "an4")]
    utterances = training_set(options.data) if PAPERS.keys() & options.tables else []
    for name in options.tables:
        if name in PAPERS:
            PAPERS[name](utterances, tests)
        else:
            SHIPPED[name](tests)


main()
