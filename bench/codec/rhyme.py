"""NIST's objective Modified Rhyme Test, ABC-MRT16: which of six rhyming words was said?"""

import random
from functools import cache
from importlib.metadata import files
from types import ModuleType

import numpy as np

from bench.codec.corpus import Corpus, load, resample
from bench.codec.judges import Outputs, import_on_torch
from bench.codec.results import Figures
from malcodec.vocoder.frames import WIDEBAND_RATE

_WORDS, _SEED = 300, 0  # of the 1200
_TEST_RATE = 48000


def rhyme_set(count: int | None) -> Corpus:
    """A fixed sample of the test's recordings, or the first `count` of it. The texts are their files' names."""
    shipped = files("mcvqoe-intelligibility") or []
    paths = sorted(path.locate() for path in shipped if path.match("audio_clips/*_orig.wav"))
    paths = random.Random(_SEED).sample(paths, _WORDS)[:count]
    return Corpus([load(path, WIDEBAND_RATE) for path in paths], WIDEBAND_RATE, [path.name for path in paths])


@cache
def _abc_mrt() -> ModuleType:
    module = import_on_torch("abcmrt.ABC_MRT16")
    module.load_silero_vad = cache(module.load_silero_vad)  # it is called for every word
    return module


def rhyme_score(corpus: Corpus, outputs: Outputs) -> Figures:
    """The share of words that are told from their rhymes, corrected for guessing."""
    trials = [resample(output, corpus.rate, _TEST_RATE).astype(np.float32) for output in outputs]
    score, _ = _abc_mrt().process(trials, list(map(_abc_mrt().file2number, corpus.texts)))
    return {"rhyme": score}
