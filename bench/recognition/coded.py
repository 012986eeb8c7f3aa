"""A model on 450 bit/s files: recognising their words, and searching them."""

import time
from collections import Counter

import numpy as np

import malcodec
from bench.recognition.corpus import Corpus
from bench.recognition.tables import heading, rate, row, verdict
from malcodec.container.bandwidth import has_wideband
from malcodec.evaluation.recognition import coded, recording_speech
from malcodec.model import Model
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.spotting import MIN_CONFIDENCE

BITRATE, EFFORTS = 450, (0, 10)
FEWEST_PHONES, TIMED_WORDS = 6, 10
THRESHOLDS = sorted({0.05, 0.1, 0.15, 0.2, MIN_CONFIDENCE, 0.3, 0.4, 0.5, 0.7})


def bandwidths(model: Model) -> dict[str, bool]:
    return {"narrowband": False} | ({"wideband": True} if has_wideband(model) else {})


def recognition(corpus: Corpus) -> None:
    columns = "test set", "files", "method", "from audio", "from files", "change", "effect"
    heading(f"Each method from audio and from {BITRATE} bit/s files: word error rate, %", *columns)
    for test in (corpus.commands, corpus.an4):
        from_audio = {method: test.errors(method, test.speech) for method in METHOD_NAMES}
        for name, wideband in bandwidths(corpus.model).items():
            sent = [recording_speech(one, corpus.model, BITRATE, wideband) for one in test.recordings]
            for method, before in from_audio.items():
                after = test.errors(method, sent)
                rates = rate(before, test.speakers), rate(after, test.speakers)
                row(test.name, name, method, *rates, verdict(after, before, test.speakers))


def fitted(corpus: Corpus) -> None:
    title = f"Commands from narrowband files of {BITRATE} bit/s, by the encoder's effort: word error rate, %"
    heading(title, "method", *(f"effort {effort}" for effort in EFFORTS), "change", "effect")
    test = corpus.commands
    sent = [[recording_speech(one, corpus.model, BITRATE, effort=each) for one in test.recordings] for each in EFFORTS]
    for method in METHOD_NAMES:
        before, after = (test.errors(method, some) for some in sent)
        row(method, rate(before, test.speakers), rate(after, test.speakers), verdict(after, before, test.speakers))


def _speed(files: list[bytes], words: list[str], model: Model) -> float:
    """Seconds of speech for each second of processor time."""
    malcodec.search(files[0], words, model=model)
    start = time.process_time()
    for data in files:
        malcodec.search(data, words, model=model)
    spent = time.process_time() - start
    return sum(malcodec.info(data, model=model)["duration"] for data in files) / spent


def search(corpus: Corpus) -> None:
    """Every file is searched for every long word of all the transcripts.

    A file's hits for a word are right up to the number of times that its transcript has that very word.
    """
    test, lexicon, model = corpus.speech, as_lexicon(corpus.lexicon), corpus.model
    words = sorted({word for words in test.transcripts for word in words if len(lexicon[word][0]) >= FEWEST_PHONES})
    said = Counter((index, word) for index, spoken in enumerate(test.transcripts) for word in spoken if word in words)
    title = f"Search at {BITRATE} bit/s for {len(words)} words, which are said {said.total()} times"
    heading(title, "files", "min_confidence", "recall, %", "precision, %", f"speed with {TIMED_WORDS} words")
    for name, wideband in bandwidths(model).items():
        files = [coded(one, model, BITRATE, wideband) for one in test.recordings]
        hits = [malcodec.search(data, words, min_confidence=THRESHOLDS[0], model=model) for data in files]
        speed = _speed(files, np.random.default_rng(0).permutation(words)[:TIMED_WORDS].tolist(), model)
        for least in THRESHOLDS:
            found = Counter((at, hit.text) for at, some in enumerate(hits) for hit in some if hit.confidence >= least)
            right = 100 * (found & said).total()
            row(name, least, f"{right / said.total():.1f}", f"{right / max(found.total(), 1):.1f}", f"{speed:.0f}")
