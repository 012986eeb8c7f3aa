"""The sections that ask whether the words, and the talker, come through. Every system is given 16 kHz audio."""

from argparse import Namespace

from bench.codec.corpus import ACCENTS, DEV, TEST, TEST_NOISES, WORLD, Corpus, in_noise, read_set
from bench.codec.rhyme import rhyme_set
from bench.codec.scores import score
from bench.codec.systems import choose, parse_system, played_by, unaided
from bench.codec.table import print_figures
from malcodec.vocoder.frames import WIDEBAND_RATE

HEADLINE = """original original:8000 wide:200 wide:300 wide:450 wide:800 narrow:300 narrow:450 narrow:800 live:700
    live:700:10 codec2:700C codec2:1200 codec2:3200 opus:6000"""
_VOCODER = "wide:300 wide:450 wide:800 wide:2400 narrow:300 narrow:450 narrow:800 narrow:2400 live:700"
_VOCODER_WORDS = "wide:450 narrow:450 narrow:800 live:700"
_VOCODER_RHYME = "wide:300 wide:450 wide:800 narrow:450 live:700"
_RHYME = "wide:300 wide:450 wide:800 narrow:450 narrow:800 live:700 codec2:1200 codec2:3200"


def wide_set(options: Namespace, name: str) -> Corpus:
    return read_set(options.data / name, options.files, WIDEBAND_RATE)


def _compare(options: Namespace, title: str, usual: str, corpus: Corpus, judges: list[str]) -> None:
    rows = {str(system): score(options, system, corpus, judges) for system in choose(options, usual)}
    print_figures(f"{title}: {corpus}", rows, str(parse_system(options.against, options.model)))


def audiobooks(options: Namespace) -> None:
    _compare(options, "Words, in audiobooks", HEADLINE, wide_set(options, TEST), ["wer"])


def accents(options: Namespace) -> None:
    _compare(options, "Words, in many accents", HEADLINE, wide_set(options, ACCENTS), ["wer"])


def noise(options: Namespace) -> None:
    corpus = in_noise(wide_set(options, TEST), options.data / TEST_NOISES, options.noise)
    _compare(options, f"Words, with noise {options.noise:g} dB under them", HEADLINE, corpus, ["wer"])


def naturalness(options: Namespace) -> None:
    _compare(options, "Naturalness and voice", HEADLINE, wide_set(options, DEV), ["mos", "voice"])


def vocoders(options: Namespace) -> None:
    every, said, rhymed = (
        played_by(unaided(each), "classic", "neural") for each in (_VOCODER, _VOCODER_WORDS, _VOCODER_RHYME)
    )
    _compare(options, "The two vocoders", every, wide_set(options, DEV), ["mos", "voice", "pesq", "dnsmos"])
    _compare(options, "The two vocoders, in other languages", every, wide_set(options, WORLD), ["mos"])
    _compare(options, "The two vocoders, on the test set", said, wide_set(options, TEST), ["wer"])
    _compare(options, "The two vocoders, in the rhyme test", rhymed, rhyme_set(options.files), ["rhyme"])


def rhyme(options: Namespace) -> None:
    _compare(options, "Rhyme test", _RHYME, rhyme_set(options.files), ["rhyme"])
