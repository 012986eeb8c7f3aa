import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec._support.files import draft_path
from malcodec._support.parallel import open_executor
from malcodec.audio.writing import to_pcm
from malcodec.model import part_arrays, with_parts


def test_telephone_files_are_found_and_read_by_their_names(tmp_path, speech):
    (calls := tmp_path / "calls").mkdir()
    stored = {"a.UL": ("ULAW", 1), "b.alaw": ("ALAW", 1), "c.sln16": ("PCM_16", 2), "d.pcm": ("ULAW", 1)}
    for name, (subtype, repeats) in stored.items():
        soundfile.write(calls / name, np.repeat(speech[:8000], repeats), 8000, subtype, format="RAW")
    (calls / "e.bit").write_bytes(b"\xda\x7f" * 99)
    summary = malcodec.encode_folder(calls, tmp_path / "packed", raw_rate=8000, raw_encoding="ulaw")
    assert (len(summary.done), summary.seconds, summary.ignored) == (4, 4, [])
    assert "Codec2" in summary.failed[calls / "e.bit"]


def test_one_sound_in_several_telephone_encodings_is_no_clash(tmp_path, speech, contents):
    (sounds := tmp_path / "sounds").mkdir()
    soundfile.write(sounds / "hello.wav", speech[:4000], 8000)
    for name in ("hello.ulaw", "hello.alaw", "bye.ulaw"):
        soundfile.write(sounds / name, speech[:4000], 8000, name[-4:].upper(), format="RAW")
    assert not malcodec.encode_folder(sounds, tmp_path / "packed").failed
    assert set(contents(tmp_path / "packed")) == {"hello.mal", "hello.ulaw.mal", "hello.alaw.mal", "bye.mal"}


def test_the_tree_is_mirrored_both_ways(calls, tmp_path, contents):
    summary = malcodec.encode_folder(calls, tmp_path / "packed", bitrate=450, wideband=False)
    packed = contents(tmp_path / "packed")
    assert set(packed) == {"a.mal", "May/b.1.mal", "May/café au lait.mal", "May/late/a.mal"}
    assert packed["May/b.1.mal"] == malcodec.encode(*soundfile.read(calls / "May/b.1.FLAC"), 450, wideband=False)
    assert (summary.seconds, summary.coded_bytes) == (4, sum(map(len, packed.values())))
    assert (len(summary.done), summary.failed, summary.ignored) == (4, {}, [calls / "notes.txt"])
    malcodec.decode_folder(tmp_path / "packed", tmp_path / "heard", format="raw")
    expected = {name[:-3] + "raw": to_pcm(malcodec.decode(data)[0]).tobytes() for name, data in packed.items()}
    assert contents(tmp_path / "heard") == expected


def test_bad_files_and_clashes_are_reported_and_the_rest_go_on(calls, tmp_path, contents, run_cli):
    (calls / "broken.wav").write_bytes(b"")
    shutil.copy(calls / "a.wav", calls / "a.flac")
    done = run_cli("encode", calls, tmp_path / "packed", "--jobs", 1)
    assert done.status == 1
    assert "broken.wav: there is nothing in it" in done.err
    assert "a.flac and a.wav would each become" in done.err
    assert done.out.startswith("3 files done (3.00 s,")
    assert done.out.endswith("3 failed, 1 other file ignored (--list-ignored names them)\n")
    assert set(contents(tmp_path / "packed")) == {"May/b.1.mal", "May/café au lait.mal", "May/late/a.mal"}


@pytest.mark.skipif(os.name != "posix", reason="needs a shell and SIGKILL")
def test_a_file_that_kills_its_worker_is_named_and_the_rest_go_on(calls, tmp_path, contents, run_cli, monkeypatch):
    (tools := tmp_path / "tools").mkdir()
    (killer := tools / "c2dec").write_text(f"#!/bin/sh\n[ $PPID = {os.getpid()} ] || kill -9 $PPID\n")
    killer.chmod(0o755)  # it stands in for the kernel's out-of-memory killer
    monkeypatch.setenv("PATH", str(tools))
    (calls / "May/bad.c2").write_bytes(b"\xc0\xde\xc2\x01\0\0\0" + bytes(100))
    (tmp_path / "packed/May").mkdir(parents=True)
    draft_path(tmp_path / "packed/May/bad.mal").touch()
    done = run_cli("encode", calls, tmp_path / "packed", "--jobs", 1)
    assert done.status == 1
    assert "bad.c2: its worker process died" in done.err
    assert done.out.startswith("4 files done (4.00 s,")
    assert set(contents(tmp_path / "packed")) == {"a.mal", "May/b.1.mal", "May/café au lait.mal", "May/late/a.mal"}


def test_a_folder_that_cannot_be_listed_stops_nothing(calls, tmp_path, monkeypatch):
    def scandir(path, real=os.scandir):
        if str(path).endswith("late"):
            raise PermissionError(13, "Permission denied", path)
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    summary = malcodec.encode_folder(calls, tmp_path / "packed")
    assert (len(summary.done), list(summary.failed)) == (3, [calls / "May/late"])


def test_a_second_run_does_only_what_is_missing(calls, contents):
    malcodec.encode_folder(calls, calls)
    whole = contents(calls)
    (calls / "a.mal").unlink()
    summary = malcodec.encode_folder(calls, calls)
    assert (summary.done, len(summary.skipped), contents(calls)) == ([calls / "a.wav"], 3, whole)
    assert len(malcodec.encode_folder(calls, calls, force=True).done) == 4


def test_a_bad_setting_fails_once_before_any_work(calls, tmp_path):
    with pytest.raises(malcodec.InputError, match="bitrate"):
        malcodec.encode_folder(calls, tmp_path / "packed", bitrate=9)
    with pytest.raises(malcodec.InputError, match=r"no \.mal files"):
        malcodec.decode_folder(calls, tmp_path / "packed")
    assert not (tmp_path / "packed").exists()


def test_threads_and_processes_give_the_same_bytes_with_a_model_in_memory(calls, tmp_path, contents):
    shipped = malcodec.load_model()
    model = with_parts(shipped, {"codec": part_arrays(shipped, "codec") | {"mark": np.ones(1)}})
    malcodec.encode_folder(calls, tmp_path / "here", model=model)
    for name, pool in (("threads", ThreadPoolExecutor(2)), ("processes", open_executor(2))):
        with pool as executor:
            malcodec.encode_folder(calls, tmp_path / name, model=model, executor=executor)
        assert contents(tmp_path / name) == contents(tmp_path / "here")


def test_workers_take_a_shipped_model_by_its_name(calls, tmp_path, contents, run_cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    malcodec.encode_folder(calls, "here", model="speech-2")
    assert run_cli("encode", calls, "there", "--model", "speech-2", "--jobs", 2).status == 0
    assert len(contents(tmp_path / "there")) == 4
    assert contents(tmp_path / "there") == contents(tmp_path / "here")


@pytest.mark.skipif(os.name != "posix", reason="needs a tab in a file's name")
def test_odd_names_keep_to_their_row_and_column(tmp_path, samples_folder, run_cli, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    shutil.copy(samples_folder / "five-five.flac", "=a\tb\n.flac")
    assert run_cli("recognize", ".", "--words", "five", "--connected").out == "./=a\\tb\\n.flac\tfive five\n"


def test_recognition_writes_the_texts(tmp_path, samples_folder, contents):
    (tmp_path / "in").mkdir()
    samples, rate = soundfile.read(shutil.copy(samples_folder / "five-five.flac", tmp_path / "in/a.flac"))
    (tmp_path / "in/b.mal").write_bytes(malcodec.encode(samples, rate, 1200))
    settings = {"words": ["five", "six", "two"], "connected": True}
    summary = malcodec.recognize_folder(tmp_path / "in", tmp_path / "out", **settings)
    assert summary.texts[tmp_path / "in/a.flac"] == malcodec.recognize(samples, rate, **settings).text
    assert contents(tmp_path / "out") == {
        f"{path.stem}.txt": f"{text}\n".encode() for path, text in summary.texts.items()
    }
    assert len(summary.texts) == 2


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_leaves_only_whole_files_and_the_run_resumes(calls, tmp_path, contents):
    for number in range(36):
        shutil.copy(calls / "a.wav", calls / f"{number}.wav")
    malcodec.encode_folder(calls, tmp_path / "whole")
    command = [sys.executable, "-m", "malcodec", "encode", calls, tmp_path / "packed", "--jobs", "2"]
    settings = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, **settings) as process:
        while not any((tmp_path / "packed").glob("*.mal")):
            assert process.poll() is None
            time.sleep(0.002)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"malcodec: interrupted\n", 130)
    assert contents(tmp_path / "packed").items() < contents(tmp_path / "whole").items()
    assert malcodec.encode_folder(calls, tmp_path / "packed").skipped
    assert contents(tmp_path / "packed") == contents(tmp_path / "whole")
