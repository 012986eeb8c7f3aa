"""A second run calls a file done only if its output was made from it, with these settings."""

import os
import shutil
from pathlib import Path

import pytest
import soundfile

import malcodec
from malcodec.archive import batch
from malcodec.archive.ledger import LEDGER
from malcodec.cli import folders

RATE = 8000
THEN_NS = 1_600_000_001_234_567_891
CALL = Path("calls/a.wav")


def record(samples, path=CALL):
    soundfile.write(path, samples[: RATE // 2], RATE)
    os.utime(path, ns=(THEN_NS, THEN_NS))


def encode(**settings):
    return malcodec.encode_folder("calls", "packed", **{"effort": 0, **settings})


@pytest.fixture(autouse=True)
def first_output(speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CALL.parent.mkdir()
    record(speech)
    encode()
    return Path("packed/a.mal").read_bytes()


def test_another_recording_of_the_same_name_size_and_time_is_named(speech, run_cli, first_output):
    record(speech[RATE:], "other.wav")
    Path("other.wav").replace(CALL)
    done = run_cli("encode", "calls", "packed", "-j1", "--effort", 0)
    assert (done.status, done.out) == (1, "0 files done, 1 failed\n")
    assert done.err.startswith(f"malcodec: {CALL}: {Path('packed/a.mal')} was made from a different file")
    assert Path("packed/a.mal").read_bytes() == first_output
    assert (encode(force=True).done, encode().skipped) == ([CALL], [CALL])


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"bitrate": 450}, "bitrate 800, not 450"),
        ({"effort": 1}, "effort 0, not 1"),
        ({"max_bytes": 60}, "max_bytes unset, not 60"),
        ({"wideband": True}, "wideband"),
        ({"tags": {"title": 50 * "a"}}, "other tags"),
    ],
)
def test_other_settings_are_named(settings, told):
    summary = encode(**settings)
    assert (summary.done, summary.skipped) == ([], [])
    assert told in summary.failed[CALL]


@pytest.mark.parametrize("settings", [{"bitrate": 800.0}, {"model": "speech-2"}, {"raw_encoding": "ulaw"}])
def test_settings_that_change_nothing_are_the_same(settings):
    assert encode(**settings).skipped == [CALL]


def test_decoding_has_its_own_settings():
    malcodec.decode_folder("packed", "heard")
    assert malcodec.decode_folder("packed", "heard", salvage=True, vocoder="neural").skipped
    [reason] = malcodec.decode_folder("packed", "heard", sample_rate=48000).failed.values()
    assert "sample_rate unset, not 48000" in reason


def test_folders_that_were_copied_without_their_times_are_still_done():
    for name in ("calls", "packed"):
        shutil.copytree(name, f"moved/{name}", copy_function=shutil.copy)
    summary = malcodec.encode_folder("moved/calls", "moved/packed", effort=0)
    assert (len(summary.skipped), summary.unchecked, summary.warnings) == (1, [], {})


def test_an_output_that_was_replaced_is_named(first_output):
    Path("packed/a.mal").write_bytes(first_output[:-1])
    assert "changed or replaced" in encode().failed[CALL]


@pytest.mark.parametrize("step", [100, 10**7, 2 * 10**9])
def test_with_no_record_only_the_time_ties_an_output_to_its_input(run_cli, step):
    Path("packed", LEDGER).write_bytes(b'\n["a.mal",[{"bitr\n\xff\n3\n["a.mal",[1]]')
    os.utime("packed/a.mal", ns=(0, THEN_NS - THEN_NS % step))
    done = run_cli("encode", "calls", "packed", "-j1")
    assert (done.status, "no record of the settings" in done.err) == (0, True)
    for seconds in (-4, 4):
        os.utime(CALL, ns=(0, THEN_NS + seconds * 10**9))
        assert "nothing shows that it was made from this file" in encode().failed[CALL]


def test_an_output_that_appears_as_the_run_is_stopped_is_accounted_for(speech, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    record(speech, late := Path("calls/b.wav"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(batch.os, "utime", stop)
        encode()
    assert (encode().skipped, encode().unchecked) == ([CALL, late], [])
    assert "bitrate 800, not 450" in encode(bitrate=450).failed[late]


def test_heavy_workers_are_no_more_than_the_memory_holds(monkeypatch):
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 1000, "SC_PAGE_SIZE": 4000}.get, raising=False)
    assert [folders._room_for(size) for size in (10**6, 10**7)] == [3, 0]
