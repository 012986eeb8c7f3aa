import numpy as np
import pytest
import soxr

import malcodec
from malcodec import InputError, ModelError
from malcodec.audio import read_audio
from malcodec.model import Model, part_arrays, with_parts
from malcodec.recognition.methods.names import METHOD_NAMES

RATE = 8000
WORDS = ["Go", "STOP", "forward", "backward", "ten", "twenty", "meters", "left"]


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
    heard = malcodec.recognize(clips["forward"], RATE, WORDS, method=method, nbest=3)
    assert heard.text == heard.alternatives[0].text == "forward"
    confidences = [one.confidence for one in heard.alternatives]
    assert len({one.text for one in heard.alternatives}) == 3
    assert confidences == sorted(confidences, reverse=True)
    assert heard.confidence == confidences[0] <= sum(confidences) <= 1 + 1e-9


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


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_silence_and_noise_give_no_words(method):
    for index, samples in enumerate(sounds()):
        heard = malcodec.recognize(samples, RATE, WORDS, method=method, connected=bool(index % 2))
        assert (heard.text, heard.words) == ("", ())


@pytest.mark.parametrize(
    ("words", "options", "complaint"),
    [
        (["yes", "Zyzzyva"], {}, "not in the lexicon: 'Zyzzyva'"),
        ([], {}, "words is empty"),
        ("yes", {}, "must be a list"),
        (["yes", 7], {}, "holds 7"),
        (["yes"], {"method": "ctc"}, "'ctc'; expected one of hybrid"),
        (["yes"], {"nbest": 0}, "nbest is 0"),
        (["yes"], {"lexicon": "missing.dict"}, "cannot read the lexicon"),
        (["yes"], {"articulators": np.zeros((50, 8))}, "need the method 'dbn'"),
        (["yes"], {"articulators": np.zeros((50, 3)), "method": "dbn"}, "3 channels"),
    ],
)
def test_bad_settings_are_named(order, words, options, complaint):
    with pytest.raises(InputError, match=complaint):
        malcodec.recognize(order, RATE, words, **options)


def test_the_dbn_takes_observed_articulators(order):
    path = malcodec.load_model().path(order, RATE)
    path[40:60] = np.nan
    heard = malcodec.recognize(order, RATE, WORDS, method="dbn", connected=True, articulators=np.repeat(path, 2, 0))
    assert heard.text == "Go forward ten meters"
    assert heard != malcodec.recognize(order, RATE, WORDS, method="dbn", connected=True)


def test_models_that_lack_or_mix_parts_are_refused(order):
    shipped = malcodec.load_model()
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


def test_enrolment_refuses_too_few_recordings_and_silent_ones(clips):
    with pytest.raises(InputError, match="at least 3 recordings"):
        malcodec.enroll("x", [clips["ten"]] * 2, RATE)
    with pytest.raises(InputError, match="recording 2 holds no speech"):
        malcodec.enroll("x", [clips["ten"], np.zeros(RATE), clips["ten"]], RATE)
