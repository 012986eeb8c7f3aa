"""`analyze`: what was sent, as arrays."""

import base64
from itertools import groupby

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.inbox.sources import given_coded
from tests.golden import version_1

RATE = 8000


def test_the_arrays_share_the_frames_and_the_bits_are_those_of_info(speech):
    data = malcodec.encode(np.tile(speech, 2), RATE, 450, tags={"title": "Twice"})
    sent, facts = malcodec.analyze(base64.b64encode(data).decode()), malcodec.info(data)
    assert (facts["chunks"], sent.frame_rate, sent.received.all()) == (2, 100, True)
    assert (sent.path.shape, sent.pitch.shape, sent.posteriors.shape) == ((1420, 32), (1420,), (1420, 40))
    assert np.allclose(sent.posteriors.sum(axis=1), 1, atol=1e-3)
    assert {layer: round(bits.sum()) for layer, bits in sent.bits.items()}.items() < facts["bits"].items()


def test_the_likeliest_phones_spell_what_was_said(samples_folder):
    sent = malcodec.analyze(malcodec.encode(*soundfile.read(samples_folder / "five-five.flac")))
    runs = [phone for phone, run in groupby(np.array(sent.phones)[sent.posteriors.argmax(1)]) if len(list(run)) > 3]
    assert (runs[0], runs.count("AY"), runs.count("F")) == ("SIL", 2, 2)


def test_the_pitch_is_that_of_a_buzz_and_zero_in_silence():
    buzz = sum(np.sin(2 * np.pi * 130 * k * np.arange(RATE) / RATE) / k for k in range(1, 20)) / 10
    pitch = malcodec.analyze(malcodec.encode(np.concatenate([buzz, np.zeros(RATE)]), RATE)).pitch
    assert pitch[10:90] == pytest.approx(130, rel=0.03)
    assert not pitch[130:].any()


def test_a_missing_packet_is_marked_and_costs_nothing(speech):
    packets = malcodec.encode_packets(speech[:20001], RATE, packet_bytes=80)
    whole, sent = malcodec.analyze(packets), malcodec.analyze([packets[0], *packets[:1:-1]])
    lost = given_coded(packets[1:2]).messages[0].parts[0]
    assert np.flatnonzero(~sent.received).tolist() == list(range(16 * lost.start, 16 * lost.stop))
    assert np.array_equal(sent.path[sent.received], whole.path[sent.received])
    assert not sum(sent.bits.values())[~sent.received].any()
    assert sent.posteriors[~sent.received, 0] == pytest.approx(1)


def correlation(first, second):
    return np.corrcoef((first - first.mean(axis=0)).ravel(), (second - second.mean(axis=0)).ravel())[0, 1]


def test_the_phonetic_path_is_the_recordings_and_on_time(speech):
    heard = malcodec.load_model().phonetic_path(speech, RATE)
    sent = malcodec.analyze(malcodec.encode(speech, RATE, 800, effort=0)).phonetic_path
    assert (sent.shape, sent.dtype) == (heard.shape, heard.dtype) == ((710, 64), np.float32)
    by_shift = {shift: correlation(np.roll(sent, shift, axis=0), heard) for shift in (-2, 0, 2)}
    assert max(by_shift.values()) == by_shift[0] > 0.9


def test_a_talk_has_every_array_and_marks_its_lost_packet(speech):
    encoder = malcodec.LiveEncoder(RATE, 1200)
    packets = encoder.push(speech) + encoder.flush()
    whole = malcodec.analyze(b"".join(packets))
    assert correlation(whole.phonetic_path[:710], malcodec.load_model().phonetic_path(speech, RATE)) > 0.85
    filed = malcodec.analyze(malcodec.encode(speech, RATE, 1200, effort=0))
    voiced = (whole.pitch[:710] > 0) & (filed.pitch > 0)
    assert voiced.sum() > 300 and np.median(np.abs(np.log(whole.pitch[:710][voiced] / filed.pitch[voiced]))) < 0.02
    assert correlation(whole.path[:710], filed.path) > 0.5
    assert 0.8 < sum(whole.bits.values()).sum() / (8 * sum(map(len, packets))) <= 1

    packets[5] = packets[5][:3] + bytes(byte ^ 0x55 for byte in packets[5][3:])
    sent = malcodec.analyze(b"".join(packets))
    assert np.flatnonzero(~sent.received).tolist() == list(range(160, 192))
    assert not any(rows[160:192].any() for rows in (sent.path, sent.phonetic_path, sent.pitch, *sent.bits.values()))
    assert sent.posteriors[165:187, 0] == pytest.approx(1)


def test_a_model_without_phones_and_an_empty_recording():
    old = malcodec.analyze(version_1.stream("dashwood-8000"))
    assert (len(old.path), old.phonetic_path, old.posteriors, old.phones) == (100, None, None, ())
    assert old.pitch.any()
    for empty in (malcodec.encode(np.zeros(0), RATE), malcodec.encode_packets(np.zeros(0), RATE)):
        sent = malcodec.analyze(empty)
        assert (sent.path.shape, sent.posteriors.shape, sent.bits["path"].shape) == ((0, 32), (0, 40), (0,))


def test_what_is_not_coded_speech_is_refused():
    with pytest.raises(malcodec.StreamError, match="acoustic codes"):
        malcodec.analyze(malcodec.encode_codes([1, 2]))
    with pytest.raises(malcodec.InputError, match="must be bytes"):
        malcodec.analyze(np.zeros(8000))
