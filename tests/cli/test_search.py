import json
import shutil
import subprocess
import sys

import pytest
import soundfile

import malcodec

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
    command = [sys.executable, "-m", "malcodec", "search", "-", "--words", WORDS]
    out = subprocess.check_output(command, input=(archive / "old/order.mal").read_bytes())
    assert out.split(b"\t")[::3] == [b"-", b"forward"]
