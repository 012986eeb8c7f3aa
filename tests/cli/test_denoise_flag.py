"""Every encoder takes the background out, unless it is told to keep it."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.container.coding import checked_coding
from malcodec.reports import comparison
from malcodec.reports.live_link import LiveLink
from malcodec.reports.trace import trace

RATE = 8000
PAUSE = slice(RATE * 3 // 4, RATE * 5 // 4)
NOISY = Path("in/noisy.wav")


@pytest.fixture(autouse=True)
def _noisy(speech, tmp_path, monkeypatch):
    """A pause of 1.5 s and then words, all in hiss."""
    monkeypatch.chdir(tmp_path)
    words = speech[RATE // 2 : 2 * RATE]
    NOISY.parent.mkdir()
    soundfile.write(
        NOISY, np.pad(words, (len(words), 0)) + np.random.default_rng(0).normal(0, words.std() / 4, 3 * RATE), RATE
    )


@pytest.mark.parametrize(
    ("command", "output"),
    [
        (f"{NOISY} sent", "sent"),
        (f"{NOISY} sent --packet-bytes 100", "sent"),
        (f"{NOISY} sent --link reticulum --tag a=b", "sent"),
        (f"{NOISY} sent --live", "sent"),
        ("in sent -j1", "sent/noisy.mal"),
    ],
)
def test_the_pause_is_quieter_by_default(run_cli, command, output):
    def background(*flags):
        assert run_cli("encode", *command.split(), "--force", "--effort", 0, *flags).status == 0
        assert run_cli("decode", output, "heard.wav", "--force", "--vocoder", "classic").status == 0
        return soundfile.read("heard.wav")[0][PAUSE].std()

    assert 2 * background() < background("--no-denoise")


@pytest.mark.parametrize("live", [None, LiveLink(320, 0)])
def test_compare_takes_the_choice(monkeypatch, live):
    monkeypatch.setattr(comparison, "PEERS", ())
    monkeypatch.setattr(comparison, "can_score", bool)
    cleaned, kept = (
        comparison.compare(NOISY, [800], 3, checked_coding(None, None, None, denoise, 0, None), live).versions[-1]
        for denoise in (True, False)
    )
    assert 2 * cleaned.samples[PAUSE].std() < kept.samples[PAUSE].std()


def test_plot_takes_the_choice():
    cleaned, kept = (
        trace(NOISY, start=0, seconds=3, bitrate=None, model=None, denoise=denoise).sent.frames[75:125].envelope.mean()
        for denoise in (True, False)
    )
    assert cleaned < kept - 1


def test_it_counts_among_a_folder_run_s_settings():
    malcodec.encode_folder("in", "sent", effort=0)
    assert "denoise true, not false" in malcodec.encode_folder("in", "sent", effort=0, denoise=False).failed[NOISY]


@pytest.mark.parametrize("encoder", [malcodec.Encoder, malcodec.LiveEncoder])
def test_it_is_on_or_off(encoder):
    with pytest.raises(malcodec.InputError, match="denoise must be True or False; got 'no'"):
        encoder(RATE, denoise="no")
