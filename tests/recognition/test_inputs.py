"""`recognize` and `search` take the same kinds of input."""

import base64

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import InputError, StreamError
from malcodec.packets import kiss
from tests.golden import version_1

ORDER = "go forward ten meters"
WORDS = [*ORDER.split(), "stop", "backward"]


def talk_packets(samples, rate):
    encoder = malcodec.LiveEncoder(rate, 1200)
    return [*encoder.push(samples), *encoder.flush()]


@pytest.fixture(scope="module")
def inputs(samples_folder, tmp_path_factory):
    samples, rate = soundfile.read(samples_folder / "go-forward.flac")
    stream, packets = malcodec.encode(samples, rate), malcodec.encode_packets(samples, rate, packet_bytes=120)
    talk, folder = talk_packets(samples, rate), tmp_path_factory.mktemp("inputs")
    files = {"a.mal": stream, "a.live": b"".join(talk), "talk.bin": b"".join(talk)}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return {name: folder / name for name in files} | {
        "stream": stream,
        "text": base64.b64encode(stream).decode(),
        "packets": packets[::-1],
        "talk": b"".join(talk),
        "kiss": b"".join(map(kiss.frame, talk)),
        "recording": str(samples_folder / "go-forward.flac"),
    }


@pytest.mark.parametrize("form", ["stream", "text", "packets", "talk", "kiss", "a.mal", "a.live", "talk.bin"])
def test_coded_speech_gives_the_recordings_words_and_times(inputs, form):
    (expected,), (hit,) = (malcodec.search(inputs[name], [ORDER]) for name in ("recording", form))
    assert (hit.start, hit.end) == pytest.approx((expected.start, expected.end), abs=0.1)
    assert malcodec.recognize(inputs[form], WORDS, connected=True).text == ORDER


def test_the_words_may_be_named_or_come_second_or_third(inputs):
    data = inputs["stream"]
    heard = malcodec.recognize(data, words=[ORDER, "stop"])
    assert heard.text == ORDER == malcodec.recognize(inputs["recording"], [ORDER, "stop"]).text
    assert heard == malcodec.recognize(data, [ORDER, "stop"]) == malcodec.recognize(data, None, [ORDER, "stop"])


@pytest.mark.parametrize("form", ["talk", "kiss", "talk.bin"])
def test_the_recognisers_model_need_not_be_the_talks(inputs, form):
    assert malcodec.recognize(inputs[form], [ORDER, "stop"], model=version_1.whole_model()).text == ORDER


def test_a_bytearray_with_a_sample_rate_is_8_bit_samples():
    assert malcodec.recognize(bytearray([128] * 800), 8000, ["yes"]).text == ""


def test_a_long_talk_keeps_its_times_past_a_damaged_packet(samples_folder):
    samples, rate = soundfile.read(samples_folder / "go-forward.flac")
    packets = talk_packets(np.tile(samples, 4), rate)
    packets[1] = packets[1][:5] + bytes(8) + packets[1][13:]
    with pytest.warns(UserWarning, match="1 of .* packets are damaged or lost"):
        hits = malcodec.search(b"".join(packets), ["ten meters"])
    assert np.diff([hit.start for hit in hits]) == pytest.approx([len(samples) / rate] * 3, abs=0.06)


@pytest.mark.parametrize("form", ["stream", "packets", "talk", "recording"])
def test_overlong_speech_is_refused(inputs, form):
    with pytest.raises(StreamError, match="the limit is 2 s"):
        malcodec.recognize(inputs[form], WORDS, max_seconds=2)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((np.zeros(800), ["yes"]), "give their sample_rate"),
        ((np.zeros(800), 8000), "words must be a list"),
        ((b"abc", 8000, ["yes"]), "sample_rate is for samples"),
        ((b"abc", "yes"), "words must be a list"),
        ((None, ["yes"]), "samples must be a stream"),
    ],
)
def test_a_call_that_mixes_the_two_forms_is_named(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        malcodec.recognize(*arguments)
