"""What is written to a serial port waits for the radio. The radios here are stand-ins on a pseudo-terminal."""

import os
import select
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

import malcodec
from malcodec.archive import ports
from malcodec.packets import kiss

pytest.importorskip("termios")
SENT, FAILED, BUSY = b"\xc0\x06\xf8\x01\xc0", b"\xc0\x06\xf8\x00\xc0", b"\xc0\x06\xf1\x07\xc0"
PAUSE = 0.2


@pytest.fixture
def send(run_cli, samples_folder, monkeypatch):
    """Run `encode` to a port. Gives the run, and each write that the radio took, with its time.

    With an `airtime` the radio is MeshCore's modem, which holds one frame and says `outcome` when that has gone.
    """
    monkeypatch.setattr(ports, "PAUSE_SECONDS", PAUSE)
    (radio, port), ended = os.openpty(), Event()

    def be_radio(airtime, outcome):
        taken, free_at = [], None
        while (has_data := select.select([radio], [], [], 0.005)[0]) or not ended.is_set():
            if free_at and time.monotonic() > free_at:
                free_at = None
                os.write(radio, outcome)
            if has_data and (data := os.read(radio, 4096)) and free_at:
                os.write(radio, BUSY)
            elif has_data:
                taken.append((time.monotonic(), data))
                free_at = airtime and time.monotonic() + airtime
        return taken

    def run(*flags, airtime=None, outcome=SENT):
        with ThreadPoolExecutor(1) as pool:
            taken = pool.submit(be_radio, airtime, outcome)
            try:
                done = run_cli("encode", samples_folder / "young-man.wav", os.ttyname(port), "--effort", 0, *flags)
            finally:
                ended.set()
        return done, taken.result()

    yield run
    os.close(radio)
    os.close(port)


@pytest.mark.parametrize(("pause", "airtime"), [(PAUSE, None), (30, 0.02), (2, 2.2)])
def test_every_frame_reaches_a_radio_unchanged(send, recording, monkeypatch, pause, airtime):
    monkeypatch.setattr(ports, "PAUSE_SECONDS", pause)
    done, taken = send("--framing", "kiss", "--packet-bytes", 120, airtime=airtime)
    packets = malcodec.encode_packets(*recording, packet_bytes=120, effort=0)
    assert (done.status, b"".join(data for _, data in taken)) == (0, b"".join(map(kiss.frame, packets)))
    assert (airtime or PAUSE) / 2 < taken[-1][0] - taken[0][0] < 30


def test_a_modem_that_fails_is_an_error(send):
    done, taken = send("--framing", "kiss", airtime=0.01, outcome=FAILED)
    assert (done.status, len(taken)) == (1, 1)
    assert "the modem failed to send" in done.err


def test_lines_are_paced_on_a_port_and_elsewhere_the_gap_is_told(send, run_cli, samples_folder):
    flags = "--link", "meshtastic", "--text", "-b", 800
    done, taken = send(*flags)
    piped = run_cli("encode", samples_folder / "young-man.wav", "-", "--effort", 0, *flags)
    assert (b"".join(data for _, data in taken).decode(), done.err.count("warning")) == (piped.out, 0)
    assert taken[-1][0] - taken[0][0] > PAUSE / 2
    assert "drops a text that follows another within 2 s" in piped.err


def test_a_recorded_talk_goes_to_a_port_in_real_time(send):
    done, taken = send("--live", "--framing", "kiss")
    assert done.status == 0
    assert taken[-1][0] - taken[0][0] > 2
