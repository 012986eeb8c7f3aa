"""No sound is played more than 6 dB over its own peak."""

import numpy as np
import pytest

import malcodec
from malcodec.vocoder.analysis import analyse, measure
from malcodec.vocoder.synthesis import mean_power

RATE, PEAK = 16000, 0.05
TIMES = np.arange(RATE) / RATE


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES)


SOUNDS = {f"{hertz} Hz": tone(hertz) for hertz in (440, 2100, 3000, 3700, 4500, 6000, 7000, 7800)} | {
    "a sweep": tone(100 + 3800 * TIMES),
    "beeps": tone(5000) * (TIMES % 0.5 < 0.1),
    "a square wave": np.sign(tone(120)),
    "a modem": np.sin(2 * np.pi * np.random.default_rng(0).choice([1200, 2200], 1000).repeat(16).cumsum() / RATE),
}


def highest(samples, **options):
    coded = [malcodec.encode(samples, RATE, effort=0, denoise=denoise, **options) for denoise in (False, True)]
    return max(np.abs(malcodec.decode(data, vocoder=name)[0]).max() for data in coded for name in ("classic", "neural"))


@pytest.mark.parametrize("name", SOUNDS)
@pytest.mark.parametrize(("bitrate", "wideband"), [(450, True), (1600, True), (800, False)])
def test_a_steady_sound_stays_near_its_peak(name, bitrate, wideband):
    assert highest(PEAK * SOUNDS[name], bitrate=bitrate, wideband=wideband) < 2 * PEAK


@pytest.mark.parametrize("hertz", [3000, 6000])
def test_a_tone_in_a_call_stays_near_its_peak(hertz):
    encoder, decoder = malcodec.LiveEncoder(RATE, 1200, wideband=True, denoise=False), malcodec.LiveDecoder()
    played = np.concatenate([decoder.push(packet) for packet in encoder.push(PEAK * tone(hertz))])
    assert PEAK / 10 < np.abs(played).max() < 2 * PEAK


def test_clipped_speech_that_was_turned_down_stays_near_its_peak(recording):
    samples = recording[0][: 2 * RATE]
    assert PEAK < highest(PEAK * np.clip(2 * samples / samples.std(), -1, 1), wideband=True) < 2 * PEAK


def test_speech_keeps_its_power(recording):
    samples, rate = recording
    samples = 0.2 * samples / np.abs(samples).max()
    held, measured = analyse(samples, rate), measure(samples, rate).frames
    assert mean_power(held, rate) == pytest.approx(mean_power(measured, rate), rel=0.02)
