from dataclasses import replace

import numpy as np
import pytest
import soxr

from malcodec.audio import read_audio
from malcodec.codec.synthesiser import play_frames
from malcodec.errors import ModelError
from malcodec.live.concealment import Concealer
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import SILENCE, Frames, band_widths
from malcodec.vocoder.neural import network
from malcodec.vocoder.neural.controls import CONTROLS, baseline, steer
from malcodec.vocoder.neural.decay import hasten_decay
from malcodec.vocoder.neural.features import LOOKAHEAD
from malcodec.vocoder.neural.random_numbers import Use, random_pairs
from malcodec.vocoder.neural.synthesis import NeuralSynthesiser
from malcodec.vocoder.oscillator import oscillate, oscillate_adjoint
from malcodec.vocoder.synthesis import synthesise


def synthesiser(rate, live=False):
    return NeuralSynthesiser(network.shipped_network(), rate, live)


def play(frames):
    return play_frames(synthesiser(frames.sample_rate), frames)


def levels(samples, size):
    return 10 * np.log10(np.square(samples[: len(samples) // size * size]).reshape(-1, size).mean(axis=1) + 1e-12)


@pytest.fixture(scope="module", params=[8000, 16000])
def frames(request, samples_folder):
    return analyse(read_audio(samples_folder / "dashwood.flac", request.param), request.param)


def test_length_alignment_level_and_pitch_are_the_classic_vocoders(frames):
    rate, neural, classic = frames.sample_rate, play(frames), synthesise(frames, frames.sample_rate)
    assert (neural.dtype, len(neural)) == (np.float32, len(classic))
    assert abs(10 * np.log10(neural.var() / classic.var())) < 1
    ours, theirs = (np.convolve(np.abs(one), np.hanning(rate // 40))[:: rate // 1000] for one in (neural, classic))
    assert abs(np.correlate(ours[10:-10], theirs, "valid").argmax() - 10) <= 2  # ms
    voiced = frames.voicing[:, :2].min(axis=1) > 0.9
    assert np.median(np.abs(analyse(neural, rate).pitch / frames.pitch - 1)[voiced]) < 0.01


@pytest.mark.parametrize("size", [1, 7, 100])
def test_the_samples_do_not_depend_on_the_cutting(frames, size):
    frames, cut = frames[100:400], synthesiser(frames.sample_rate)
    pieces = [cut.push(frames[start : start + size]) for start in range(0, len(frames), size)]
    assert sum(map(len, pieces)) == (len(frames) - 1 - LOOKAHEAD) * frames.sample_rate // 100
    np.testing.assert_allclose(np.concatenate([*pieces, cut.flush()]), play(frames), atol=1e-3)


@pytest.mark.parametrize("count", range(6))
def test_any_few_frames_give_their_samples(frames, count):
    assert len(play(frames[100 : 100 + count])) == count * frames.sample_rate // 100


def test_live_talk_runs_one_frame_behind_and_leaves_no_click_between_packets(frames):
    hop, live = frames.sample_rate // 100, synthesiser(frames.sample_rate, live=True)
    pieces = [live.push(frames[start : start + 16]) for start in range(0, 640, 16)]
    assert [len(one) for one in pieces] == [15 * hop] + [16 * hop] * 39
    sounds = np.concatenate(pieces), play(frames), synthesise(frames, frames.sample_rate)
    edges = np.isin(np.arange(2 * 639) % 32, (29, 30, 31, 0))  # the 20 ms around each, by 5 ms
    talk, file, classic = (levels(np.diff(one[: 639 * hop], 2, prepend=[0, 0]), hop // 2)[edges] for one in sounds)
    assert abs(np.mean(talk - file)) < 1  # in the high frequencies, where a click would show
    assert np.max(talk - np.maximum(file, classic)) < 8


def test_the_level_changes_nothing_else(frames):
    frames = replace(frames, envelope=np.maximum(frames.envelope, -20))[100:300]
    np.testing.assert_allclose(play(replace(frames, envelope=frames.envelope - 6)) * np.exp(3), play(frames), atol=1e-3)


def test_silence_stays_silent(frames):
    hop = frames.sample_rate // 100
    samples = play(Frames.join([Frames.silent(50), frames[200:300], Frames.silent(50)]))
    assert max(np.abs(samples[: 48 * hop]).max(), np.abs(samples[152 * hop :]).max()) < 2**-16


def test_a_decay_is_hastened_by_at_most_8_db_and_a_steady_sound_is_left():
    like = Frames.silent(700)
    envelope = like.envelope + np.repeat([25, 15, 0], [200, 490, 10]).astype("f")[:, None]
    change = 10 / np.log(10) * (hasten_decay(replace(like, envelope=envelope), np.zeros(48, "f")).envelope - envelope)
    assert np.abs(change[[199, 689, 690]]).max() < 0.01
    assert change[200:210] == pytest.approx(-7.75, abs=0.05)
    assert change.min() > -8


def hard_sounds(speech):
    rng, time = np.random.default_rng(0), np.arange(24000) / 16000
    speech = soxr.resample(speech[8000:24000], 8000, 16000)
    yield 0.1 * rng.standard_normal(len(time))
    yield from (0.3 * np.sin(2 * np.pi * hertz * time) for hertz in (50, 440, 3000, 7000))
    yield sum(0.1 * np.sin(2 * np.pi * hertz * time) * np.exp(-4 * (time % 0.5)) for hertz in (262, 330, 392, 523))
    yield (np.arange(len(time)) % 4000 == 0) * 0.9
    yield np.clip(40 * speech, -1, 1)
    yield from (soxr.resample(speech, speed, 1) for speed in (0.5, 2.5))


def hard_frames(speech, rate):
    rng, concealer = np.random.default_rng(1), Concealer(rate)
    yield from (analyse(one.astype(np.float32), 16000).at_rate(rate) for one in hard_sounds(speech))
    yield Frames.join([concealer.follow(analyse(speech[8000:20000], 8000)), concealer.conceal(150)])
    like = Frames.silent(100).at_rate(rate)
    spans = {"pitch": (50, 600), "envelope": (SILENCE, -4), "voicing": (0, 1)}
    yield Frames(*(rng.uniform(*span, getattr(like, name).shape).astype("f") for name, span in spans.items()))


@pytest.mark.parametrize("rate", [8000, 16000])
def test_what_is_not_clean_speech_gives_no_blast_or_nan(speech, rate):
    for frames in hard_frames(speech, rate):
        neural, classic = play(frames), synthesise(frames, rate)
        assert np.abs(neural).max() < 1
        assert levels(neural, rate // 10).max() < levels(classic, rate // 10).max() + 6.5


@pytest.mark.parametrize("rate", [8000, 16000])
def test_noise_gives_no_whistle(rate):
    noise = 0.1 * np.random.default_rng(0).standard_normal(4 * rate).astype(np.float32)
    rows = play(analyse(noise, rate)).reshape(-1, rate // 20)
    spectrum = 10 * np.log10(np.square(np.abs(np.fft.rfft(rows * np.hanning(rate // 20)))).mean(axis=0))
    assert spectrum.max() - np.median(spectrum) < 6


def test_no_controls_can_raise_the_power_by_more_than_6_db(frames):
    rate = frames.sample_rate
    base = baseline(frames, rate)
    sources = steer(base, np.random.default_rng(0).normal(20, 50, (len(base.cycles), CONTROLS)).astype("f"), rate)
    power = (np.square(sources.harmonics[:, :2]).sum(axis=1) + np.square(sources.noises).sum(axis=1))[1::2]
    assert np.all(power @ band_widths(rate) <= 4.001 * np.exp(frames.envelope[1:]) @ band_widths(rate))


def test_the_random_numbers_are_those_of_the_specification():
    def pair(use, row, index):
        bits = ((4 * row + use) * 512 + index) % 2**32
        bits = (bits ^ bits >> 16) * 0x85EBCA6B % 2**32
        bits = (bits ^ bits >> 13) * 0xC2B2AE35 % 2**32
        bits ^= bits >> 16
        return [(half - 32767.5) * 3**0.5 / 32768 for half in (bits % 65536, bits >> 16)]

    for first in 0, 123, 2**31 + 5:
        expected = [[x for index in range(3) for x in pair(2, first + row, index)] for row in range(2)]
        np.testing.assert_allclose(random_pairs(Use.STEADY_NOISE, first, 2, 3), expected, rtol=1e-6)
    many = random_pairs(Use.ROUGHNESS, 0, 2000, 161)
    assert abs(many.var() - 1) < 0.01
    assert max(abs(np.mean(many[1:] * many[:-1])), abs(np.mean(many[:, 1:] * many[:, :-1]))) < 0.01


def test_the_oscillators_adjoint_is_its_transpose():
    rng = np.random.default_rng(0)
    cycles = np.array([100, 104, 220, 215, 90, 91]) / 8000
    amplitudes, by_rows = rng.standard_normal((6, 45, 2), np.float32), rng.standard_normal((5, 40), np.float32)
    oscillate(cycles, amplitudes, 0.3, rows := np.zeros_like(by_rows))
    oscillate_adjoint(cycles, by_rows, 0.3, by_amplitudes := np.zeros_like(amplitudes))
    assert np.vdot(rows, by_rows) == pytest.approx(np.vdot(amplitudes, by_amplitudes), rel=1e-3)


def test_a_damaged_file_of_weights_is_named(tmp_path, monkeypatch):
    (damaged := tmp_path / "weights.npz").write_bytes(network.WEIGHTS_FILE.read_bytes()[:5000])
    monkeypatch.setattr(network, "WEIGHTS_FILE", damaged)
    with pytest.raises(ModelError, match="cannot read the neural vocoder"):
        network.shipped_network.__wrapped__()
