import shutil
from pathlib import Path

import pytest

import malcodec


@pytest.fixture(autouse=True)
def files(tmp_path, samples_folder, speech, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("calls").mkdir()
    for name in ("a.wav", "b.wav", "calls/c.wav"):
        shutil.copy(samples_folder / "young-man.wav", name)
    Path("a.mal").write_bytes(malcodec.encode(speech[:8000], 8000))
    Path("codes.mal").write_bytes(malcodec.encode_codes([1, 2, 3]))
    Path("mine.npz").write_bytes(b"weights")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("encode missing/ packed/", "missing/: no such folder"),
        ("decode missing/ heard/", "missing/: no such folder"),
        ("encode-codes a.wav b.wav --force", "a recording's name"),
        ("decode-codes codes.mal b.wav", "--force"),
        ("decode-codes codes.mal b.m4a", "cannot write b.m4a as m4a"),
        ("compare -o a.wav b.wav --force", "a recording's name"),
        ("train -o a.wav b.wav --force", "a recording's name"),
        ("enroll hola -o a.wav b.wav b.wav b.wav --force", "a recording's name"),
        ("encode a.wav mine.npz --model mine.npz --force", "also the input"),
        ("decode a.mal mine.npz --model mine.npz --format wav --force", "also the input"),
        ("encode calls all.mal", "all.mal is a file's name"),
        ("decode . all.wav", "all.wav is a file's name"),
        ("compare a.mal", "already coded"),
        ("encode-codes a.mal", "already coded"),
        ("bench bits a.mal", "already coded"),
        ("decode codes.mal", "use decode-codes"),
        ("recognize a.wav --words yes no stop", "--words yes,no,stop"),
        ("search a.mal --words yes no stop", "--words yes,no,stop"),
        ("search codes.mal --words yes", "use decode-codes"),
    ],
)
def test_a_slip_is_explained_and_changes_no_file(run_cli, command, message):
    before = contents()
    done = run_cli(*command.split())
    assert (done.status, done.out) == (1, "")
    assert message in done.err
    assert contents() == before
