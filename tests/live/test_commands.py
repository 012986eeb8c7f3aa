import errno
import io
import select
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from malcodec.audio import prepare
from malcodec.audio.writing import to_pcm, write_piped
from malcodec.live.format import Header, pack_packet, with_odd_parity
from malcodec.packets import kiss


@pytest.fixture
def live(run_cli, wide_model_file, samples_folder, tmp_path, monkeypatch):
    """Runs a command with --live, in a folder that holds `recording` as note.wav."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples_folder / "young-man.wav", "note.wav")
    return lambda *arguments: run_cli(*arguments, "--live", "--model", wide_model_file)


def test_files_hold_what_the_library_gives(live, talk, hear, recording):
    packets = talk(*recording, 1200, 480, True)
    assert "7 packets of 72 bytes" in live("encode", "note.wav", "-b", 1200, "--packet-ms", 480, "--wideband").out
    assert Path("note.live").read_bytes() == b"".join(packets)
    assert "3.36 s from 7 packets" in live("decode", "note.live", "heard.wav").out
    heard, rate = soundfile.read("heard.wav", dtype="int16")
    assert rate == 16000
    assert np.array_equal(heard, to_pcm(hear(packets)))
    assert live("decode", "note.live", "--raw").status == 0
    assert np.abs(np.fromfile("note.raw", "<i2") / 32768 - prepare(hear(packets), 16000, 8000)).max() < 0.01


def answers(command, model_file, exchanges):
    """Write each piece to a running command, and wait for so many bytes in return before writing the next."""
    program = [sys.executable, "-m", "malcodec", *command, "-", "-", "--live", "--model", model_file]
    output = b""
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for piece, size in exchanges:
            process.stdin.write(piece)
            wanted = len(output) + size
            while len(output) < wanted:
                assert select.select([process.stdout], [], [], 60)[0], "it waits for more input"
                assert (data := process.stdout.read(wanted - len(output)))
                output += data
        process.communicate()
    assert process.returncode == 0
    return output


@pytest.mark.skipif(sys.platform == "win32", reason="select takes only sockets")
@pytest.mark.parametrize("form", ["raw", "wav"])
def test_encode_gives_each_packet_before_it_reads_on(wide_model_file, recording, packets, form):
    write_piped(pipe := io.BytesIO(), [recording[0][:11520] / 32768], 16000, form, live=True)
    pieces = pipe.getvalue()[:-10240], pipe.getvalue()[-10240:]  # 400 ms, and then 320
    command = ["encode", "--no-wideband", "--idle-ms", "0", *(["--raw-rate", "16000"] if form == "raw" else [])]
    assert answers(command, wide_model_file, [(piece, 32) for piece in pieces]) == b"".join(packets[:2])


@pytest.mark.skipif(sys.platform == "win32", reason="select takes only sockets")
@pytest.mark.parametrize(
    ("flags", "first", "each"),
    [([], 44 + 310 * 16, 320 * 16), (["--raw", "--sample-rate", "48000"], 300 * 96, 320 * 96)],
)
def test_decode_plays_each_packet_before_it_reads_on(wide_model_file, packets, flags, first, each):
    output = answers(["decode", *flags], wide_model_file, zip(packets[1:4], (first, each, each), strict=True))
    assert np.abs(np.frombuffer(output[-each:], "<i2")).max() > 500


def test_raw_output_says_once_that_it_drops_the_upper_band(live):
    live("encode", "note.wav")
    assert live("decode", "note.live", "--raw").err.count("drops the band above 4 kHz") == 1
    assert live("decode", "note.live", "--raw", "--force", "--sample-rate", 16000).err == ""


def test_damage_is_concealed_and_counted(live, packets):
    data = bytearray(b"".join(packets))
    data[200] ^= 4
    Path("talk.live").write_bytes(data[:-5])
    done = live("decode", "talk.live")
    assert "1 of 9 packets are damaged" in done.err and "cut short" in done.err
    assert soundfile.info("talk.wav").frames == 9 * 2560


@pytest.mark.skipif(sys.platform == "win32", reason="select takes only sockets")
def test_encode_ends_the_over_when_its_input_falls_idle(wide_model_file, recording, packets):
    over = recording[0][:14000].astype("<i2").tobytes()
    output = answers(
        ["encode", "--no-wideband", "--raw-rate", "16000"], wide_model_file, [(over, 96), (over[:2000], 32)]
    )
    assert output[:64] == b"".join(packets[:2])


def test_a_talk_from_a_pipe_is_warned_of_as_it_goes_on(live, packets, monkeypatch):
    data = b"".join([*packets[:2], b"?" * 32, packets[3], b"?" * 64, *packets[6:]])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    lines = live("decode", "-", "talk.wav").err.splitlines()
    assert len(lines) == 2 and "so far, 1 of 3 packets" in lines[0] and ": 3 of 10 packets" in lines[1]


@pytest.mark.parametrize("flags", [(), ("--framing", "kiss")])
def test_kiss_frames_carry_a_protected_talk(live, talk, hear, recording, flags):
    packets = talk(*recording, 1200, protect="loss")
    done = live("encode", "note.wav", "-b", 1200, "--protect", "loss", "--framing", "kiss")
    assert "11 packets of 48 bytes" in done.out
    assert Path("note.kiss").read_bytes() == b"".join(map(kiss.frame, packets))
    Path("note.kiss").write_bytes(b"".join(map(kiss.frame, packets[:3] + packets[4:])))
    assert "3.52 s from 11 packets, 1 repaired" in live("decode", "note.kiss", "heard.wav", *flags).out
    assert np.array_equal(
        soundfile.read("heard.wav", dtype="int16")[0], to_pcm(hear([*packets[:3], None, *packets[4:]]))
    )


def test_the_frames_of_other_stations_are_left_out(live, packets, hear):
    addresses = bytes(2 * letter for letter in b"APRS  0N0CALL0")
    beacons = [addresses + b"\x03\xf0>%027d" % number for number in range(30)]
    frames = [*beacons, *packets[:4], b"of another protocol", beacons[0][: len(packets[0])], *packets[4:]]
    Path("talk.kiss").write_bytes(b"".join(map(kiss.frame, frames)))
    assert "not of this talk were left out: 32" in live("decode", "talk.kiss", "--framing", "kiss").err
    assert np.array_equal(soundfile.read("talk.wav", dtype="int16")[0], to_pcm(hear(packets)))


def test_the_margin_is_silence_before_the_talk(live, packets, hear):
    Path("talk.live").write_bytes(b"".join(packets[:2]))
    assert live("decode", "talk.live", "--raw", "--margin-ms", 60_000).status == 0
    assert np.array_equal(np.fromfile("talk.raw", "<i2"), to_pcm(np.pad(hear(packets[:2]), (480_000, 0))))


def test_an_empty_talk_is_an_empty_recording(live):
    Path("talk.live").touch()
    assert live("decode", "talk.live").status == 0
    assert soundfile.info("talk.wav").frames == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("encode", "note.wav", "-b", 200), "300 to 2400"),
        (("encode", "note.wav", "--text"), "--text cannot be used with --live"),
        (("encode", "note.wav", "out.wav"), "a recording's name"),
        (("encode", "."), "this is a folder"),
        (("decode", "talk.live", "--salvage"), "--salvage cannot be used with --live"),
        (("decode", "talk.live", "-b", 1200), "use --bitrate 800"),
        (("decode", "talk.live", "--max-seconds", 1), "the limit is 1 s"),
        (("decode", "note.wav", "out.wav"), "does not begin with live packets"),
        (("encode", "note.wav", "-b", 450, "--protect", "errors"), "600 bit/s or more"),
        (("decode", "talk.live", "--protect", "loss"), "no protection; expected loss"),
        (("decode", "talk.live", "--margin-ms", "1.5"), "whole milliseconds"),
        (("compare", "note.wav", "--loss", 101), "0 to 100"),
    ],
)
def test_mistakes_are_named_and_leave_no_file(live, packets, arguments, message):
    Path("talk.live").write_bytes(b"".join(packets))
    done = live(*arguments)
    assert done.status and message in done.err
    assert sorted(path.name for path in Path().iterdir()) == ["note.wav", "talk.live"]


@pytest.mark.parametrize(
    "words",
    [
        "encode x --packet-ms 160",
        "decode x -b 800",
        "compare x --loss 0",
        "encode x --protect loss",
        "compare x --ber 1",
    ],
)
def test_live_options_ask_for_live(run_cli, words):
    assert "is for live talk; add --live" in run_cli(*words.split()).err


def test_compare_plays_the_talk_with_and_without_loss(live, monkeypatch):
    monkeypatch.setattr("malcodec.reports.comparison.PEERS", ())
    monkeypatch.setattr("malcodec.reports.comparison.can_score", lambda: False)
    assert live("compare", "note.wav", "-b", 700, "--loss", 20, "--no-wideband", "--seconds", 1.6).status == 0
    clean, lossy = Path("compare.html").read_text("utf-8").split('<div class="version malcodec">')[1:]
    assert "malcodec 700 live<" in clean and "5 of 28 bytes and 320 ms<" in clean
    assert "malcodec 700 live, 20% lost<" in lossy and "320 ms, 1 lost<" in lossy
    sounds = [row.split("audio/wav;base64,")[1].partition('"')[0] for row in (clean, lossy)]
    assert len(sounds[0]) == len(sounds[1]) and sounds[0] != sounds[1]


def test_compare_plays_both_protections(live, monkeypatch):
    monkeypatch.setattr("malcodec.reports.comparison.PEERS", ())
    monkeypatch.setattr("malcodec.reports.comparison.can_score", lambda: False)
    flags = "-b 450,1200 --ber 2 --protect loss --protect errors --no-wideband --seconds 0.96"
    assert live("compare", "note.wav", *flags.split()).status == 0
    rows = Path("compare.html").read_text("utf-8").split('<div class="version malcodec">')[1:]
    assert len(rows) == 2 + 6
    assert "1200 live, 2% of bits flipped<" in rows[3] and "320 ms, 3 lost<" in rows[3]
    assert "1200 live, protected against loss<" in rows[4]
    assert "against errors, 2% of bits flipped<" in rows[7] and "0 lost, 3 repaired<" in rows[7]


def test_bytes_that_are_not_kiss_are_refused(live):
    Path("talk.kiss").write_bytes(b"no frames here")
    assert "no KISS data frames" in live("decode", "talk.kiss", "--framing", "kiss").err


def test_packets_too_short_for_a_tnc_are_warned_of(live):
    assert "may drop packets under 15 bytes" in live("encode", "note.wav", "-b", 350, "--framing", "kiss").err


@pytest.mark.parametrize("first", [b"\x01", b"\x88"])
def test_another_protocol_before_the_talk_neither_ends_nor_delays_it(live, packets, hear, first):
    others = [with_odd_parity(first[0] & ~1, bytes(range(size))) for size in [*range(40, 60), *range(200, 210)]]
    others += [with_odd_parity(0, bytes([number]) * 200) for number in range(10)]
    Path("talk.kiss").write_bytes(b"".join(map(kiss.frame, [*others, b"?" * 32, *packets[1:]])))
    warnings = live("decode", "talk.kiss", "--framing", "kiss").err
    assert "were left out: 40" in warnings and "1 of 10 packets" in warnings
    assert np.array_equal(soundfile.read("talk.wav", dtype="int16")[0], to_pcm(hear([None, *packets[1:]])))


@pytest.mark.parametrize("count", [2, 10])
def test_frames_of_another_model_are_refused_by_name(live, packets, wide_model, count):
    stranger = Header(320, False, (wide_model.id + 1) % 16)
    Path("talk.kiss").write_bytes(b"".join(kiss.frame(pack_packet(stranger, one[1:])) for one in packets[:count]))
    assert "a model whose id ends in" in live("decode", "talk.kiss", "--framing", "kiss").err


def test_a_message_taken_for_a_talk_gets_advice_that_helps(live, run_cli):
    run_cli("encode", "note.wav", "--framing", "kiss")
    assert "for a message, leave out --live" in live("decode", "note.kiss", "out.wav", "--framing", "kiss").err


def test_a_port_that_fails_is_named_and_not_the_output(live, packets, monkeypatch):
    class Port(io.BytesIO):
        def read1(self, size):
            if data := super().read1(size):
                return data
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr("malcodec.cli.live.open_input", lambda _: Port(b"".join(packets)))
    assert "port: it cannot be read any more: input/output error" in live("decode", "port", "heard.wav").err
