"""The section that asks what the path fit gains, what it costs in time, and whether anything pays for the words."""

import time
from argparse import Namespace
from dataclasses import replace

from bench.codec.corpus import TEST, WORLD, Corpus
from bench.codec.results import Figures
from bench.codec.rhyme import rhyme_set
from bench.codec.scores import score
from bench.codec.systems import Malcodec, choose_ours
from bench.codec.table import print_figures
from bench.codec.words import wide_set

_ENDS = "wide:200,effort=0 wide:200 wide:200,effort=10 wide:450,effort=0 wide:450 wide:450,effort=10"
_LEVELS = " ".join(f"wide:200,effort={level},denoise=0" for level in (0, 1, 2, 5, 10))
_RHYME = "wide:300,effort=0 wide:300 wide:450,effort=0 wide:450"
_TIMED_CLIPS = 4


def _time(system: Malcodec, corpus: Corpus) -> Figures:
    """Processor time to encode a second of speech."""
    few = replace(corpus, clips=corpus.clips[:_TIMED_CLIPS])
    system.encode(few.clips[0][: few.rate], few.rate)  # loads the kernels
    start = time.process_time()
    for clip in few.clips:
        system.encode(clip, few.rate)
    return {"time": (time.process_time() - start) / few.seconds}


def effort(options: Namespace) -> None:
    test, world = (wide_set(options, name) for name in (TEST, WORLD))
    for title, usual, corpus, judges in (
        ("With and without the fit, on the test set", _ENDS, test, ["wer", "mos", "voice", "pesq"]),
        ("With and without the fit, in other languages", _ENDS, world, ["mos", "voice", "pesq"]),
        ("With and without the fit, in the rhyme test", _RHYME, rhyme_set(options.files), ["rhyme"]),
    ):
        rows = {str(system): score(options, system, corpus, judges) for system in choose_ours(options, usual)}
        print_figures(f"{title}: {corpus}", rows)
    if levels := choose_ours(options, _LEVELS):
        rows = {str(system): score(options, system, test, ["wer"]) | _time(system, test) for system in levels}
        print_figures(f"Time against word errors: {test}", rows, str(levels[0]))
