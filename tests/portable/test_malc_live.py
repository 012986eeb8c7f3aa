"""Live talk through malc, against the Python command."""

import select
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.live.format import with_odd_parity
from malcodec.packets import kiss
from tests.portable.sounds import BEACONS, TALK, agree, pcm


def test_live_talk_crosses_with_python(malc, wav, likeness):
    data = malc("encode", "--live", "-b", 1200, "--packet-ms", 160, "--wideband", wav, "-").stdout
    decoder = malcodec.LiveDecoder()
    expected = np.concatenate([*(decoder.push(data[at : at + 24]) for at in range(0, len(data), 24)), decoder.flush()])
    assert likeness(expected, soundfile.read(wav)[0]) > 0.9
    Path("talk.live").write_bytes(data)
    malc("decode", "talk.live")
    assert agree(soundfile.read("talk.wav")[0], expected)


def test_the_frames_of_other_stations_are_left_out_of_a_talk(malc):
    frames = [*BEACONS, *TALK[:2], b"of another protocol", BEACONS[0][: len(TALK[0])], *TALK[2:]]
    heard = malc("decode", "-", "--live", "--framing=kiss", "--raw", input=b"".join(map(kiss.frame, frames)))
    assert "not of this talk were left out: 32" in heard.stderr
    assert heard.stdout == malc("decode", "-", "--live", "--raw", input=b"".join(TALK)).stdout


def test_another_protocol_before_a_talk_neither_ends_nor_delays_it(malc):
    others = [with_odd_parity(0, bytes(range(size))) for size in [*range(60, 80), *range(200, 210)]]
    heard = malc("decode", "-", "--live", "--framing=kiss", "--raw", input=b"".join(map(kiss.frame, others + TALK)))
    assert "not of this talk were left out: 30" in heard.stderr
    assert heard.stdout == malc("decode", "-", "--live", "--raw", input=b"".join(TALK)).stdout


def test_a_live_pipe_finds_its_place_after_a_late_start_and_a_lost_byte(malc, speech, likeness):
    encoder = malcodec.LiveEncoder(8000, 700)
    data = b"".join(encoder.push(speech))
    whole = pcm(malc("decode", "--live", "--raw", "-", input=data).stdout)
    done = malc("decode", "--live", "--raw", "-", input=data[15:200] + data[201:])
    heard = pcm(done.stdout)
    assert "packets are damaged" in done.stderr
    assert len(heard) == len(whole) - 2560
    assert likeness(heard[-24000:], whole[-24000:]) > 0.98


def talk(speech, bitrate, **settings):
    return malcodec.LiveEncoder(8000, bitrate, **settings).push(speech)


def flipped(packet, place=9):
    return packet[:place] + bytes([packet[place] ^ 4]) + packet[place + 1 :]


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        (lambda sent, _: [packet if number == 6 else flipped(packet) for number, packet in enumerate(sent)], []),
        (lambda sent, _: [*map(flipped, sent[:-1]), sent[-1]], ["-b", 700]),
        (lambda sent, _: [sent[0][10:], *sent[1:]], []),
        (lambda sent, _: [np.random.default_rng(1).bytes(1000), *sent], []),
        (lambda sent, speech: sent + talk(speech, 1200), ["-b", 700]),
        (lambda sent, _: sent, ["-b", 800]),
        (lambda _, speech: map(kiss.frame, np.delete(np.array(talk(speech, 900, protect="loss"), object), [3, 4])), []),
        (
            lambda _, speech: [
                *map(kiss.frame, talk(speech, 900, protect="errors")),
                *(kiss.frame(flipped(packet, 0)) for packet in talk(speech, 700, protect="errors")),
            ],
            [],
        ),
    ],
    ids=["one whole", "given rate", "joined late", "noise", "new rate", "wrong rate", "untold losses", "bad markers"],
)
def test_a_troubled_talk_gives_pythons_audio_and_messages(malc, run_cli, speech, change, flags):
    data = b"".join(change(talk(speech, 700), speech))
    Path("in.live").write_bytes(data)
    flags = [*flags, "-q", *["--framing=kiss"] * kiss.is_kiss(data)]
    expected = run_cli("decode", "in.live", "python.raw", "--live", *flags)
    done = malc("decode", "in.live", "-", "--raw", *flags, status=expected.status)
    assert done.stderr.replace("malc:", "malcodec:") == expected.err
    assert expected.status or agree(pcm(done.stdout), pcm(Path("python.raw").read_bytes()))


def test_a_pipe_with_a_bitrate_waits_through_noise_and_is_warned_of_as_it_goes(malc):
    data = b"".join([np.random.default_rng(1).bytes(20_000), *TALK[:2], flipped(TALK[2]), *TALK[3:]])
    done = malc("decode", "--live", "--raw", "-b", 700, "-", input=data)
    assert len(done.stdout) == 2 * 2560 * len(TALK)
    assert "20000 bytes are left out" in done.stderr and "so far, 1 of 3 packets" in done.stderr


@pytest.mark.parametrize("protect", ["loss", "errors"])
def test_protection_mends_a_damaged_pipe(malc, wav, protect):
    data = bytearray(malc("encode", "--live", "-b", 1200, "--no-wideband", "--protect", protect, wav, "-").stdout)
    for place in [150] if protect == "loss" else range(9, len(data), 16):
        data[place] ^= 4
    done = malc("decode", "--live", "--raw", "-b", 1200, "-q", "-", input=data)
    assert done.stderr == ""
    assert len(done.stdout) >= 2 * 23920


def test_live_packets_are_played_as_they_come(malc):
    command = [malc.path, "decode", "--live", "--raw", "-b", "700", "-q", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(TALK[0])
        assert select.select([process.stdout], [], [], 60)[0]
        assert len(process.stdout.read(10000)) > 4000
        process.stdin.close()
        process.stdout.read()


def test_an_over_is_sent_whole_when_the_input_stops_and_played_after_a_margin(malc, speech):
    with subprocess.Popen(
        [malc.path, "encode", "--live", "--raw", "-q", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        process.stdin.write((speech[4000:6000] * 32767).astype("<i2").tobytes())
        assert select.select([process.stdout], [], [], 60)[0]
        data = process.communicate()[0]
    heard = pcm(malc("decode", "--live", "--raw", "--margin-ms", 500, "-", input=data).stdout)
    assert not heard[:4000].any()
    assert np.std(heard[4000:6000]) > np.std(speech[4000:6000]) / 3


@pytest.mark.parametrize(
    ("order", "warning"),
    [
        ([0, *(number for place in range(1, 16) for number in (place, place - 1))], ""),
        ([*range(5), 6, 5, *range(7, 16)], ""),
        ([*range(4), *range(11, 16)], "6 of 16 packets"),
    ],
    ids=["late copies", "a swap", "seven lost"],
)
def test_protected_talk_keeps_its_length_and_tells_of_gaps(malc, run_cli, speech, order, warning):
    sent = talk(speech, 1200, protect="loss")[:16]
    Path("in.live").write_bytes(b"".join(kiss.frame(sent[number]) for number in order))
    done, whole = (
        malc("decode", "in.live", "-", "--raw", "-q"),
        malc("decode", "-", "--raw", "--live", input=b"".join(sent)),
    )
    assert len(done.stdout) == len(whole.stdout) and warning in done.stderr
    assert warning or (done.stdout == whole.stdout and not done.stderr)
    expected = run_cli("decode", "in.live", "python.raw", "--live", "-q")
    assert done.stderr.replace("malc:", "malcodec:") == expected.err
    assert agree(pcm(done.stdout), pcm(Path("python.raw").read_bytes()))


def test_the_clock_tells_of_a_gap_that_the_numbers_hide(malc, speech):
    sent = [kiss.frame(packet) for packet in talk(speech[4000:], 1200, protect="loss", packet_ms=160)]
    command = [malc.path, "decode", "--live", "--framing=kiss", "--raw", "-q", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        process.stdin.write(b"".join(sent[:2]))
        assert select.select([process.stdout], [], [], 60)[0]
        time.sleep(10 * 0.16)
        assert b"8 of 13 packets" in process.communicate(b"".join(sent[11:13]))[1]
