"""A system's figures on a set of recordings: one round trip, heard by every judge that has not yet answered."""

from argparse import Namespace
from collections.abc import Sequence
from functools import cache, partial

from bench.codec import judges
from bench.codec.corpus import Corpus
from bench.codec.results import Figures
from bench.codec.rhyme import rhyme_score
from bench.codec.systems import System
from malcodec._support.progress import say

JUDGES = {
    "wer": judges.word_errors,
    "mos": judges.opinion,
    "dnsmos": judges.dns_opinion,
    "voice": judges.voice_similarity,
    "rhyme": rhyme_score,
    "pesq": judges.fidelity,
}


def _keys(options: Namespace, system: System, corpus: Corpus, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    return {name: (system.key, corpus.key, name) for name in names if name in options.judges}


def score(options: Namespace, system: System, corpus: Corpus, names: Sequence[str]) -> Figures:
    """The bit rate over all the clips, and the figures of those named judges that `--judges` allows."""

    @cache
    def round_trips() -> tuple[judges.Outputs, float]:
        say(f"measuring {system} on {corpus}")
        outputs, bits = zip(*(system.round_trip(clip, corpus.rate) for clip in corpus.clips), strict=True)
        return outputs, sum(bits) / corpus.seconds

    def ask(name: str) -> Figures:
        outputs, bitrate = round_trips()
        return {"bitrate": bitrate} | JUDGES[name](corpus, outputs)

    figures: Figures = {}
    for name, key in _keys(options, system, corpus, names).items():
        figures |= options.results.remember(*key, measure=partial(ask, name))
    return figures


def kept_score(options: Namespace, system: System, corpus: Corpus, names: Sequence[str]) -> Figures:
    """As much of `score` as is in the results already."""
    found = (options.results.find(*key) or {} for key in _keys(options, system, corpus, names).values())
    return {name: value for figures in found for name, value in figures.items()}
