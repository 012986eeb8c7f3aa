"""The sections that ask whether the words, and the talker, come through. Every system is given 16 kHz audio."""

from argparse import Namespace

from bench.codec.corpus import DEV, TEST, WORLD, Corpus, read_set
from bench.codec.rhyme import rhyme_set
from bench.codec.scores import score
from bench.codec.systems import choose, parse_system, with_each_vocoder
from bench.codec.table import print_figures
from malcodec.vocoder.frames import WIDEBAND_RATE

_HEADLINE = """original original:8000 narrow:300 narrow:450 narrow:800 wide:300 wide:450 wide:800 live:700 live:700:10
    codec2:700C codec2:1200 codec2:3200 opus:6000"""
WORDS = """original original:8000 wide:200 wide:300 wide:450 wide:800 wide:2400 narrow:200 narrow:300 narrow:450
    narrow:800 speech-1:200 speech-1:300 speech-1:450 codec2:450 codec2:700C codec2:1200 codec2:3200 opus:6000"""
_VOCODER = "wide:300 wide:450 wide:800 wide:2400 narrow:300 narrow:450 narrow:800 narrow:2400 live:700"
_RHYME = "original wide:300 wide:450 wide:800 wide:2400 narrow:450 codec2:1200 codec2:3200"
_LIVE = "live:700 live:700:10 live:1200 codec2:700C codec2:1200 codec2:3200"


def wide_dev_set(options: Namespace) -> Corpus:
    return read_set(options.data / DEV, options.files, WIDEBAND_RATE)


def _compare(options: Namespace, title: str, usual: str, corpus: Corpus, judges: list[str]) -> None:
    rows = {str(system): score(options, system, corpus, judges) for system in choose(options, usual)}
    print_figures(f"{title}: {corpus}", rows, str(parse_system(options.against, options.model)))


def headline(options: Namespace) -> None:
    corpus = read_set(options.data / TEST, options.files, WIDEBAND_RATE)
    _compare(options, "Words and naturalness on the test set", _HEADLINE, corpus, ["wer", "mos"])


def words(options: Namespace) -> None:
    _compare(options, "Words, naturalness and voice", WORDS, wide_dev_set(options), ["wer", "mos", "voice"])


def vocoders(options: Namespace) -> None:
    every, some = with_each_vocoder(_VOCODER), with_each_vocoder("wide:450 narrow:450 live:700")
    world, test = (read_set(options.data / name, options.files, WIDEBAND_RATE) for name in (WORLD, TEST))
    _compare(options, "The two vocoders", every, wide_dev_set(options), ["mos", "voice", "pesq", "dnsmos"])
    _compare(options, "The two vocoders, in other languages", every, world, ["mos"])
    _compare(options, "The two vocoders, on the test set", some, test, ["wer"])
    _compare(options, "The two vocoders, in the rhyme test", some, rhyme_set(options.files), ["rhyme"])


def rhyme(options: Namespace) -> None:
    _compare(options, "Rhyme test", _RHYME, rhyme_set(options.files), ["rhyme"])


def live(options: Namespace) -> None:
    _compare(options, "Live talk, in packets of 320 ms", _LIVE, wide_dev_set(options), ["wer", "mos", "voice"])
