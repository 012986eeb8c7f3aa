import base64
import io
import json
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.tags import read_tags

WORDS = "forward,disposed,evacuate"


@pytest.fixture
def archive(samples_folder, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/order.mal").write_bytes(malcodec.encode(*soundfile.read(samples_folder / "go-forward.flac")))
    shutil.copy(samples_folder / "young-man.wav", tmp_path)
    return tmp_path


def test_a_hit_is_a_row_or_an_object(run_cli, archive):
    file = archive / "old/order.mal"
    (hit,) = malcodec.search(file, WORDS.split(","))
    assert json.loads(run_cli("search", file, "--words", WORDS, "--json").out) == {"file": str(file), **vars(hit)}
    row = f"{file}\t{hit.start:.2f}\t{hit.end:.2f}\tforward\t{hit.confidence:.2f}\n"
    assert run_cli("search", file, "--words", WORDS).out == row
    nothing = run_cli("search", file, "--words", WORDS, "--min-confidence", 1)
    assert (nothing.status, nothing.out) == (0, "")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_is_searched_past_a_bad_file(run_cli, archive, jobs):
    (archive / "cut.mal").write_bytes((archive / "old/order.mal").read_bytes()[:-5])
    done = run_cli("search", archive, "--words", WORDS, "--json", "--jobs", jobs)
    found = {(hit["file"], hit["text"]) for hit in map(json.loads, done.out.splitlines())}
    assert found == {(str(archive / "old/order.mal"), "forward"), (str(archive / "young-man.wav"), "disposed")}
    assert done.status == 1 and "cut.mal: " in done.err and "2 files done, 1 failed" in done.err


def test_a_file_that_is_too_long_is_named_and_the_rest_go_on(run_cli, archive):
    done = run_cli("search", archive / "young-man.wav", archive / "old/order.mal", "-w", WORDS, "--max-seconds", 2.9)
    assert done.status == 1 and "young-man.wav: it lasts at least" in done.err and "\tforward\t" in done.out


def test_standard_input_is_searched(archive):
    command = [sys.executable, "-m", "malcodec", "search", "-", "--words", WORDS, "--clips", archive / "hits"]
    out = subprocess.check_output(command, input=(archive / "old/order.mal").read_bytes())
    (clip,) = (archive / "hits").glob("input_*_forward.wav")
    assert out.decode().rstrip().split("\t")[::3] == ["-", "forward", str(clip)]


@pytest.fixture
def every_kind(run_cli, samples_folder, tmp_path):
    """A folder with one order in each form that `encode` writes, and the recording."""
    (folder := tmp_path / "day/noon").mkdir(parents=True)
    source = shutil.copy(samples_folder / "go-forward.flac", folder / "a.flac")
    flags = {"a.mal": [], "a.packets": ["--link", "lorawan"], "a.base64": ["--text"], "a.live": ["--live"]}
    for name, some in flags.items():
        assert run_cli("encode", source, folder / name, *some).status == 0
    return folder.parent, {str(folder / name) for name in ("a.flac", *flags)}


def test_a_folder_search_takes_every_kind_and_clips_each_hit(run_cli, every_kind):
    folder, files = every_kind
    arguments = "search", folder, "-w", "forward ten meters,evacuate", "--json", "--clips", folder / "hits", "-j", 1
    done = run_cli(*arguments)
    hits = list(map(json.loads, done.out.splitlines()))
    assert done.status == 0 and sorted(hit["file"] for hit in hits) == sorted(files)
    for hit in hits:
        assert Path(hit["clip"]).parent == folder / "hits/noon"
        (again,) = malcodec.search(hit["clip"], [hit["text"]])
        assert again.start == pytest.approx(min(hit["start"], 1), abs=0.1)

    kept = run_cli(*arguments)
    assert kept.status == 1 and "0 files done, 5 failed" in kept.err and "--force" in kept.err
    assert [json.loads(line)["file"] for line in kept.out.splitlines()] == [hit["file"] for hit in hits]
    assert run_cli(*arguments, "--force").out == done.out


def test_clips_are_the_stretches_around_the_hits(run_cli, samples_folder, tmp_path):
    order, rate = soundfile.read(samples_folder / "go-forward.flac")
    samples = np.concatenate([order, np.resize(order[: rate // 4], 20 * rate), order])
    soundfile.write(tmp_path / "a.wav", np.column_stack([samples, samples]), rate)
    (tmp_path / "a.mal").write_bytes(data := malcodec.encode(samples, rate))
    heard = {"a.wav": (samples, rate), "a.mal": malcodec.decode(data)}
    for name, (whole, rate) in heard.items():
        done = run_cli("search", tmp_path / name, "-w", "forward,ten meters", "--json", "--clips", tmp_path / "hits")
        assert len(hits := list(map(json.loads, done.out.splitlines()))) == 4
        for hit in hits:
            clip, clip_rate = soundfile.read(hit["clip"])
            expected = whole[round(max(hit["start"] - 1, 0) * rate) : round((hit["end"] + 1) * rate)]
            assert (clip_rate, clip.shape) == (rate, expected.shape)
            levels = (one[: len(one) // 400 * 400].reshape(-1, 400).std(axis=1) for one in (clip, expected))
            assert np.corrcoef(*levels)[0, 1] > 0.98


@pytest.fixture
def dated(recording):
    return lambda began: malcodec.encode(
        *recording, wideband=False, effort=0, denoise=False, tags={"start_time": began.isoformat()}
    )


def test_the_time_of_day_follows_the_confidence(run_cli, dated, tmp_path):
    began = datetime(2026, 5, 1, 14, 3)
    (file := tmp_path / "a.mal").write_bytes(dated(began))
    hit = json.loads(run_cli("search", tmp_path, "-w", WORDS, "--json", "-j", 1).out)
    assert datetime.fromisoformat(hit["time"]) == began + timedelta(seconds=hit["start"])
    assert run_cli("search", file, "-w", WORDS).out.split("\t")[5:] == [hit["time"] + "\n"]


def test_a_clip_is_dated(run_cli, dated, tmp_path):
    began = datetime(2026, 5, 1, 14, 3)
    (file := tmp_path / "a.mal").write_bytes(dated(began))
    hit = json.loads(run_cli("search", file, "-w", WORDS, "--json", "--clips", tmp_path / "hits").out)
    assert read_tags(hit["clip"]) == {"date": (began + timedelta(seconds=max(hit["start"] - 1, 0))).isoformat()}


def test_a_warning_names_a_pipe_and_not_its_copy(run_cli, recording, monkeypatch):
    text = b"\n".join(map(base64.b64encode, malcodec.encode_packets(*recording, packet_bytes=100)[1:]))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    with pytest.warns(UserWarning, match="^standard input: no packet for"):
        run_cli("search", "-", "-w", WORDS)


def test_odd_names_give_plain_and_distinct_clips(run_cli, archive):
    names = ["-\x1b[2J\n\u202e" + "é" * 100 + ending for ending in ("1.mal", "2.mal")]
    files = [shutil.copy(archive / "old/order.mal", archive / name) for name in names]
    done = run_cli(
        "search", *files, archive / "gone\x1b[2J.mal", "-w", "../forward,evacuate", "--clips", archive / "hits"
    )
    clips = sorted((archive / "hits").iterdir())
    assert [row.split("\t")[6] for row in done.out.splitlines()] == list(map(str, clips)) and len(clips) == 2
    assert all(clip.name.startswith("2J-é") for clip in clips) and not {"\x1b", "\u202e"} & set(done.out + done.err)


def test_clips_need_a_folder(run_cli, archive):
    done = run_cli("search", archive / "old", "-w", WORDS, "--clips", archive / "young-man.wav")
    assert (done.status, done.out) == (1, "") and "expected a folder" in done.err


def test_a_dask_cluster_finds_what_this_process_does(run_cli, every_kind, tmp_path):
    distributed, (folder, files) = pytest.importorskip("distributed"), every_kind
    sorted((folder / "noon/a.packets").iterdir())[0].unlink()
    (folder / "cut.mal").write_bytes((folder / "noon/a.mal").read_bytes()[:-5])
    arguments = "search", folder, "-w", "ten meters,evacuate", "--json"
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=1, local_directory=tmp_path / "dask", **settings) as cluster:
        remote = run_cli(*arguments, "--scheduler", cluster.scheduler_address)
    assert remote.out == run_cli(*arguments, "-j", 1).out and len(remote.out.splitlines()) == len(files)
    assert remote.status == 1 and "5 files done, 1 failed" in remote.err and "a.packets: " in remote.err


def test_a_folders_summary_names_a_message_with_a_lost_packet(every_kind):
    folder, files = every_kind
    sorted((message := folder / "noon/a.packets").iterdir())[0].unlink()
    summary = malcodec.recognize_folder(folder, words=["ten", "meters"], connected=True)
    assert set(map(str, summary.texts)) == files and list(summary.warnings) == [message]


@pytest.mark.parametrize("vocoder", ["classic", "neural"])
def test_the_vocoder_makes_the_clips(run_cli, archive, vocoder):
    arguments = "search", (file := archive / "old/order.mal"), "-w", WORDS, "--json", "--vocoder", vocoder
    hit = json.loads(run_cli(*arguments, "--clips", archive / "hits").out)
    start = max(hit["start"] - 1, 0)
    expected, _ = malcodec.decode(file.read_bytes(), start=start, seconds=hit["end"] + 1 - start, vocoder=vocoder)
    np.testing.assert_allclose(soundfile.read(hit["clip"])[0], expected, atol=1e-4)
    assert "it needs --clips" in run_cli(*arguments).err
