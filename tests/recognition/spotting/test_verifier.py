import itertools

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.recognition.frontend.sources import recorded_speech
from malcodec.recognition.frontend.speech import SentSpeech
from malcodec.recognition.phones import PHONE_INDEX
from malcodec.recognition.pronunciation.english import readings
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.spotting.finder import make_finder
from malcodec.recognition.spotting.verifier import Verifier, _best_score, _packed, phrase_odds
from malcodec.training.recognition.state_tying import monophones
from tests.golden import version_1

TABLE = monophones()
CODES = TABLE.max() + 1
PHRASE = (((4, 5, 6),), ((7, 8), (9, 8)), ((10, 11, 12),))
ORDER = "go forward ten meters"
NOT_SAID = [
    *("do not go forward ten meters", "go not forward ten meters", "go forward ten meters now"),
    *("go forward two meters", "go backward ten meters", "go forward ten miles", "go forward 110 meters"),
    *("go ten meters", "go forward meters", "go-forward-two-meters"),
]


def odds(*phones, phrase=PHRASE):
    scores = 20 * np.eye(CODES, dtype=np.float32)[TABLE[0, list(phones), 0].ravel()]
    evidence = Verifier(TABLE, CODES).evidence(phrase, scores, 5.0)
    return -np.inf if evidence is None else phrase_odds(evidence)


@pytest.fixture(scope="module")
def order(samples_folder):
    return soundfile.read(samples_folder / "go-forward.flac")


def test_a_rivals_score_is_the_best_of_all_alignments_of_all_rivals():
    gains = np.random.default_rng(0).normal(size=(12, CODES)).astype(np.float32)
    best = max(
        gains[np.arange(12), np.repeat(TABLE[0, phones, 0].ravel(), np.diff([0, *cuts, 12]))].sum()
        for phones in ([4, 6], [4, 5, 6], [4, 9, 6])
        for cuts in itertools.combinations(range(1, 12), 3 * len(phones) - 1)
    )
    found = _best_score(gains, TABLE, np.array([0, 4]), _packed((), (5,), (9,)), np.array([6, 0]))
    assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("middle", [(7, 8), (9, 8), (0, 0, 0, 7, 8, 0)])
@pytest.mark.parametrize("around", [(), (0,), (20, 21)])
def test_a_phrase_is_there_in_any_variant_with_any_neighbours_and_short_pauses(middle, around):
    assert odds(*around, 4, 5, 6, *middle, 10, 11, 12, *around) > 2


@pytest.mark.parametrize(
    "middle", [(), (20, 21), (7, 8, 20, 21), (0, 20, 21, 0, 7, 8), (7, 8, *[0] * 35)], ids=lambda one: str(one[:6])
)
def test_a_phrase_is_not_there_with_a_word_missing_changed_or_extra_or_a_long_pause(middle):
    assert odds(0, 4, 5, 6, *middle, 10, 11, 12, 0) < -2


@pytest.mark.parametrize("form", ["samples", "version 2", "version 1"])
def test_only_what_was_said_is_found(order, form):
    (data, rate), model = order, None
    if form == "version 2":
        data, rate = malcodec.encode(data, rate, 450), None
    if form == "version 1":
        data, rate, model = version_1.stream("go-forward-450"), None, version_1.whole_model()
    said = [ORDER, "Go forward, 10 meters!", "forward ten"]
    hits = malcodec.search(data, [*said, *NOT_SAID], sample_rate=rate, model=model)
    assert sorted(hit.text for hit in hits) == sorted(said)


@pytest.mark.parametrize("article", ["AH", "EY"])
def test_a_is_the_article_or_the_letter_in_a_phrase(article):
    (reading,) = readings(as_lexicon(None), "take a door")
    assert odds(*(PHONE_INDEX[name] for name in f"T EY K {article} D AO R".split()), phrase=reading) > 2


@pytest.mark.parametrize("frames", [2, 38, 160])
def test_a_phrases_hits_do_not_depend_on_the_cuts_or_the_other_words(order, wide_model, frames):
    path = recorded_speech(wide_model, np.tile(order[0], 6), order[1]).path
    whole = SentSpeech(wide_model, path, None)
    expected = make_finder([ORDER], lexicon=None, model=wide_model).find([whole], 0.3)
    parts = (whole[start : start + frames] for start in range(0, len(whole), frames))
    found = make_finder(["evacuate", ORDER], lexicon=None, model=wide_model).find(parts, 0.3)
    assert len(expected) == 6 and [(one.start, one.end) for one in found] == [(one.start, one.end) for one in expected]
    assert [one.confidence for one in found] == pytest.approx([one.confidence for one in expected], abs=1e-3)


@pytest.mark.parametrize(("seconds", "count"), [(0.5, 1), (1.5, 1), (3.0, 0)])
def test_a_spoken_phrase_may_hold_a_pause_of_two_seconds(order, seconds, count):
    samples, rate = order
    (second_half,) = malcodec.search(samples, ["ten meters"], sample_rate=rate)
    background = np.resize(samples[: rate // 4], round(seconds * rate))
    paused = np.insert(samples, round(second_half.start * rate), background)
    assert len(malcodec.search(paused, [ORDER], sample_rate=rate)) == count
