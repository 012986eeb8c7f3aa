"""A model on enrolled words, on sounds it should refuse, and on a voice and vocabulary from elsewhere."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

from bench.recognition.coded import BITRATE
from bench.recognition.corpus import Corpus, TestSet
from bench.recognition.tables import heading, rate, row, share
from malcodec.evaluation.recognition import recording_speech
from malcodec.evaluation.word_errors import count_errors
from malcodec.recognition.frontend.sources import file_speech
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.recognizer import enroll_speech
from malcodec.recognition.vocabulary import make_decoder
from malcodec.training.recognition.noises import non_speech

PROMPTS = Path("/usr/share/asterisk/sounds/en_US_f_Allison")  # Debian's asterisk-core-sounds-en-wav
CONFIDENT = (0.5, 0.9)
RADIO_ALPHABET = (
    "alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike november oscar papa quebec romeo "
    "sierra tango uniform victor whiskey xray yankee zulu"
)
NUMBERS = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"


def _enrolled_errors(test: TestSet, examples: dict[str, list[int]], trials: list[int]) -> list:
    """The words get names that are not in the built-in list, so only their enrolled paths can match."""
    model = test.model
    for word, indices in examples.items():
        model = enroll_speech(f"my-{word}", [test.speech[index] for index in indices], model)
    decoder = make_decoder([f"my-{word}" for word in examples], method=None, connected=False, lexicon=None, model=model)
    heard = (decoder.decode(test.speech[index]).text.removeprefix("my-").split() for index in trials)
    return list(map(count_errors, (test.transcripts[index] for index in trials), heard))


def enrolment(corpus: Corpus) -> None:
    heading(
        "Enrolled words on commands: word error rate, %", "enrolled from", "words tried", "vocabulary", "error rate"
    )
    test, by_speaker = corpus.commands, defaultdict(lambda: defaultdict(list))
    for index, (speaker, (word,)) in enumerate(zip(test.speakers, test.transcripts, strict=True)):
        if test.decoder("hybrid").decode(test.speech[index]).words:  # enrolling refuses the others
            by_speaker[speaker][word].append(index)
    errors, speakers, sizes = [], [], []
    for speaker, said in by_speaker.items():
        examples = {word: indices[:3] for word, indices in said.items() if len(indices) >= 3}
        if len(examples) >= 5 and (trials := [index for word in examples for index in said[word][3:]]):
            errors += _enrolled_errors(test, examples, trials)
            speakers += [speaker] * len(trials)
            sizes.append(len(examples))
    if sizes:
        vocabulary = f"{min(sizes)} to {max(sizes)}"
        row("3 recordings by the same speaker", len(errors), vocabulary, rate(np.array(errors), speakers))
    words = sorted({word for (word,) in test.transcripts})
    examples = {word: [said[word][0] for said in by_speaker.values() if said.get(word)][:5] for word in words}
    teachers = {test.speakers[index] for indices in examples.values() for index in indices}
    trials = [index for index, speaker in enumerate(test.speakers) if speaker not in teachers]
    errors = np.array(_enrolled_errors(test, examples, trials))
    row(
        "5 recordings by 5 other speakers",
        len(trials),
        len(words),
        rate(errors, [test.speakers[one] for one in trials]),
    )


def _separation(high: list[float], low: list[float]) -> str:
    return f"{mannwhitneyu(high, low).statistic / (len(high) * len(low)):.2f}" if high and low else ""


def rejection(corpus: Corpus) -> None:
    columns = (
        "noises heard as words, %",
        "right over wrong",
        "right over unlisted",
        "right above 0.5, %",
        "unlisted above 0.5, %",
    )
    heading("Noise and confidence on commands", "method", *columns)
    test, rng = corpus.commands, np.random.default_rng(2024)
    noises = [AnalysedSpeech(corpus.model, non_speech(8000, rng)) for _ in range(500)]
    listed = sorted({word for (word,) in test.transcripts})[::2]
    for method in METHOD_NAMES:
        decoder, right, wrong = test.decoder(method), [], []
        for speech, words in zip(test.speech, test.transcripts, strict=True):
            if (heard := decoder.decode(speech)).words:
                (right if [heard.text] == words else wrong).append(heard.confidence)
        half = make_decoder(listed, method=method, connected=False, lexicon=None, model=corpus.model)
        others = [
            half.decode(one) for one, (word,) in zip(test.speech, test.transcripts, strict=True) if word not in listed
        ]
        unlisted = [heard.confidence if heard.words else 0 for heard in others]
        false_words = 100 * np.mean([bool(decoder.decode(noise).words) for noise in noises])
        accepted = (f"{100 * np.mean(np.array(values) > 0.5):.0f}" for values in (right, unlisted))
        row(method, f"{false_words:.1f}", _separation(right, wrong), _separation(right, unlisted), *accepted)


def unlisted(corpus: Corpus) -> None:
    """Each command is tried with five lists of two words, as one might ask for "yes" or "no". One list has it."""
    columns = (f"{kind} above {least}, %" for least in CONFIDENT for kind in ("right", "unlisted"))
    heading("The default method's confident mistakes on commands", "input", *columns)
    test, model = corpus.commands, corpus.model
    words = sorted({word for (word,) in test.transcripts})
    pairs = [words[first :: -(-len(words) // 2)] for first in range(-(-len(words) // 2))]
    files = [recording_speech(one, model, BITRATE) for one in test.recordings]
    for name, inputs in (("audio", test.speech), (f"{BITRATE} bit/s, narrowband", files)):
        trials: dict[bool, list[tuple[float, str]]] = {True: [], False: []}
        for pair in pairs:
            decoder = make_decoder(pair, method=None, connected=False, lexicon=None, model=model)
            for speech, (word,), speaker in zip(inputs, test.transcripts, test.speakers, strict=True):
                heard = decoder.decode(speech)
                counts = heard.text == word if word in pair else bool(heard.words)
                trials[word in pair].append((heard.confidence * counts, speaker))
        cells = (
            share([confidence > least for confidence, _ in some], [speaker for _, speaker in some])
            for least in CONFIDENT
            for some in trials.values()
        )
        row(name, *cells)


def prompts(corpus: Corpus) -> None:
    if not PROMPTS.is_dir():
        print(f"\nThe prompts table needs {PROMPTS}, from the package asterisk-core-sounds-en-wav.")
        return
    heading("One speaker's telephone prompts: words wrong", "vocabulary", *METHOD_NAMES)
    vocabularies = {
        "radio alphabet": {word: f"phonetic/{word[0]}_p" for word in RADIO_ALPHABET.split()},
        "letters": {word[0]: f"letters/{word[0]}" for word in RADIO_ALPHABET.split()},
        "0 to 16": {word: f"digits/{number}" for number, word in enumerate(NUMBERS.split())},
    }
    for name, files in vocabularies.items():
        speech = {word: file_speech(corpus.model, PROMPTS / f"{file}.wav") for word, file in files.items()}
        decoders = (
            make_decoder(files, method=one, connected=False, lexicon=None, model=corpus.model) for one in METHOD_NAMES
        )
        wrong = (sum(decoder.decode(speech[word]).text != word for word in files) for decoder in decoders)
        row(f"{name} ({len(files)})", *wrong)
