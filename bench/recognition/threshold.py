"""The confidence under which `recognize` gives no word: how it is chosen, and what it costs and gains."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from bench.recognition.corpus import Corpus, TestSet
from bench.recognition.tables import heading, row
from malcodec.audio import read_audio
from malcodec.errors import InputError
from malcodec.recognition.decoder import WordDecoder
from malcodec.recognition.frontend.sources import file_speech, recorded_speech
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.recognizer import enroll_speech
from malcodec.recognition.vocabulary import make_decoder
from malcodec.training.corpus import Recording, read_corpus

THRESHOLDS = np.array([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
FALSE_WORD_COST = 2  # times that of a missed word, which the speaker can say again
LEAST_KEPT = 0.8  # of the words that a forced choice gets right
RATES = (16000, 8000)
USUAL_LISTS = (
    "yes no",
    "yes no up down left right on off stop go",
    "zero one two three four five six seven eight nine",
)
RANDOM_LISTS, LIST_SIZE, UNLISTED_TRIALS = 2, 10, 2
EXAMPLES, MOST_ENROLLED = 3, 60


def _speech(test: TestSet, rates: tuple[int, ...]) -> list[tuple[Speech, list[str]]]:
    pairs = zip(test.recordings, test.transcripts, strict=True)
    return [
        (recorded_speech(test.model, read_audio(one.path, rate), rate), said) for one, said in pairs for rate in rates
    ]


def _outcomes(test: TestSet, spoken: list[tuple[Speech, list[str]]], method: str, connected: bool) -> np.ndarray:
    """`(2, thresholds)`, in percent: the listed words that are given, and the unlisted recordings that give a word.

    A recording is listed among all of its set's words. Unlisted, it meets the usual lists and some that are drawn from
    the built-in lexicon, less its own words.
    """

    @cache
    def decoder(words: tuple[str, ...]) -> WordDecoder:
        return make_decoder(words, method=method, connected=connected, lexicon=None, model=test.model)

    own, rng = tuple(sorted({word for said in test.transcripts for word in said})), np.random.default_rng(0)
    lists = [*map(str.split, USUAL_LISTS), *rng.choice(sorted(as_lexicon(None)), (RANDOM_LISTS, LIST_SIZE)).tolist()]
    right, false = np.zeros(len(THRESHOLDS)), []
    for speech, said in spoken:
        heard = decoder(own).decode(speech).words
        for at, least in enumerate(THRESHOLDS):
            right[at] += (Counter(word.text for word in heard if word.confidence >= least) & Counter(said)).total()
        for index in rng.choice(len(lists), UNLISTED_TRIALS, replace=False):
            heard = decoder(tuple(word for word in lists[index] if word not in said)).decode(speech).words
            false.append(max((word.confidence for word in heard), default=-1) >= THRESHOLDS)
    return 100 * np.array([right / sum(len(said) for _, said in spoken), np.mean(false, axis=0)])


def _enrolled_outcomes(corpus: Corpus) -> np.ndarray:
    """As `_outcomes`, for a list of one enrolled word: its speaker says it again, and says other words."""
    takes: dict[str, dict[str, list[Recording]]] = defaultdict(lambda: defaultdict(list))
    for one in read_corpus(corpus.folder / "words/train.tsv"):
        takes[one.speaker][one.text].append(one)
    enough = [(said, word) for said in takes.values() for word in said if len(said[word]) > EXAMPLES]
    trials: dict[bool, list[np.ndarray]] = {True: [], False: []}
    for said, word in enough[:MOST_ENROLLED]:
        with suppress(InputError):  # a take holds no speech
            examples = [file_speech(corpus.model, one.path) for one in said[word][:EXAMPLES]]
            model = enroll_speech("mine", examples, corpus.model)
            decoder = make_decoder(["mine"], method=None, connected=False, lexicon=None, model=model)
            for one in (some[-1] for some in said.values()):
                heard = decoder.decode(file_speech(model, one.path))
                trials[one.text == word].append((heard.confidence if heard.words else -1) >= THRESHOLDS)
    return 100 * np.array([np.mean(some, axis=0) for some in trials.values()])


def _best(sets: list[np.ndarray]) -> float:
    """The threshold of least cost over some sets' outcomes, among those that spare most of every set's words."""
    right, false = np.mean(sets, axis=0)
    is_usable = np.all([given >= LEAST_KEPT * given[0] for given, _ in sets], axis=0)
    return THRESHOLDS[np.argmax(np.where(is_usable, right - FALSE_WORD_COST * false, -np.inf))]


def _cells(outcomes: np.ndarray) -> Iterator[str]:
    return (f"{right:.1f} / {false:.1f}" for right, false in outcomes.T)


def choose(corpus: Corpus, methods: tuple[str, ...] = METHOD_NAMES) -> None:
    """On held-out training speakers, in both bands. `words` has three that `speech-2` was never taught alone."""
    title = "Listed words given / unlisted recordings that give a word, %, by min_confidence, on held-out speakers"
    heading(title, "method", "connected", "set", "best", *map(str, THRESHOLDS))
    sets = [corpus.held_out_set(name) for name in ("commands", "words", "an4")]
    spoken = [_speech(test, RATES) for test in sets]
    for method in methods:
        for connected in (False, True):
            found = [
                _outcomes(test, some, method, connected)
                for test, some in zip(sets[: 2 + connected], spoken, strict=False)
            ]
            for test, outcomes in zip(sets, found, strict=False):
                row(method, connected, test.name, _best(found), *_cells(outcomes))
    enrolled = _enrolled_outcomes(corpus)
    row("enrolled", False, "words, any speaker", _best([enrolled]), *_cells(enrolled))


def measure(corpus: Corpus) -> None:
    """The default method on the test sets."""
    heading(
        "Listed words given / unlisted recordings that give a word, %, by min_confidence", "set", *map(str, THRESHOLDS)
    )
    for test, connected in ((corpus.commands, False), (corpus.an4, True)):
        row(test.name, *_cells(_outcomes(test, _speech(test, RATES[:1]), METHOD_NAMES[0], connected)))
