import base64
import io
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.container.coding import checked_coding
from malcodec.reports import comparison
from malcodec.reports.peers import codec2, opus

NAME = '<img src=x onerror="alert(1)"> & $é.wav'
PROBE = """<script>onload = () => { document.title = JSON.stringify({
  seconds: [...document.querySelectorAll("audio")].map(audio => audio.duration),
  widths: [...document.images].map(image => image.naturalWidth)}) }</script>"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.sources, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.sources += [(tag, value) for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def note(tmp_path, samples_folder):
    return shutil.copy(samples_folder / "young-man.wav", tmp_path / NAME)


def test_the_page_holds_the_real_audio_and_sizes_and_needs_nothing_else(
    run_cli, note, tmp_path, recording, monkeypatch
):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(comparison, "find_spec", lambda name: None)
    assert run_cli("compare", note, "-o", tmp_path / "page.html", "--bitrates", "1200,300", "--no-wideband").status == 0
    page, data = Page(tmp_path / "page.html"), malcodec.encode(*recording, 1200, wideband=False)
    assert [tag for tag, _ in page.sources] == ["img", "audio"] * 4
    assert all(value.startswith("data:") for _, value in page.sources)
    played = soundfile.read(io.BytesIO(base64.b64decode(page.sources[-1][1].partition(",")[2])), dtype="int16")[0]
    assert np.array_equal(played, to_pcm(malcodec.decode(data)[0]))
    for words in (NAME, f"{len(data)} bytes", "3 Meshtastic", "not shown: Codec2 and Opus", "metrics extra"):
        assert words in page.text


@pytest.mark.skipif(not comparison.can_score(), reason="needs the metrics extra")
def test_scores_rise_with_the_rate_and_are_left_out_without_speech(note, tmp_path):
    coding = checked_coding(None, None, None, True, 0, None)
    versions = comparison.compare(note, [150, 1200], 30, coding).versions
    low, high = (version.scores for version in versions if version.family == "malcodec")
    assert low["PESQ"] < high["PESQ"] and low["STOI"] < high["STOI"]
    blip = comparison.compare(note, [800], 0.05, coding)
    assert "first 0.05 s" in blip.notes[0]
    assert not any(version.scores for version in blip.versions)


@pytest.mark.parametrize("peer", [codec2("1200"), opus(6000)], ids=str)
def test_peers_are_aligned_with_the_recording(speech, peer):
    if not peer.is_installed():
        pytest.skip(f"needs {peer.encoder[0]}")
    heard, _ = peer.round_trip(speech)
    ours, theirs = (np.sqrt((samples.reshape(-1, 80) ** 2).mean(axis=1)) for samples in (speech, heard))
    assert np.argmax([np.corrcoef(ours, np.roll(theirs, shift))[0, 1] for shift in (-1, 0, 1)]) == 1


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_loads_every_sound_and_picture(run_cli, note, tmp_path):
    page = tmp_path / "page.html"
    run_cli("compare", note, "-o", page, "--bitrates", "450")
    count = len(Page(page).sources) // 2
    page.write_bytes(page.read_bytes() + PROBE.encode())
    command = ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    command += [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    loaded = json.loads(re.search("<title>(.*)</title>", document)[1])
    assert loaded == {"seconds": [pytest.approx(2.99)] * count, "widths": [299] * count}


def test_both_vocoders_play_the_same_bytes(run_cli, note, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    both = "--vocoder", "classic", "--vocoder", "neural"
    assert run_cli("compare", note, "-o", tmp_path / "page.html", "-b", "450", "--seconds", "1", *both).status == 0
    page = Page(tmp_path / "page.html")
    assert "450 wideband, classic vocoder" in page.text and "450 wideband, neural vocoder" in page.text
    assert len({source for _, source in page.sources[-4:]}) == 4


def test_a_rate_too_low_for_protection_is_explained(run_cli, note, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    run_cli("compare", note, "-o", tmp_path / "page.html", "-b", 450, "--seconds", 1, "--live", "--protect", "loss")
    assert "Protection needs 600 bit/s" in Page(tmp_path / "page.html").text
