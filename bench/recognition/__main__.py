"""Repeats each paper's comparison, and measures the shipped recognisers beyond word error rate.

    python bench/recognition DATA [mpc] [dbn] [feature-hmm] [enrolment] [rejection] [prompts]
                                  [beeps] [backgrounds] [coded] [search]

DATA holds lexicon.dict, noise/, and commands/{train,test}.tsv, an4/{train,test}.tsv and speech/{train,dev}.tsv.
Each table can be made alone: the analysis and the alignment that they share are kept in malcodec's cache.
The tables are Markdown. Brackets hold 95% intervals from resampling speakers.
"""

import argparse
from pathlib import Path

import coded
import dbn
import distractions
import feature_hmm
import mpc
import shipped
from corpus import Corpus

from malcodec.cli.options import positive

TABLES = {
    "mpc": mpc.compare,
    "dbn": dbn.compare,
    "feature-hmm": feature_hmm.compare,
    "enrolment": shipped.enrolment,
    "rejection": shipped.rejection,
    "prompts": shipped.prompts,
    "beeps": distractions.beeps,
    "backgrounds": distractions.backgrounds,
    "coded": coded.recognition,
    "search": coded.search,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--limit", type=positive, metavar="N", help="try a table on N recordings of each set")
    parser.add_argument("--held-out", action="store_true", help="test on held-out training speakers, for tuning")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    corpus = Corpus(options.data, options.limit, options.held_out)
    for name in options.tables:
        TABLES[name](corpus)


main()
