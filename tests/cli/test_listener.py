"""--listener and --effort reach the fit from every way in. The fit itself is left out."""

import shutil
from importlib import import_module
from pathlib import Path

import pytest

import malcodec
from malcodec.codec.effort import Effort
from malcodec.container import budget
from malcodec.packets.format import parse_packet

pytestmark = pytest.mark.usefixtures("note")


@pytest.fixture
def efforts(monkeypatch):
    """Those above 0 with which anything was coded."""
    found = set()

    def noting(model, frames, size, effort, real=budget.encode_chunk):
        found.update([effort] if effort.level else [])
        return real(model, frames, size)

    monkeypatch.setattr(budget, "encode_chunk", noting)
    monkeypatch.setattr("malcodec.codec.effort.whisper_folder", Path)
    import_module("malcodec.reports.page")  # or it would keep the stand-ins
    monkeypatch.setattr("malcodec.reports.comparison.PEERS", ())
    monkeypatch.setattr("malcodec.reports.comparison.can_score", bool)
    return found


@pytest.mark.parametrize(
    "command",
    [
        "encode note.wav",
        "encode note.wav --max-bytes 200",
        "encode note.wav --link meshtastic --tag a=b",
        "encode note.wav --link sms --text",
        "encode note.wav --framing kiss",
        "compare note.wav -b 450 --seconds 1",
    ],
)
def test_a_command_passes_them_on(run_cli, efforts, command):
    assert run_cli(*command.split(), "--listener", "ear", "--effort", 2).status == 0
    assert efforts == {Effort(2, "ear")}


def test_a_folder_run_counts_the_listener_among_its_settings(efforts):
    Path("calls").mkdir()
    call = Path(shutil.move("note.wav", "calls"))
    assert malcodec.encode_folder("calls", "packed", effort=2, listener="ear").done == [call]
    assert efforts == {Effort(2, "ear")}
    assert 'listener "ear", not unset' in malcodec.encode_folder("calls", "packed", effort=2).failed[call]


def test_another_listener_makes_another_message(efforts, speech, wide_model):
    sent = (malcodec.encode_packets(speech[:4000], 8000, effort=1, listener=name) for name in (None, "a", "b", "c"))
    assert len({parse_packet(wide_model, packets[0]).label.mark for packets in sent}) > 2


@pytest.mark.parametrize("command", ["encode", "compare"])
def test_live_talk_refuses_a_listener(run_cli, command):
    assert "cannot wait for a search" in run_cli(command, "note.wav", "--live", "--listener", "ear").err
