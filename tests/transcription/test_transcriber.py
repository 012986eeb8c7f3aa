"""Passages, and what is believed of them, with scripts in Whisper's place. These need no extra."""

import tracemalloc
from itertools import chain, repeat

import numpy as np
import pytest

from malcodec.audio import prepare
from malcodec.transcription.checking import Claim, Hearing
from malcodec.transcription.passages import LONGEST
from malcodec.transcription.sound import Sound, recorded_sounds
from malcodec.transcription.transcriber import Transcriber
from malcodec.vocoder.frames import Frames
from tests.transcription.sounds import RATE, other_sounds


def sound_of(samples):
    return Sound.join(list(recorded_sounds([samples], RATE)))


@pytest.fixture(scope="module")
def sentence(speech):
    """7.1 s."""
    return sound_of(prepare(speech, 8000, RATE))


@pytest.fixture(scope="module")
def others():
    return {name: sound_of(samples) for name, samples in other_sounds(4).items()}


def silence(seconds):
    return sound_of(np.zeros(round(seconds * RATE), np.float32))


def whole(passage, text="some words"):
    return Hearing([Claim(0, len(passage), text, -0.2)], "en", 0.01)


def transcribed(sounds, hear=whole, gaps=()):
    """The segments, and the length of each passage."""
    lengths = []

    def noting(passage, _):
        lengths.append(len(passage))
        return hear(passage)

    return list(Transcriber(sounds, noting).segments(gaps)), lengths


def test_whisper_is_not_asked_about_silence_noise_or_hum(others):
    steady = [others[name] for name in ("hiss", "rumble", "gusts", "hum", "buzz", "clicks")]
    assert transcribed([silence(3), *steady]) == transcribed([]) == ([], [])


def test_a_sentence_for_music_is_not_believed_even_if_whisper_is_sure(others):
    assert transcribed(others.values(), lambda passage: whole(passage, "Thank you for watching."))[0] == []


def test_an_hour_with_a_minute_of_speech_is_held_a_window_at_a_time(sentence, others):
    hiss = Sound.join([others["hiss"]] * 3)
    hour = chain.from_iterable(chain(repeat(hiss, 36), [sentence]) for _ in range(8))
    tracemalloc.start()
    segments, lengths = transcribed(hour)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # the hour's samples alone are 230 MB
    assert [one.start for one in segments] == pytest.approx([432 + 439.1 * turn for turn in range(8)], abs=0.5)
    assert len(lengths) == 8


def test_long_speech_is_cut_in_its_pauses_and_none_is_left_out(sentence):
    segments, lengths = transcribed([sentence, silence(0.5)] * 9)
    assert len(lengths) == 3 and max(lengths) <= LONGEST
    for before, after in zip(segments, segments[1:], strict=False):
        assert (before.end + 0.2) % 7.6 > 6.9 or (before.end + 0.2) % 7.6 < 0.5
        assert 0 <= after.start - before.end < 0.5
    assert segments[-1].end > 9 * 7.6 - 1


def test_whisper_never_hears_across_a_gap(sentence):
    sounds = [sentence[:300], silence(0.32), sentence[332:]]
    segments, lengths = transcribed(sounds, gaps=[(3.0, 3.32), (7.1, None)])
    assert [one.text for one in segments] == ["some words", "[0.3 s missing]", "some words", "[the rest is missing]"]
    assert [one.kind for one in segments] == ["speech", "missing"] * 2
    assert (segments[0].end, segments[1].start, segments[1].end, segments[2].start) == (3.0, 3.0, 3.32, 3.32)
    assert len(lengths) == 2


def test_a_gap_at_the_start_is_marked(sentence):
    segments, _ = transcribed([silence(2), sentence], gaps=[(0.0, 2.0)])
    assert [(one.kind, round(one.start)) for one in segments] == [("missing", 0), ("speech", 2)]


@pytest.mark.parametrize("opening", [[], [Claim(700, None, "", 0)]], ids=["unsaid", "announced"])
def test_speech_that_whisper_leaves_over_is_heard_again(sentence, opening):
    def first_sentence(passage):
        return Hearing([Claim(0, 700, "one sentence", -0.2), *opening], "en", 0.01)

    segments, _ = transcribed([sentence, sentence], first_sentence)
    assert [round(one.start) for one in segments] == [0, 7]


def test_words_in_a_pause_or_past_the_end_are_dropped(sentence):
    claims = [(0, 720, "first"), (780, 950, "Thank you."), (1000, 1710, "second"), (1800, 2900, "Subscribe!")]
    hearing = Hearing([Claim(*claim, -0.1) for claim in claims], "en", 0.01)
    segments, _ = transcribed([sentence, silence(3), sentence], lambda _: hearing)
    assert [one.text for one in segments] == ["first", "second"]


@pytest.mark.parametrize("end", [None, 1400], ids=["endless", "closed"])
def test_a_loop_is_tried_again_in_shorter_passages(sentence, end):
    def looping(passage):
        return whole(passage) if len(passage) < 1000 else Hearing([Claim(0, end, "and so " * 200, -0.05)], "en", 0.01)

    segments, _ = transcribed([sentence, sentence], looping)
    assert {one.text for one in segments} == {"some words"}
    assert segments[0].start < 0.5 and segments[-1].end > 13.5


def test_speech_that_gives_no_text_is_marked(sentence):
    segments, lengths = transcribed([sentence] * 4, lambda _: Hearing([], "en", 0.9))
    assert {(one.text, one.kind, one.language) for one in segments} == {("[unclear]", "unclear", None)}
    assert sum(one.end - one.start for one in segments) > 25
    assert len(lengths) < 10


def test_the_language_that_was_last_believed_is_passed_on(sentence):
    previous = []

    def hear(passage, language):
        previous.append(language)
        return whole(passage)._replace(language="de")

    list(Transcriber([sentence, silence(6), sentence], hear).segments([]))
    assert previous == [None, "de"]


def test_blocks_of_any_size_give_a_row_of_samples_for_each_frame():
    sounds = list(recorded_sounds([np.zeros(count) for count in (0, 1, 300_000, 44_100)], 8000))
    assert sum(map(len, sounds)) == -(-344_101 // 80)
    assert all(sound.samples.shape == (len(sound), 160) for sound in sounds)
    assert len(Sound.of(Frames.silent(0))) == 0
