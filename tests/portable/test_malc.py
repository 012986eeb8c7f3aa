"""malc, against the Python command whose flags it takes."""

import base64
import json
import os
import re
import select
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.live.format import with_odd_parity
from malcodec.packets import kiss

GOLDEN = Path(__file__).parents[1] / "golden"
NOTE = GOLDEN / "v2-wide.mal"
TALK = [bytes.fromhex(line) for line in (GOLDEN / "v2-live-320.hex").read_text().split()]
BEACONS = [bytes(2 * letter for letter in b"APRS  0N0CALL0") + b"\x03\xf0>%027d" % number for number in range(30)]


@pytest.fixture
def malc(make, tmp_path, monkeypatch):
    """Runs it in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*words, input=b"", status=0):
        done = subprocess.run([run.path, *map(str, words)], input=input, capture_output=True)
        done.stderr = done.stderr.decode()
        assert done.returncode == status, done.stderr
        assert not list(tmp_path.rglob(".*.part"))
        return done

    run.path = make("malc")
    return run


@pytest.fixture
def wav(samples_folder):
    return samples_folder / "young-man.wav"


def pcm(data):
    return np.frombuffer(data, "<i2") / 32768


def agree(found, expected):
    return len(found) == len(expected) and np.std(found - expected) < np.std(expected) / 100


def write_packets(folder, packets):
    Path(folder).mkdir()
    for number, packet in enumerate(packets):
        Path(folder, f"{number}.pkt").write_bytes(packet)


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
    malc("encode", wav, "note.mal", "--wideband", *flags)
    data = Path("note.mal").read_bytes()
    assert 0.9 * most < len(data) <= most
    heard, original = malcodec.decode(data)[0], soundfile.read(wav)[0]
    assert len(heard) == len(original)
    assert likeness(heard, original) > 0.9


def test_a_link_gets_a_folder_of_packets_when_one_message_is_too_small(malc, wav):
    Path("talk.wav").write_bytes(wav.read_bytes())
    assert "talk.packets: 2.99 s" in malc("encode", "talk.wav", "--link", "lorawan", "--effort=1").stdout.decode()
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
    assert len(malcodec.decode_packets(lines)[0]) == 23920
    assert len(malc("encode", wav, "-", "--max-bytes", 120, "--text").stdout) <= 120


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


def test_an_old_file_after_other_bytes_is_salvaged_from_text(malc):
    old = (GOLDEN / "mid.mal").read_bytes()
    heard = malc("decode", "-", "--raw", "--salvage", input=base64.b64encode(b"\xa8junk" + old)).stdout
    assert agree(pcm(heard), malcodec.decode(old)[0])


@pytest.mark.parametrize(
    "form", ["Hi Bob,\n{}\nBye!", "Listen: {} ok?", "[12:03] Ann: {}", "Hello\n{wrapped}\nBye now", "> {quoted}"]
)
def test_a_salvage_finds_speech_among_other_words(malc, packets, form):
    for pieces in ([NOTE.read_bytes()], packets):
        texts = [(base64.b64encode(piece).decode(), wrapped(piece)) for piece in pieces]
        text = "\n\n".join(form.format(one, wrapped=cut, quoted=cut.replace("\n", "\n> ")) for one, cut in texts)
        assert "--salvage" in malc("decode", "-", input=text.encode(), status=1).stderr
        done = malc("decode", "-", "--raw", "--sample-rate=16000", "--salvage", input=text.encode())
        assert "skipped" in done.stderr
        assert agree(pcm(done.stdout), malcodec.decode_packets(pieces)[0])


def test_a_lost_character_costs_one_chunk(malc, speech):
    text = base64.b64encode(malcodec.encode(np.resize(speech, 200_000), 8000, 300))
    middle = len(text) // 2
    done = malc("decode", "-", "--raw", "--salvage", input=text[:middle] + text[middle + 1 :])
    assert len(done.stdout) == 400_000 and "10.24 s are missing" in done.stderr


@pytest.mark.parametrize(
    ("first", "padding", "second"),
    [("v2-wide", 0, "v2-narrow"), ("v2-wide", 9, "chunks"), ("chunks", 0, "v2-wide"), ("mid", 0, "tagged")],
)
def test_joined_files_are_called_that(malc, speech, first, padding, second):
    start = (GOLDEN / f"{first}.mal").read_bytes() + bytes(padding)
    tagged = malcodec.encode(speech[:800], 8000, tags={"title": "Two"})
    rest = tagged if second == "tagged" else (GOLDEN / f"{second}.mal").read_bytes()
    for command in ("decode", "info"):
        message = malc(command, "-", input=start + rest, status=1).stderr
        assert f"several streams joined, and the second begins at byte {len(start)};" in message
    assert "joined" not in malc("decode", "-", input=start[:9] + start[10:] + rest, status=1).stderr


def test_a_message_from_a_tnc_is_played_when_whole_without_other_stations(malc, packets):
    frames = [BEACONS[0], packets[-1], packets[0][:-1] + b"?", *packets[:-1]]
    command = [malc.path, "decode", "--framing=kiss", "-", "out.wav"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(b"".join(map(kiss.frame, frames)))
        assert process.wait(60) == 0
        assert f"2 of {len(frames)} KISS frames" in process.stderr.read().decode()
    assert agree(soundfile.read("out.wav")[0], malcodec.decode_packets(packets)[0])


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
        assert run_cli("decode", f"{name}.kiss", f"{name}.raw", *live).status == 0
        heard = malc("decode", "-", "--raw", "--framing=kiss", *live, input=Path(f"{name}.kiss").read_bytes()).stdout
        assert agree(pcm(heard), pcm(Path(f"{name}.raw").read_bytes()))


def test_damage_is_an_error_unless_salvaged(malc, packets):
    write_packets("in", [packets[0], packets[1][:-3], *packets[2:]])
    assert "--salvage" in malc("decode", "in", "out.wav", status=1).stderr
    assert not Path("out.wav").exists()
    warnings = malc("decode", "in", "out.wav", "--salvage").stderr
    assert "skipped 1 part" in warnings and "s are missing" in warnings
    assert agree(soundfile.read("out.wav")[0], malcodec.decode_packets([packets[0], *packets[2:]])[0])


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
        (b"".join(map(kiss.frame, TALK)), "decode - --framing kiss", "a talk needs decode --live"),
        (kiss.frame(BEACONS[0]), "decode - --live --framing kiss", "none of it decodes"),
        (kiss.frame(BEACONS[0]), "decode -", "--framing"),
        (b"See you at the hut tomorrow", "decode -", "not speech"),
        (b"OggS" + bytes(99), "decode -", "did you mean encode"),
        (b"OggS" + bytes(99), "encode - --raw", "convert it to WAV"),
        (b"", "encode -", "it is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused_is_called_what_it_is(malc, data, line, message):
    assert message in malc(*line.split(), input=data, status=1).stderr


@pytest.mark.parametrize("protect", ["loss", "errors"])
def test_protection_mends_a_damaged_pipe(malc, wav, protect):
    data = bytearray(malc("encode", "--live", "-b", 1200, "--protect", protect, wav, "-").stdout)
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


def test_an_interrupt_leaves_the_old_file(malc):
    Path("out.mal").write_bytes(b"old")
    with subprocess.Popen([malc.path, "encode", "--raw", "-", "out.mal", "-f"], stdin=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), bytes(100))
        while not list(Path().glob(".*.part")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 143
    assert [path.read_bytes() for path in Path().iterdir()] == [b"old"]


def test_a_model_of_ones_own(malc, run_cli, wav):
    assert run_cli("export", "own.bin", "--decoder-only").status == 0
    assert malc("decode", NOTE, "-", "--model", "own.bin").stdout == malc("decode", NOTE, "-").stdout
    assert "can only decode" in malc("encode", wav, "-", "--model", "own.bin", status=1).stderr
    assert "another model" in malc("decode", NOTE, "-", "--model", "speech-1", status=1).stderr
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
