from functools import partial

import numpy as np
import pytest
import soxr

import malcodec
from malcodec import InputError, ModelError
from malcodec.audio import read_audio
from malcodec.evaluation.word_errors import count_errors
from malcodec.model import Model, part_arrays, with_parts
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.vocabulary import make_decoder
from malcodec.training.corpus import load_frames, read_corpus
from tests.golden import version_1

RATE = 8000
WORDS = ["Go", "STOP", "forward", "backward", "ten", "twenty", "meters", "left"]
# In the samples' 59 words: two more than each method makes.
MOST_ERRORS = {"hybrid": 7, "hmm": 8, "mpc": 7, "dbn": 11, "feature-hmm": 8, "malcom": 16}


@pytest.fixture(scope="module")
def order(samples_folder):
    """GO FORWARD TEN METERS."""
    return read_audio(samples_folder / "go-forward.flac", RATE)


@pytest.fixture(scope="module")
def clips(order):
    """Each of its words alone, between short pauses."""
    heard = malcodec.recognize(order, RATE, WORDS, connected=True)
    return {one.text: np.pad(order[int(one.start * RATE) : int(one.end * RATE)], 800) for one in heard.words}


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_hears_a_string_and_a_single_word(order, clips, method):
    assert malcodec.recognize(order, RATE, WORDS, method=method, connected=True).text == "Go forward ten meters"
    heard = malcodec.recognize(clips["forward"], RATE, WORDS, method=method, nbest=3, min_confidence=0)
    assert heard.text == heard.alternatives[0].text == "forward"
    confidences = [one.confidence for one in heard.alternatives]
    assert len({one.text for one in heard.alternatives}) == 3
    assert confidences == sorted(confidences, reverse=True)
    assert heard.confidence == confidences[0] <= sum(confidences) <= 1 + 1e-9


@pytest.fixture(scope="module")
def utterances(samples_folder):
    """The words and frames of all six recordings."""
    recordings = read_corpus(samples_folder / "manifest.tsv")
    return [
        (one.text.split(), frames) for one, (frames,) in zip(recordings, load_frames(recordings, RATE), strict=True)
    ]


@pytest.mark.parametrize("load", [version_1.whole_model, malcodec.load_model])
@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_transcribes_three_speakers(utterances, method, load):
    vocabulary = sorted({word for words, _ in utterances for word in words})
    model = load()
    decoder = make_decoder(vocabulary, method=method, connected=True, lexicon=None, model=model)
    heard = [(words, decoder.decode(AnalysedSpeech(model, frames)).text) for words, frames in utterances]
    errors = [count_errors(words, text.split()).total for words, text in heard]
    assert sum(errors) <= MOST_ERRORS[method]


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_tells_the_six_sentences_apart(utterances, method):
    sentences = [" ".join(words) for words, _ in utterances]
    decoder = make_decoder(sentences, method=method, connected=False, lexicon=None, model=None)
    assert [decoder.decode(AnalysedSpeech(malcodec.load_model(), frames)).text for _, frames in utterances] == sentences


def test_figures_and_words_in_no_dictionary_are_heard(order, samples_folder):
    words = ["go", "forwerd", "backwerd", "10", "20", "2nd", "meeterz", "water", "evacuate"]
    assert malcodec.recognize(order, RATE, words, connected=True).text == "go forwerd 10 meeterz"
    fives = read_audio(samples_folder / "five-five.flac", RATE)
    assert malcodec.recognize(fives, RATE, ["55", "5.5", "5-5", "9-9", "mp3"]).text == "5-5"


@pytest.mark.parametrize("method", ["hybrid", "hmm", "mpc", "dbn", "feature-hmm", "malcom"])
@pytest.mark.parametrize("connected", [False, True])
def test_speech_that_is_not_on_the_list_gives_no_word(clips, method, connected):
    heard = partial(malcodec.recognize, clips["meters"], RATE, ["yes", "stop"], method=method, connected=connected)
    assert heard(min_confidence=0).words
    assert (heard().text, heard().words, heard().alternatives) == ("", (), heard(min_confidence=0).alternatives)


def test_min_confidence_leaves_out_doubtful_words(order, clips):
    words = ["go", "sixty", "ten", "meters"]
    heard = malcodec.recognize(order, RATE, words, connected=True, min_confidence=0)
    least = sorted(word.confidence for word in heard.words)[1]
    sure = malcodec.recognize(order, RATE, words, connected=True, min_confidence=least)
    assert sure.words == tuple(word for word in heard.words if word.confidence >= least) != heard.words
    assert sure.text.split() == [word.text for word in sure.words]
    assert (sure.confidence, sure.alternatives) == (heard.confidence, heard.alternatives)
    assert malcodec.recognize(clips["forward"], RATE, ["four"], min_confidence=0).text == "four"
    assert malcodec.recognize(clips["forward"], RATE, ["four"], min_confidence=0.9).text == ""
    assert malcodec.recognize(clips["forward"], RATE, WORDS, min_confidence=0.5).text == "forward"


def test_word_times_cover_the_speech_in_order(order):
    words = malcodec.recognize(order, RATE, WORDS, connected=True).words
    times = [time for word in words for time in (word.start, word.end)]
    assert times == sorted(times)
    assert np.square(order[int(times[0] * RATE) : int(times[-1] * RATE)]).sum() > 0.97 * np.square(order).sum()


def test_level_rate_and_format_do_not_matter(order):
    stereo = np.tile(soxr.resample(order, RATE, 44100)[:, None], 2)
    for samples, rate in [(order / 100, RATE), ((stereo * 32767).astype(np.int16), 44100)]:
        assert malcodec.recognize(samples, rate, WORDS, connected=True).text == "Go forward ten meters"


def test_a_phrase_is_one_choice(order):
    assert malcodec.recognize(order, RATE, ["go forward ten meters", "go back", "stop"]).text == "go forward ten meters"


def test_a_long_recording_keeps_its_times(order):
    period = 9 * RATE
    samples = np.tile(np.pad(order, (0, period - len(order))), 5)
    heard = malcodec.recognize(samples, RATE, WORDS, connected=True)
    assert heard.text == heard.alternatives[0].text == " ".join(["Go forward ten meters"] * 5)
    np.testing.assert_allclose(np.diff([word.start for word in heard.words[1::4]]), 9, atol=0.04)


def test_a_word_that_is_not_listed_has_a_lower_confidence(clips):
    listed, unlisted = (malcodec.recognize(clips["forward"], RATE, words) for words in (WORDS, ["sixty"]))
    assert listed.confidence > 0.5
    assert not unlisted.words or unlisted.confidence < 0.2


def sounds():
    rng, times = np.random.default_rng(0), np.arange(2 * RATE) / RATE
    noise = rng.normal(0, 0.1, len(times))
    yield from (np.zeros(0), noise[:40], np.zeros(RATE), noise, noise / 300, np.cumsum(noise) / 50)
    yield from (np.sin(2 * np.pi * 440 * times) * (times % 1 < 0.4) / 2, noise * (abs(times - 1) < 0.2))


TIMES = np.arange(RATE // 4) / RATE
OTHER_SOUNDS = {
    "beep": np.sin(2 * np.pi * 1000 * TIMES),
    "ring": np.sin(2 * np.pi * 440 * TIMES) + np.sin(2 * np.pi * 480 * TIMES),
    "click": np.random.default_rng(0).standard_normal(240) * np.exp(-TIMES[:240] / 0.004),
    "squelch": np.random.default_rng(0).standard_normal(len(TIMES)),
}


@pytest.mark.parametrize("name", OTHER_SOUNDS)
def test_a_loud_sound_before_or_after_a_word_does_not_change_it(clips, name):
    for word, clip in clips.items():
        sound = np.pad(OTHER_SOUNDS[name] * 2 * clip.std() / OTHER_SOUNDS[name].std(), 800)
        for parts in (sound, clip), (clip, sound):
            assert malcodec.recognize(0.5 * np.concatenate(parts), RATE, WORDS).text == word


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_silence_and_noise_give_no_words(method):
    for index, samples in enumerate(sounds()):
        heard = malcodec.recognize(samples, RATE, WORDS, method=method, connected=bool(index % 2))
        assert (heard.text, heard.words) == ("", ())


@pytest.mark.parametrize(
    ("words", "options", "complaint"),
    [
        (["yes", "да", "?!"], {}, r"not in the lexicon: 'да', '\?!'; expected English"),
        (["yes"], {"min_confidence": 50}, "min_confidence is 50; expected a number from 0 to 1"),
        (["yes"], {"min_confidence": np.nan}, "min_confidence is nan"),
        (["yes"], {"min_confidence": "0.5"}, "min_confidence is '0.5'"),
        ([], {}, "words is empty"),
        ("yes", {}, "must be a list"),
        (["yes", 7], {}, "holds 7"),
        (["yes"], {"method": "ctc"}, "'ctc'; expected one of hybrid"),
        (["yes"], {"nbest": 0}, "nbest is 0"),
        (["yes"], {"lexicon": "missing.dict"}, "cannot read the lexicon"),
        (["yes"], {"articulators": np.zeros((50, 8))}, "need the method 'dbn'"),
    ],
)
def test_bad_settings_are_named(order, words, options, complaint):
    with pytest.raises(InputError, match=complaint):
        malcodec.recognize(order, RATE, words, **options)


def test_the_dbn_takes_observed_articulators(order):
    options = {"method": "dbn", "connected": True, "model": version_1.whole_model()}
    path = version_1.whole_model().path(order, RATE)
    path[40:60] = np.nan
    heard = malcodec.recognize(order, RATE, WORDS, articulators=np.repeat(path, 2, 0), **options)
    assert heard.text == "Go forward ten meters"
    assert heard != malcodec.recognize(order, RATE, WORDS, **options)
    with pytest.raises(InputError, match="3 channels"):
        malcodec.recognize(order, RATE, WORDS, articulators=np.zeros((50, 3)), **options)


def test_models_that_lack_or_mix_parts_are_refused(order):
    shipped = version_1.whole_model()
    with pytest.raises(ModelError, match="no hybrid recogniser"):
        malcodec.recognize(order, RATE, WORDS, model=Model("bare", RATE, {"map": part_arrays(shipped, "map")}))
    acoustic, hmm = part_arrays(shipped, "map"), part_arrays(shipped, "hmm")
    for parts, complaint in [
        ({"map": acoustic | {"codebook": acoustic["codebook"][::-1]}}, "another map"),
        ({"hmm": hmm | {"contexts": hmm["contexts"] + 5000}}, "hmm part .* is malformed"),
    ]:
        with pytest.raises(ModelError, match=complaint):
            method = "dbn" if "map" in parts else "hmm"
            malcodec.recognize(order, RATE, WORDS, method=method, model=with_parts(shipped, parts))


def takes(clip, speeds):
    noise = np.random.default_rng(0).normal(0, 3e-4, 2 * len(clip))
    return [(take := soxr.resample(clip, speed, 1)) + noise[: len(take)] for speed in speeds]


def test_enrolled_words_are_recognised_beside_lexicon_words_and_survive_saving(clips, tmp_path):
    model = None
    for name, word in [("Вперёд", "forward"), ("mètres", "meters")]:
        model = malcodec.enroll(name, takes(clips[word], [0.94, 1.02, 1.07]), RATE, model=model)
    model.save(tmp_path / "mine.npz")
    model, words = malcodec.load_model(tmp_path / "mine.npz"), ["вперёд", "MÈTRES", "ten", "stop"]
    heard = [malcodec.recognize(clips[word], RATE, words, model=model).text for word in ("forward", "meters", "ten")]
    assert heard == words[:3]
    with pytest.raises(InputError, match="needs the method malcom"):
        malcodec.recognize(clips["ten"], RATE, words, method="hmm", model=model)
    with pytest.raises(InputError, match="not in the lexicon"):
        malcodec.recognize(clips["ten"], RATE, words)


def test_an_enrolled_word_gets_no_pronunciation_from_its_spelling(clips):
    model = malcodec.enroll("metres", takes(clips["forward"], [0.94, 1.02, 1.07]), RATE)
    assert malcodec.recognize(clips["meters"], RATE, ["metres", "meter"], min_confidence=0, model=model).text == "meter"
    assert malcodec.recognize(clips["meters"], RATE, ["metres", "stop"], method="hmm", model=model).text == "metres"


def test_enrolment_refuses_too_few_recordings_and_silent_ones(clips):
    with pytest.raises(InputError, match="at least 3 recordings"):
        malcodec.enroll("x", [clips["ten"]] * 2, RATE)
    with pytest.raises(InputError, match="recording 2 holds no speech"):
        malcodec.enroll("x", [clips["ten"], np.zeros(RATE), clips["ten"]], RATE)
