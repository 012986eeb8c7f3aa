"""malc, against the Python command whose flags it takes."""

import json
import os
import re
import select
import signal
import subprocess
import termios
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.live.format import with_odd_parity
from malcodec.packets import kiss
from tests.portable.sounds import BEACONS, GOLDEN, NOTE, TALK, agree, pcm, write_packets


@pytest.mark.parametrize("command", ["encode", "decode", "info"])
def test_each_flag_of_the_python_command_is_taken_or_refused_by_name(malc, run_cli, command):
    flags = set(re.findall(r"^  (?:-\w(?: \w+)?, )?(--[\w-]+)", run_cli(command, "--help").out, re.MULTILINE))
    own = set(re.findall(r"--[\w-]+", malc(command, "--help").stdout.decode()))
    assert {"--model", "--help"} < flags
    for flag in flags - own - {"--help"}:
        assert f"{flag} is only in the malcodec command" in malc(command, "in", flag, status=2).stderr


@pytest.mark.parametrize("name", ["v2-wide.mal", "v2-narrow.mal", "mid.mal"])
def test_decodes_either_version_as_python_does(malc, name):
    expected, rate = malcodec.decode((GOLDEN / name).read_bytes())
    assert f"{len(expected) / rate:.2f} s from" in malc("decode", GOLDEN / name, ".").stdout.decode()
    heard, found_rate = soundfile.read(Path(name).with_suffix(".wav").name)
    assert found_rate == rate
    assert agree(heard, expected)


@pytest.mark.parametrize(
    "flags",
    [
        ["--raw"],
        ["--raw", "--sample-rate=48000"],
        ["--path-only", "--format", "raw"],
        ["--raw", "--vocoder", "classic"],
    ],
)
def test_decoding_flags_do_what_pythons_do(malc, run_cli, flags):
    assert run_cli("decode", NOTE, "python.raw", *flags).status == 0
    found, expected = (
        pcm(malc("decode", "-", *flags, input=NOTE.read_bytes()).stdout),
        pcm(Path("python.raw").read_bytes()),
    )
    assert len(found) == len(expected)
    assert np.std(found - expected) < np.std(expected) / 20  # their resamplers differ


@pytest.mark.parametrize(
    ("flags", "most"), [([], 299), (["-b", "0.45k"], 168), (["--max-bytes", 100], 100), (["--link", "Meshtastic"], 219)]
)
def test_python_decodes_what_it_encodes(malc, wav, likeness, flags, most):
    malc("encode", wav, "note.mal", *flags)
    data = Path("note.mal").read_bytes()
    assert 0.9 * most < len(data) <= most
    heard, original = malcodec.decode(data)[0], soundfile.read(wav)[0]
    assert len(heard) == len(original)
    assert likeness(heard, original) > 0.9


def test_a_link_gets_a_folder_of_packets_when_one_message_is_too_small(malc, wav):
    Path("talk.wav").write_bytes(wav.read_bytes())
    assert (
        "talk.packets: 2.99 s"
        in malc("encode", "talk.wav", "--link", "lorawan", "--no-wideband", "--effort=1").stdout.decode()
    )
    packets = [path.read_bytes() for path in sorted(Path("talk.packets").iterdir())]
    assert len(packets) > 2 and max(map(len, packets)) <= 51
    assert agree(pcm(malc("decode", "talk.packets/", "-", "--raw").stdout), malcodec.decode_packets(packets)[0])
    assert "it holds packets" in malc("encode", "talk.wav", "--packet-bytes", 200, status=1).stderr
    malc("encode", "talk.wav", "--packet-bytes", 200, "--force")
    assert sorted(path.name for path in Path("talk.packets").iterdir()) == ["000.pkt", "001.pkt"]
    assert "name a folder" in malc("encode", "talk.wav", "one.mal", "--link", "lorawan", "--effort=0", status=1).stderr


def test_a_fit_shows_its_progress_only_on_a_terminal(malc, wav):
    fitted = malc("encode", wav, "-", "--effort", 1)
    assert fitted.stdout != malc("encode", wav, "-").stdout and "%" not in fitted.stderr
    reader, terminal = os.openpty()
    with os.fdopen(reader, "rb", 0) as screen, os.fdopen(terminal, "wb"):
        done = subprocess.run([malc.path, "encode", wav, "-", "--effort=1"], stdout=subprocess.PIPE, stderr=terminal)
        shown = b""
        while not re.search(rb"\r +\r", shown) and select.select([screen], [], [], 5)[0]:
            shown += screen.read(4096)
    assert done.stdout == fitted.stdout and re.search(rb"\rfitting the path: \d+%\r +\r", shown)


def test_text_keeps_to_a_links_characters(malc, wav):
    lines = malc("encode", wav, "-", "--link", "sms", "--text", "--effort=1").stdout.split()
    assert len(lines) == 2 and max(map(len, lines)) <= 160
    assert len(malcodec.decode_packets(lines)[0]) == 47840
    assert "within 2 s" in malc("encode", wav, "-", "--link", "meshtastic", "--text", "-b", 800, "--effort=0").stderr
    assert len(malc("encode", wav, "-", "--max-bytes", 120, "--text").stdout) <= 120


@pytest.mark.parametrize("name", ["out.sln", "out.s16", "out.wave"])
def test_an_output_may_have_pythons_other_spellings(malc, name):
    malc("decode", NOTE, name)
    assert Path(name).read_bytes() == malc("decode", NOTE, "-", *["--raw"] * (name != "out.wave")).stdout


def test_flags_combine_as_pythons_do(malc, wav):
    assert malc("encode", wav, "-", "-fqb", 300).stdout == malc("encode", wav, "-", "-b300").stdout
    assert malc("encode", wav, "-", "--raw").stdout == malc("encode", wav, "-").stdout  # a header is believed
    frames = ["encode", wav, "-", "--framing=kiss"]
    assert malc(*frames, "--no-fill", "--fill").stdout == malc(*frames, "--fill").stdout != malc(*frames).stdout
    assert "a TNC may drop" in malc(*frames, "--live", "--no-fill", "-b", 300).stderr


def test_a_stretch_is_that_of_the_whole(malc):
    whole = malc("decode", GOLDEN / "chunks.mal", "-", "--raw").stdout
    stretch = malc("decode", GOLDEN / "chunks.mal", "-", "--raw", "--start", "0:09.5", "--seconds", 2).stdout
    assert stretch == whole[152_000:184_000]


@pytest.mark.parametrize("flags", [["--packet-bytes", 60], ["--live"]])
def test_kiss_frames_cross_with_python(malc, run_cli, wav, flags):
    malc("encode", wav, "ours.kiss", "--framing", "kiss", *flags)
    assert run_cli("encode", wav, "theirs.kiss", "--framing", "kiss", *flags).status == 0
    live = [flag for flag in flags if flag == "--live"]
    for name in ("ours", "theirs"):
        assert run_cli("decode", f"{name}.kiss", f"{name}.raw", "--sample-rate=16000", *live).status == 0
        heard = malc(
            "decode",
            "-",
            "--raw",
            "--sample-rate=16000",
            "--framing=kiss",
            *live,
            input=Path(f"{name}.kiss").read_bytes(),
        ).stdout
        assert agree(pcm(heard), pcm(Path(f"{name}.raw").read_bytes()))


def test_info_gives_pythons_facts(malc, packets):
    write_packets("in", packets)
    for path, coded in (
        (NOTE, NOTE.read_bytes()),
        (GOLDEN / "low.mal", (GOLDEN / "low.mal").read_bytes()),
        ("in", packets),
    ):
        found, expected = json.loads(malc("info", path, "--json").stdout), malcodec.info(coded)
        assert len(found) == 10
        assert found == pytest.approx({key: expected[key] for key in found})
    assert "wideband audio at 16000 Hz, in 1 chunk" in malc("info", NOTE).stdout.decode()


@pytest.mark.parametrize(
    ("format", "subtype"),
    [
        ("WAV", "PCM_U8"),
        ("WAV", "FLOAT"),
        ("WAV", "DOUBLE"),
        ("WAV", "ULAW"),
        ("WAV", "ALAW"),
        ("WAVEX", "PCM_24"),
        ("RF64", "PCM_32"),
    ],
)
def test_every_kind_of_wav_gives_the_samples_that_libsndfile_reads(malc, recording, format, subtype):
    soundfile.write("in.wav", recording[0][4000:12001] / 32768, 16000, subtype, format=format)
    plain = np.round(32768 * soundfile.read("in.wav")[0]).astype("<i2").tobytes()
    assert malc("encode", "in.wav", "-").stdout == malc("encode", "--raw", "sln16", "-", input=plain).stdout


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)])
def test_two_channels_keep_the_level_of_one(malc, recording, gains):
    samples = np.repeat(recording[0], 3) / 32768
    soundfile.write("in.wav", samples[:, None] * gains, 48000)
    assert np.std(malcodec.decode(malc("encode", "in.wav", "-", "--wideband").stdout)[0]) == pytest.approx(
        np.std(samples), rel=0.2
    )


@pytest.mark.parametrize(
    ("change", "seconds", "warning"),
    [
        (lambda wav: wav[:40] + b"\xff" * 4 + wav[44:] + b"LIST\xe8\3\0\0INFO" + b"x" * 996, 2.99, ""),
        (lambda wav: wav + b"LIST\xe8\3\0\0INFO" + b"x" * 996 + wav, 5.98, ""),
        (lambda wav: wav[:40] + (32000).to_bytes(4, "little") + wav[44:], 2.99, "more audio than its header"),
        (lambda wav: wav[:32044], 1, "cut short"),
    ],
    ids=["no length", "joined", "too small a length", "cut short"],
)
def test_wav_is_read_to_where_its_samples_end(malc, wav, change, seconds, warning):
    done = malc("encode", "-", "-q", input=change(wav.read_bytes()))
    assert malcodec.info(done.stdout)["duration"] == pytest.approx(seconds)
    assert warning in done.stderr and bool(warning) == bool(done.stderr)


@pytest.mark.parametrize(
    ("data", "line", "message"),
    [
        (b"".join(TALK), "decode -", "only with decode --live"),
        (b"".join(TALK), "info -", "only with decode --live"),
        (b"".join(TALK), "decode - --live --protect loss", "another protection"),
        (b"".join(TALK), "decode - --live --framing kiss", "no KISS frames"),
        (
            b"".join(with_odd_parity(packet[0] & ~1 ^ 2, packet[1:]) for packet in TALK),
            "decode - --live",
            "another model",
        ),
        (b"".join(with_odd_parity(2, packet[1:]) for packet in TALK), "decode - --live", "a newer malcodec"),
        (b"".join(map(kiss.frame, TALK)), "decode - --framing kiss", "only with decode --live"),
        (kiss.frame(BEACONS[0]), "decode - --live --framing kiss", "none of it decodes"),
        (kiss.frame(BEACONS[0]), "decode -", "not speech"),
        (b"See you at the hut tomorrow", "decode -", "not speech"),
        (b"OggS" + bytes(99), "decode -", "did you mean encode"),
        (b"OggS" + bytes(99), "encode - --raw", "convert it to WAV"),
        (b"", "encode -", "it is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused_is_called_what_it_is(malc, data, line, message):
    assert message in malc(*line.split(), input=data, status=1).stderr


def test_an_interrupt_leaves_the_old_file(malc):
    Path("out.mal").write_bytes(b"old")
    with subprocess.Popen([malc.path, "encode", "--raw", "-", "out.mal", "-f"], stdin=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), bytes(100))
        while not list(Path().glob(".*.part")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 143
    assert [path.read_bytes() for path in Path().iterdir()] == [b"old"]


@pytest.mark.parametrize("flags", [[], ["--live"], ["--max-bytes", "200"]])
def test_ctrl_c_ends_a_recording_from_a_pipe_and_keeps_it(malc, wav, flags):
    command = [malc.path, "encode", "-", "out.bin", *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as process:
        data = wav.read_bytes()[:80044]  # more than a pipe holds, so it is being read once this is written
        process.stdin.write(data)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert process.stderr.read() == b"malc: the recording ends here; Ctrl-C again discards it\n"
    assert Path("out.bin").read_bytes() == malc("encode", "-", *flags, input=data).stdout


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # which a test run in the background would pass on as ignored


def test_a_port_gets_its_frames_untouched_and_one_at_a_time(malc, wav):
    words = "encode", wav, "--framing=kiss", "--effort=0"
    expected, (modem, port) = malc(*words, "-").stdout, os.openpty()
    first = expected[: expected.index(b"\xc0\xc0") + 1]
    with subprocess.Popen([malc.path, *words, os.ttyname(port)]) as process:
        assert select.select([modem], [], [], 60)[0] and os.read(modem, 4096) == first
        assert not select.select([modem], [], [], 0.5)[0]
        assert process.wait(60) == 0 and first + os.read(modem, 4096) == expected
    assert not termios.tcgetattr(port)[1] & termios.OPOST
    os.close(modem), os.close(port)


def test_a_names_control_characters_are_spelt_out(malc):
    Path(name := "a\x1b[2J\n\x9b\u202eé.mal").write_bytes(NOTE.read_bytes())
    shown = r"a\x1b[2J\x0a\x9b\u202eé."
    assert malc("info", name).stdout.decode().startswith(f"{shown}mal: ")
    assert malc("decode", name).stdout.decode().startswith(f"{shown}wav: ")
    assert f"cannot write {shown}wav: " in malc("decode", name, status=1).stderr
    assert f"{shown}mal is one path too many" in malc("info", "in", name, status=2).stderr


def test_the_bandwidth_follows_the_input(malc, wav):
    def is_wide(*words, input=b""):
        return malcodec.info(malc("encode", *words, "--effort=0", input=input).stdout)["wideband"]

    assert is_wide(wav, "-") and is_wide(wav, "-", "--live") and not is_wide(wav, "-", "--no-wideband")
    assert not is_wide("-", "--raw", input=bytes(999)) and is_wide("-", "--raw", "--wideband", input=bytes(999))


def test_a_model_of_ones_own(malc, run_cli, wav):
    assert run_cli("export", "own.bin", "--decoder-only").status == 0
    assert malc("decode", NOTE, "-", "--model", "own.bin").stdout == malc("decode", NOTE, "-").stdout
    assert "can only decode" in malc("encode", wav, "-", "--model", "own.bin", status=1).stderr
    assert malc("decode", NOTE, "-", "--model", "speech-1").stdout == malc("decode", NOTE, "-").stdout
    stranger = pack_chunk(replace(read_chunks(NOTE.read_bytes())[0], model_id=0x1234))
    assert "name it with --model" in malc("decode", "-", input=stranger, status=1).stderr
    assert (
        "with another model" in malc("decode", "-", input=kiss.frame(stranger) + kiss.frame(NOTE.read_bytes())).stderr
    )
    damaged = bytearray(Path("own.bin").read_bytes())
    damaged[1_000_000] ^= 1
    Path("own.bin").write_bytes(damaged)
    assert "damaged" in malc("decode", NOTE, "-", "--model", "own.bin", status=1).stderr


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("encode", 2, "IN is missing"),
        ("play in.mal", 2, "unknown command"),
        ("encode in.wav --bitrate fast", 2, "got 'fast'"),
        ("encode in.wav --bitrate", 2, "needs a value"),
        ("encode in.wav --link pigeon", 2, "meshtastic"),
        ("encode in.wav --link sms --max-bytes 90", 2, "only one of"),
        ("encode in.wav --effort 11", 2, "expected 0 to 10"),
        ("encode in.wav - --live --effort 1", 1, "cannot wait for a search"),
        ("decode in.mal --wideband", 2, "unknown option"),
        ("encode in.wav - --bitrate 100", 1, "150 to 2400"),
        ("encode in.wav - --max-bytes 5", 1, "does not fit"),
        ("encode in.wav - --link lorawan --text", 1, "without --text"),
        ("encode in.wav - --packet-ms 160", 1, "add --live"),
        ("encode in.wav - --raw=gsm", 1, "expected s16"),
        ("encode in.wav", 1, "it exists"),
        ("encode in.wav other.wav --force", 1, "a recording's name"),
        ("encode in.wav none/out.mal", 1, "folder does not exist"),
        ("encode in.wav . --packet-bytes 100 --force", 1, "holds other files"),
        ("encode in.mal out.mal --raw", 1, "did you mean decode"),
        ("encode in.wav - --fill", 1, "--fill is for a message's packets"),
        ("encode in.wav - --live --packet-ms 100", 2, "expected 160, 320 or 480"),
        ("decode in.mal - --start 0:75", 2, "got '0:75'"),
        ("decode . - --framing kiss", 1, "one file or pipe"),
        ("encode none.wav", 1, "none.wav: No such file"),
        ("decode in.wav out.wav", 1, "did you mean encode"),
        ("decode in.mal in.mal --format wav --force", 1, "also the input"),
        ("decode in.mal out.flac", 1, "wav or raw"),
        ("decode in.mal out.wav --max-seconds 1", 1, "longer than the limit"),
        ("decode in.mal /dev/full", 1, "No space left"),
        ("decode in.wav out.wav --live", 1, "does not begin with live packets"),
        ("decode talk.live out.wav --start 1", 1, "plays live talk whole"),
        ("decode - out.wav", 1, "it is empty"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(malc, wav, line, status, message):
    if "/dev/full" in line and not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    files = {"in.wav": wav.read_bytes(), "in.mal": NOTE.read_bytes()}
    for name, data in files.items():
        Path(name).write_bytes(data)
    assert message in malc(*line.split(), status=status).stderr
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == files
