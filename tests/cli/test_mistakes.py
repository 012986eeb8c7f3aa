import base64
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
    Path("a.base64").write_bytes(base64.b64encode(Path("a.mal").read_bytes()))
    for name in ("a.live", "a.kiss", "a.pkt"):
        Path(name).write_bytes(bytes(range(128, 256)))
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
        *((f"encode a.{kind} b.mal", "already coded") for kind in ("live", "kiss", "pkt", "base64")),
        ("encode a.wav b.mal --fill", "add --packet-bytes or --link"),
        ("decode a.kiss b.flac --framing kiss --packets", "--framing takes one file"),
        ("decode calls heard --framing kiss", "--framing takes one file"),
        ("decode-codes codes.mal codes.txt --vocoder neural", "--vocoder makes sound"),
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


def test_audio_is_encoded_whatever_it_is_named(run_cli):
    shutil.copy("a.wav", "b.live")
    assert run_cli("encode", "b.live").status == run_cli("encode", "a.pkt", "c.mal", "--raw").status == 0


@pytest.mark.parametrize("arguments", [("a\x1b[2J\n.wav",), ("in", "out", "-j1")])
def test_a_name_cannot_steer_the_terminal_or_forge_a_line(run_cli, arguments):
    Path("a.wav").rename("a\x1b[2J\n.wav")
    Path("in").mkdir()
    Path("in/a\x1b[2J\n.wav").touch()
    done = run_cli("encode", *arguments, "--effort", 0)
    assert "a\\x1b[2J\\n." in done.out + done.err
    assert "\x1b" not in done.out + done.err
