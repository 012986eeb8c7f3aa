"""KISS through a real TNC. Its transmitted audio is piped back to its receiver, and it opens no network port."""

import os
import select
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from malcodec.packets import kiss

tty = pytest.importorskip("tty")
pytestmark = pytest.mark.skipif(not shutil.which("direwolf"), reason="direwolf is not installed")

CONFIGURATION = """
ADEVICE stdin file:FILE=air,FORMAT=raw
ARATE 48000
MYCALL N0CALL
MODEM 9600
FULLDUP ON
TXDELAY 5
AGWPORT 0
KISSPORT 0
SERIALKISS {port}
"""
PATIENCE = 60  # seconds


@pytest.fixture(scope="module")
def relay(tmp_path_factory):
    """`relay(data, count)` writes to the TNC's serial port, and gives the bytes of so many frames in return."""
    folder, (ours, theirs) = tmp_path_factory.mktemp("direwolf"), os.openpty()
    tty.setraw(theirs)
    os.mkfifo(folder / "air")
    (folder / "tnc.conf").write_text(CONFIGURATION.format(port=os.ttyname(theirs)))

    def exchange(data, count):
        os.write(ours, data)
        received = b""
        while len(list(kiss.frames([received]))) < count:
            assert select.select([ours], [], [], PATIENCE)[0], (folder / "log").read_text(errors="replace")
            received += os.read(ours, 4096)
        return received

    with (folder / "air").open("r+b", buffering=0) as air, (folder / "log").open("wb") as log:
        command = ["direwolf", "-c", "tnc.conf", "-t", "0", "-q", "hd"]
        with subprocess.Popen(command, stdin=air, stdout=log, stderr=log, cwd=folder) as tnc:
            try:
                deadline = time.monotonic() + PATIENCE
                while b"Opened" not in (folder / "log").read_bytes():
                    assert tnc.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
                    time.sleep(0.05)
                yield exchange
            finally:
                tnc.kill()
    os.close(ours)
    os.close(theirs)


def test_escapes_pass_and_short_frames_do_not(relay):
    packets = [
        (b"\x89\xc0\xdb\xdc\xdd\0\r\n\x11\x13" * 2)[:size] for size in (kiss.LEAST_BYTES - 1, kiss.LEAST_BYTES, 20)
    ]
    assert list(kiss.frames([relay(b"".join(map(kiss.frame, packets)), 2)])) == packets[1:]


@pytest.mark.parametrize(
    ("sending", "receiving"),
    [("--live", "--live"), ("--live -b 1200 --protect loss", "--live"), ("--packet-bytes 100", "")],
)
def test_speech_passes_unchanged(relay, run_cli, samples_folder, tmp_path, monkeypatch, sending, receiving):
    monkeypatch.chdir(tmp_path)
    done = run_cli("encode", samples_folder / "young-man.wav", "sent.kiss", "--framing", "kiss", *sending.split())
    assert done.status == 0, done.err
    sent = Path("sent.kiss").read_bytes()
    Path("heard.kiss").write_bytes(relay(sent, len(list(kiss.frames([sent])))))
    for name in "sent", "heard":
        done = run_cli("decode", f"{name}.kiss", "--framing", "kiss", *receiving.split())
        assert (done.status, done.err) == (0, "")
    heard, rate = soundfile.read("heard.wav")
    assert len(heard) >= 2.9 * rate and heard.std() > 0.01
    assert np.array_equal(heard, soundfile.read("sent.wav")[0])
