"""The bandwidth follows the input, and --wideband and --no-wideband overrule that, in every command."""

import shutil
from pathlib import Path

import pytest
import soundfile

from malcodec.audio import prepare
from malcodec.reports import comparison
from malcodec.reports.trace import trace

pytestmark = pytest.mark.usefixtures("note")
SAMPLES = 47840  # in note.wav, at 16 kHz


@pytest.fixture
def run(run_cli, wide_model_file):
    def run_with_model(*arguments):
        done = run_cli(*arguments, "--model", wide_model_file)
        assert done.status == 0, done.err
        return done

    return run_with_model


@pytest.mark.parametrize("flags", ["", "--text", "--packet-bytes 100", "--link meshtastic", "--link sms --text"])
def test_wideband_gives_16_khz_but_raw_output_stays_at_8(run, flags):
    run("encode", "note.wav", "sent", "--effort", 0, *flags.split())
    run("decode", "sent", "heard.wav")
    assert (soundfile.info("heard.wav").samplerate, soundfile.info("heard.wav").frames) == (16000, SAMPLES)
    run("decode", "sent", "plain.raw")
    run("decode", "sent", "wide.raw", "--sample-rate", 16000)
    assert [Path(name).stat().st_size // 2 for name in ("plain.raw", "wide.raw")] == [SAMPLES // 2, SAMPLES]
    assert "wideband audio at 16000 Hz" in run("info", "sent").out


@pytest.mark.parametrize("kind", ["", "--packet-bytes 100", "--live"])
@pytest.mark.parametrize(
    ("rate", "flags", "heard"),
    [
        (8000, "", 8000),
        (11025, "", 16000),
        (48000, "", 16000),
        (48000, "--no-wideband", 8000),
        (8000, "--wideband", 16000),
    ],
)
def test_the_bandwidth_follows_the_input_unless_it_is_chosen(run, recording, kind, rate, flags, heard):
    soundfile.write("short.wav", prepare(recording[0][:8000], 16000, rate), rate)
    run("encode", "short.wav", "sent", "--effort", 0, *flags.split(), *kind.split())
    run("decode", "sent", "heard.wav", "--vocoder", "classic")
    assert soundfile.info("heard.wav").samplerate == heard


def test_each_file_of_a_folder_decodes_at_its_own_rate(run):
    Path("calls").mkdir()
    shutil.copy("note.wav", "calls/wide.wav")
    run("encode", "calls", "packed", "-j1")
    run("encode", "note.wav", "packed/narrow.mal", "--no-wideband")
    run("decode", "packed", "heard", "-j1")
    assert [soundfile.info(f"heard/{name}.wav").samplerate for name in ("narrow", "wide")] == [8000, 16000]


def test_a_stray_packet_is_a_message_of_its_own(run):
    run("encode", "note.wav", "came", "--packet-bytes", 100, "--wideband")
    run("encode", "note.wav", "other", "--packet-bytes", 100, "--no-wideband")
    shutil.copy("other/000.pkt", "came/-stray.pkt")
    assert "message 1: no packet after" in run("decode", "came").err
    assert soundfile.info("came.wav").samplerate == 8000 and soundfile.info("came-2.wav").frames == SAMPLES


def test_words_are_recognised_in_wideband(run, samples_folder):
    run("encode", samples_folder / "five-five.flac", "said.mal", "--wideband", "-b", 1200)
    assert run("recognize", "said.mal", "--words", "four,five,nine", "--connected").out == "five five\n"


def test_a_plot_shows_the_high_band(run, run_cli, wide_model):
    pytest.importorskip("matplotlib")
    run("encode", "note.wav", "came", "--packet-bytes", 200, "--wideband")
    for name in ("note.wav", "came"):
        part = trace(name, start=1, seconds=1, bitrate=None, model=wide_model)
        assert (part.sent.sample_rate, len(part.samples), len(part.map_path)) == (16000, 16000, 100)
    assert "0.00 s to 0.50 s" in run("plot", "note.wav", "--seconds", 0.5).out
    assert "--wideband does not apply" in run_cli("plot", "came", "--wideband").err


@pytest.mark.parametrize(("flags", "wideband"), [([], True), (["--no-wideband"], False)])
def test_compare_uses_wideband_unless_told_not_to(run, flags, wideband):
    run("compare", "note.wav", "-b", 800, "--seconds", 1.5, *flags)
    page = Path("compare.html").read_text("utf-8")
    assert ("malcodec 800 wideband" in page) == ("from 0 to 8 kHz" in page) == wideband
    assert ("wideband PESQ" in page) == (wideband and comparison.can_score())
