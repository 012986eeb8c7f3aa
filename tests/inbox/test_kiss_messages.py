"""A message's packets in KISS frames."""

import json
import os
import tty
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.inbox import listening
from malcodec.packets import kiss
from tests.inbox.cases import in_packets, without

RATE = 8000
BEACON = kiss.frame(b"\x82\xa0\xa4\xa6@@`\x9c`\x86\x82\x98\x98a\x03\xf0>another station")


@pytest.fixture(scope="module")
def packets(recording):
    return malcodec.encode_packets(*recording, packet_bytes=100)


@pytest.mark.parametrize("flags", ["", "--packet-bytes 100", "--link meshtastic", "--max-bytes 150"])
def test_each_packet_is_a_frame_and_every_reader_knows_them(samples_folder, tmp_path, run_cli, flags):
    path = tmp_path / "young-man.kiss"
    assert (
        run_cli("encode", samples_folder / "young-man.wav", tmp_path, "--framing", "kiss", *flags.split()).status == 0
    )
    packets = list(kiss.frames([path.read_bytes()]))
    assert json.loads(run_cli("info", path, "--json").out) == malcodec.info(path.read_bytes())
    assert malcodec.info(path.read_bytes()).items() <= malcodec.info(packets).items()
    for framing in ([], ["--framing", "kiss"]):
        assert run_cli("decode", path, "--force", *framing).err == ""
        heard, _ = soundfile.read(path.with_suffix(".wav"), dtype="int16")
        assert np.array_equal(heard, to_pcm(malcodec.decode_packets(packets)[0]))


def test_other_traffic_and_a_damaged_frame_are_skipped_with_a_warning(packets, tmp_path, run_cli):
    frames = [BEACON, kiss.frame(packets[0][:-1]), *map(kiss.frame, packets[1:])]
    (tmp_path / "heard.kiss").write_bytes(b"".join(frames))
    done = run_cli("decode", tmp_path / "heard.kiss", "--framing", "kiss")
    assert (done.status, f"2 of {len(frames)} KISS frames" in done.err, "no packet for" in done.err) == (0, True, True)
    (tmp_path / "other.kiss").write_bytes(BEACON)
    assert "none of its 1 KISS frames" in run_cli("decode", tmp_path / "other.kiss", "--framing", "kiss").err


@pytest.fixture
def port(monkeypatch):
    """A terminal that never ends, as a serial port is: what writes to it, and its name."""
    monkeypatch.setattr(listening, "PAUSE_WHEN_WHOLE", 0.2)
    monkeypatch.setattr(listening, "PAUSE_WHEN_MISSING", 0.4)
    radio, computer = os.openpty()
    tty.setraw(computer)
    yield lambda packets: os.write(radio, b"".join(map(kiss.frame, packets))), os.ttyname(computer)
    os.close(radio)
    os.close(computer)


def test_a_port_gives_every_queued_message_and_then_what_came_of_another(port, tmp_path, run_cli):
    (send, name), messages = port, [in_packets(0, 4, 5), in_packets(4, 3, 6), without(in_packets(0, 4, 7), 1)]
    send([packet for message in messages for packet in message.coded])
    (tmp_path / "heard-2.wav").write_text("an earlier one")
    done = run_cli("decode", name, tmp_path / "heard.wav")
    assert (done.status, done.err.count("\n"), "message 3: no packet for" in done.err) == (0, 1, True)
    lengths = [soundfile.info(tmp_path / f"heard{number}.wav").frames for number in ("", "-3", "-4")]
    assert lengths == [message.samples for message in messages]
    assert (tmp_path / "heard-2.wav").read_text() == "an earlier one"


def test_a_message_is_given_as_soon_as_it_is_whole(port, packets):
    send, name = port
    with Path(name).open("rb") as file:
        messages = listening.heard(file, malcodec.Inbox())
        send(packets[::-1])
        assert next(messages).whole
        send(in_packets(4, 3, 6).coded)
        assert [message.seconds for message in messages] == [3]


def test_a_short_packet_is_made_up_to_what_a_tnc_takes(tmp_path, run_cli):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(RATE), RATE)
    run_cli("encode", tmp_path / "quiet.wav", "--framing", "kiss")
    [packet] = kiss.frames([(tmp_path / "quiet.kiss").read_bytes()])
    assert (len(packet), malcodec.info([packet])["duration"]) == (15, 1)


def test_a_file_named_kiss_needs_no_flag_however_long_others_were_heard(packets, tmp_path, run_cli):
    (path := tmp_path / "heard.kiss").write_bytes(BEACON * 1000)
    assert "none of its 1000 KISS frames" in run_cli("info", path).err
    path.write_bytes(BEACON * 1000 + b"".join(map(kiss.frame, packets)))
    assert json.loads(run_cli("info", path, "--json").out) == malcodec.info(packets)
