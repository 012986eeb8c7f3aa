"""Which frames earn bytes: not faint hiss, but a quiet talker, and speech in noise."""

from functools import partial

import numpy as np
import pytest

import malcodec
from malcodec.container import budget
from malcodec.container.activity import greatest_near
from malcodec.container.budget import weigh
from malcodec.container.reader import read_chunks
from malcodec.inbox.sources import given_coded
from malcodec.vocoder.analysis import analyse

RATE = 8000
FAR = 10 ** (-30 / 20)


@pytest.fixture(scope="module")
def words(speech):
    return speech[RATE // 2 : 7 * RATE // 2]


def with_noise(clip, talk, decibels_down, tilt=0.0):
    """The clip over noise that far below `talk`, whose amplitude falls as the frequency to the power `tilt`."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=len(clip)))
    noise = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(len(clip), 1 / RATE), 100) ** tilt)
    return clip + noise * talk.std() / noise.std() * 10 ** (-decibels_down / 20)


def earned(clip):
    """A chunk's frames that earn bytes, and its need."""
    piece, count = weigh(analyse(clip.astype(np.float32), RATE), bytes)
    return count, piece.need


@pytest.mark.parametrize(("count", "reach"), [(1, 3), (40, 0), (40, 5), (40, 75)])
def test_the_greatest_near_each_frame_is_what_a_plain_search_finds(count, reach):
    values = np.random.default_rng(0).normal(size=count)
    assert greatest_near(values, reach).tolist() == [
        values[max(i - reach, 0) : i + reach + 1].max() for i in range(count)
    ]


@pytest.mark.parametrize("tilt", [0, 0.5, 1])
@pytest.mark.parametrize("decibels_down", [30, 40, 50])
def test_faint_noise_in_pauses_earns_no_more_than_silence(words, decibels_down, tilt):
    paused = np.pad(words, 4 * RATE)
    assert 0.9 < earned(with_noise(paused, words, decibels_down, tilt))[0] / earned(paused)[0] < 1.1


@pytest.mark.parametrize("decibels_down", [0, 10, 20])
@pytest.mark.parametrize("gain", [1, FAR])
def test_speech_in_noise_earns_its_whole_rate(words, decibels_down, gain):
    assert earned(gain * with_noise(np.pad(words, 2 * RATE), words, decibels_down))[0] == 700


def test_a_chunk_of_hiss_is_cheap_but_is_not_silenced(words):
    clip = with_noise(np.pad(words, (0, 11 * RATE)), words, 35)
    data, packets = malcodec.encode(clip, RATE, denoise=False), malcodec.encode_packets(clip, RATE, denoise=False)
    assert max(len(data), sum(map(len, packets))) < 1.25 * len(malcodec.encode(np.pad(words, (0, 11 * RATE)), RATE))
    assert 0.5 < malcodec.decode(data)[0][-3 * RATE :].std() / clip[-3 * RATE :].std() < 2


def test_hiss_counts_against_one_message_only_for_what_it_costs(words):
    short, long = (with_noise(np.pad(words[: 2 * RATE], (0, s * RATE)), words, 35) for s in (8, 30))
    send = partial(malcodec.encode, sample_rate=RATE, link="meshtastic", effort=0)
    assert len(send(short, denoise=False)) <= 219 and len(send(long)) <= 219
    with pytest.raises(malcodec.InputError, match="does not fit"):
        send(long, denoise=False)


@pytest.mark.parametrize("name", ["talker", "beep", "static"])
def test_a_quiet_talker_after_a_loud_sound_earns_as_much_as_alone(words, name):
    beep = words.std() * np.sin(0.8 * np.arange(len(words)))
    loud = {"talker": words, "beep": beep, "static": with_noise(0 * words, words, 0)}[name]
    both = np.concatenate([loud, FAR * words])
    count, need = earned(both)
    assert count == 600
    assert need - earned(loud)[1] > 0.9 * earned(FAR * words)[1]
    assert earned(with_noise(both, FAR * words, 10))[0] == 600


def test_a_quiet_talker_gets_a_full_share_of_max_bytes_and_of_packets(words, wide_model):
    talk = np.resize(words, 81920)
    mixed = np.concatenate([talk[: 2 * RATE], FAR * talk[2 * RATE :], talk])
    first, second = read_chunks(malcodec.encode(mixed, RATE, max_bytes=1000, model=wide_model))
    assert len(first.payload) > 0.9 * len(second.payload)
    packets = malcodec.encode_packets(np.concatenate([words, FAR * words]), RATE, model=wide_model)
    near, *_, far = (
        len(one.payload) / (one.stop - one.start) for one in given_coded(packets, model=wide_model).messages[0].parts
    )
    assert far > 0.8 * near


@pytest.mark.parametrize(
    "encode",
    [
        partial(malcodec.encode, max_bytes=330),
        partial(malcodec.encode, link="reticulum"),
        partial(malcodec.encode_packets, packet_bytes=50),
        partial(malcodec.encode_packets, link="meshcore"),
        partial(malcodec.encode_packets, link="sms"),
    ],
)
def test_trials_of_sizes_fit_no_speech_twice(words, monkeypatch, encode):
    fitted = []

    def counting(model, frames, size, effort, real=budget.encode_chunk):
        fitted.append(len(frames) * bool(effort.level))
        return real(model, frames, size)

    monkeypatch.setattr(budget, "encode_chunk", counting)
    encode(with_noise(np.pad(words, (0, 17 * RATE)), words, 35), RATE, denoise=False, effort=1)
    assert 300 <= sum(fitted) <= 2000
    assert sum(map(bool, fitted)) == 1 or sum(fitted) == 2000
