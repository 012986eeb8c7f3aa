"""malc plays every message that arrives, and says what is missing."""

import base64
import json
import os
import re
import subprocess
import tty
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.packets import kiss
from tests.portable.sounds import BEACONS, GOLDEN, NOTE, agree, pcm, write_packets


def wrapped(data):
    return "\r\n".join(re.findall(".{1,20}", base64.urlsafe_b64encode(data).decode().rstrip("=")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_reads_text_as_chat_programs_leave_it(malc, packets, encoding):
    def heard(text):
        return pcm(malc("decode", "-", "--format=raw", "--sample-rate=16000", input=text.encode(encoding)).stdout)

    assert agree(heard(f" \u200e{wrapped(NOTE.read_bytes())}\xa0\n"), malcodec.decode(NOTE.read_bytes())[0])
    expected = malcodec.decode_packets(packets)[0]
    assert agree(heard("\n".join(base64.b64encode(packet).decode() for packet in packets[::-1])), expected)
    assert agree(heard("\r\n\r\n".join(map(wrapped, packets))), expected)


def test_an_old_file_is_found_after_other_bytes_in_text(malc):
    old = (GOLDEN / "mid.mal").read_bytes()
    heard = malc("decode", "-", "--raw", input=base64.b64encode(b"\xa8junk" + old)).stdout
    assert agree(pcm(heard), malcodec.decode(old)[0])


@pytest.mark.parametrize(
    "form", ["Hi Bob,\n{}\nBye!", "Listen: {} ok?", "[12:03] Ann: {}", "Hello\n{wrapped}\nBye now", "> {quoted}"]
)
def test_speech_among_other_words_needs_no_flag_and_gets_no_warning(malc, packets, form):
    for pieces in ([NOTE.read_bytes()], packets):
        texts = [(base64.b64encode(piece).decode(), wrapped(piece)) for piece in pieces]
        text = "\n\n".join(form.format(one, wrapped=cut, quoted=cut.replace("\n", "\n> ")) for one, cut in texts)
        done = malc("decode", "-", "--raw", "--sample-rate=16000", "-q", input=text.encode())
        assert done.stderr == ""
        assert agree(pcm(done.stdout), malcodec.decode_packets(pieces)[0])


def test_a_lost_character_costs_one_chunk(malc, speech):
    text = base64.b64encode(malcodec.encode(np.resize(speech, 200_000), 8000, 300, effort=0))
    middle = len(text) // 2
    text = text[:middle] + text[middle + 1 :]
    assert "--salvage" in malc("decode", "-", input=text, status=1).stderr
    done = malc("decode", "-", "--raw", "--salvage", input=text)
    assert len(done.stdout) == 400_000 and "10.24 to 20.48 s is missing" in done.stderr


@pytest.mark.parametrize(
    ("first", "padding", "second"),
    [("v2-wide", 0, "v2-narrow"), ("v2-wide", 9, "chunks"), ("chunks", 0, "v2-wide"), ("mid", 0, "v2-tags")],
)
def test_joined_files_go_to_numbered_outputs(malc, first, padding, second):
    paths = GOLDEN / f"{first}.mal", GOLDEN / f"{second}.mal"
    joined = bytes(padding).join(path.read_bytes() for path in paths)
    Path("out-2.wav").write_bytes(b"old")
    done = malc("decode", "-", "out.wav", input=joined)
    assert done.stderr == "" and re.findall(r"(?m)^[^:]+", done.stdout.decode().strip()) == ["out.wav", "out-3.wav"]
    assert Path("out-2.wav").read_bytes() == b"old"
    for name, path in zip(("out.wav", "out-3.wav"), paths, strict=True):
        assert Path(name).read_bytes() == malc("decode", path, "-").stdout
    lines = malc("info", "-", "--json", input=joined).stdout.splitlines(keepends=True)
    assert lines == [malc("info", path, "--json").stdout for path in paths]


def test_a_pipe_gets_each_message_in_turn_at_the_rate_of_the_first(malc):
    narrow = GOLDEN / "v2-narrow.mal"
    heard = malc("decode", "-", input=NOTE.read_bytes() + narrow.read_bytes()).stdout
    alone = [malc("decode", path, "-", "--raw", "--sample-rate=16000").stdout for path in (NOTE, narrow)]
    assert heard[24:28] == (16000).to_bytes(4, "little") and heard[40:] == b"\xff" * 4 + b"".join(alone)


def test_raw_output_says_once_that_it_drops_the_upper_band(malc, packets):
    text = b"\n".join(map(base64.b64encode, [NOTE.read_bytes(), *packets]))
    assert malc("decode", "-", "--raw", input=text).stderr.count("drops the band above 4 kHz") == 1
    assert "warning" not in malc("decode", "-", "--raw", "--sample-rate=8000", input=text).stderr
    assert "warning" not in malc("decode", GOLDEN / "v2-narrow.mal", "-", "--raw").stderr


def test_a_message_that_cannot_be_played_does_not_cost_the_next(malc):
    joined = (GOLDEN / "chunks.mal").read_bytes() + NOTE.read_bytes()
    done = malc("decode", "-", "out.wav", "--max-seconds", 5, input=joined, status=1)
    assert "message 1: the speech lasts longer than the limit" in done.stderr
    assert Path("out.wav").read_bytes() == malc("decode", NOTE, "-").stdout


def test_a_damaged_packet_is_told_and_the_rest_is_played(malc, packets):
    write_packets("in", [packets[0], packets[1][:-3], *packets[2:-1]])
    warnings = malc("decode", "in", "out.wav").stderr
    assert re.search(r"1 of \d+ files are damaged.*\n.* to [\d.]+ s is missing\n.*the end is missing", warnings)
    inbox = malcodec.Inbox()
    for packet in packets[0], *packets[2:-1]:
        inbox.add(packet)
    assert agree(soundfile.read("out.wav")[0], inbox.messages[0].decode()[0])


def test_info_on_one_packet_gives_its_own_length_and_rate(malc, packets):
    found, expected = json.loads(malc("info", "-", "--json", input=packets[2]).stdout), malcodec.info(packets[2])
    assert found["duration"] < 1 and found == pytest.approx({key: expected[key] for key in found})


def test_a_tnc_that_stays_open_gives_each_queued_message_without_other_stations(malc, packets):
    frames = [BEACONS[0], packets[-1], packets[0][:-1] + b"?", *packets[:-1], NOTE.read_bytes()]
    command = [malc.path, "decode", "-", "out.wav"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(b"".join(map(kiss.frame, frames)))
        assert process.wait(60) == 0
        assert "skipped 2 parts" in process.stderr.read().decode()
    assert agree(soundfile.read("out.wav")[0], malcodec.decode_packets(packets)[0])
    assert Path("out-2.wav").read_bytes() == malc("decode", NOTE, "-").stdout


def test_a_port_that_is_unplugged_gives_what_came(malc, packets):
    modem, port = os.openpty()
    tty.setraw(port)
    os.write(modem, b"".join(map(kiss.frame, [packets[0], *packets[2:], NOTE.read_bytes()])))
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([malc.path, "decode", os.ttyname(port), "out.wav"], text=True, **pipes) as process:
        assert process.stdout.readline().startswith("out.wav")  # the whole one, at once
        os.close(modem)
        assert re.search(r"message 1: [\d.]+ to [\d.]+ s is missing", process.communicate(timeout=60)[1])
    os.close(port)
    assert process.returncode == 0 and soundfile.info("out-2.wav").duration == pytest.approx(2.99)


def test_more_than_an_inbox_takes_is_refused_without_reading_it_all(malc):
    assert "64 MiB" in malc("decode", "/dev/zero", "out.wav", status=1).stderr
