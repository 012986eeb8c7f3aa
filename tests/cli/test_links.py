"""Links, text, packets in every reader, and --raw."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.container.decoder import decode_chunks
from malcodec.recognition.frontend.sources import file_speech
from malcodec.reports.trace import trace

pytestmark = pytest.mark.usefixtures("note")


@pytest.fixture(scope="module")
def packets(recording):
    return malcodec.encode_packets(*recording, packet_bytes=100)


def heard(run_cli, *arguments):
    assert run_cli("decode", *arguments, "heard.wav", "--force").status == 0
    return soundfile.read("heard.wav", dtype="int16")[0].tolist()


@pytest.mark.parametrize(
    ("link", "output", "files"),
    [
        ("Meshtastic", [], ["note.mal"]),
        ("sms", [], ["note.packets/000.pkt", "note.packets/001.pkt"]),
        ("meshtastic", ["out/"], ["out/000.pkt"]),
        ("meshtastic", ["out"], ["out"]),
        ("sms", ["out"], ["out/000.pkt", "out/001.pkt"]),
    ],
)
def test_a_link_gets_a_file_or_a_folder(run_cli, recording, link, output, files):
    top = Path(files[0]).parts[0]
    assert run_cli("encode", "note.wav", *output, "--link", link).out.startswith(top)
    assert [Path(name).read_bytes() for name in files] == malcodec.encode_packets(*recording, link=link)
    assert len(heard(run_cli, top)) == 47840


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("note.wav a.mal --link sms", "needs 2 sms packets"),
        ("note.wav - --link sms", "needs 2 sms packets"),
        ("note.wav --link lorawan --text", "without --text"),
        (". out --text", "--text takes one recording"),
        ("note.wav --raw=morse", "expected one of s16"),
    ],
)
def test_what_cannot_be_done_writes_nothing(run_cli, command, message):
    refused = run_cli("encode", *command.split())
    assert (refused.status, refused.out, list(Path().iterdir())) == (1, "", [Path("note.wav")])
    assert message in refused.err


def test_text_is_the_same_stream_in_base64(run_cli, recording):
    data = malcodec.encode(*recording)
    assert run_cli("encode", "note.wav", "-", "--text").out == base64.b64encode(data).decode() + "\n"
    Path("mail.txt").write_text(base64.encodebytes(data).decode(), "utf-16")
    assert heard(run_cli, "mail.txt") == to_pcm(malcodec.decode(data)[0]).tolist()
    assert json.loads(run_cli("info", "mail.txt", "--json").out) == malcodec.info(data)
    assert np.array_equal(
        file_speech(malcodec.load_model(), "mail.txt").analysis.envelope, next(decode_chunks(data)).frames.envelope
    )


@pytest.mark.parametrize(
    ("flags", "lines", "most"),
    [
        ("--max-bytes 200", 1, 200),
        ("--link reticulum --fill", 1, 383),
        ("--link sms", 2, 160),
        ("--link meshtastic", 1, 200),
        ("--link meshcore", 2, 127),
    ],
)
def test_sizes_count_the_characters_of_text(run_cli, flags, lines, most):
    run_cli("encode", "note.wav", "--text", *flags.split())
    sizes = [len(line) for line in Path("note.base64").read_text().splitlines(keepends=lines == 1)]
    assert len(sizes) == lines
    assert 0.6 * most < max(sizes) <= most
    assert len(heard(run_cli, "note.base64")) == 47840


@pytest.mark.parametrize("characters", [1, 3, 4])
def test_a_text_limit_that_holds_nothing_is_refused(run_cli, characters):
    assert run_cli("encode", "note.wav", "--text", "--max-bytes", characters).status == 1
    assert not Path("note.base64").exists()


@pytest.mark.parametrize(("spell", "count"), [(base64.b64encode, 9), (base64.encodebytes, 9), (base64.encodebytes, 1)])
def test_line_breaks_may_part_packets_or_wrap_them(run_cli, packets, spell, count):
    Path("inbox").write_bytes(b"\n".join(map(spell, packets[:count][::-1])))
    assert heard(run_cli, "inbox") == to_pcm(malcodec.decode_packets(packets[:count])[0]).tolist()


def test_a_damaged_line_is_told_as_what_is_missing(run_cli, packets):
    Path("inbox").write_bytes(b"\n".join(map(base64.b64encode, [packets[0], packets[1][:-3]])))
    assert "inbox: no packet after" in run_cli("info", "inbox").err


@pytest.mark.parametrize(("suffix", "flags"), [(".pkt", []), (".bin", ["--packets"])])
def test_every_reader_takes_padded_packets_with_a_gap(run_cli, packets, suffix, flags):
    Path("came").mkdir()
    came = packets[:1] + packets[2:]
    for number, packet in enumerate(came):
        Path(f"came/{number}{suffix}").write_bytes(packet.ljust(112, b"\0"))
    assert heard(run_cli, "came", *flags) == to_pcm(malcodec.decode_packets(came)[0]).tolist()
    described = run_cli("info", "came", "--json", *flags)
    assert (json.loads(described.out), "no packet for" in described.err) == (malcodec.info(came), True)
    assert "in 1 packet" in run_cli("info", f"came/0{suffix}", *flags).out
    with pytest.warns(UserWarning, match="came: no packet for"):
        drawn = trace("came", start=0, seconds=30, bitrate=None, model=None, packets=bool(flags))
    assert len(drawn.sent.frames) == 299


def test_words_are_recognised_in_packets_and_text(run_cli, samples_folder):
    run_cli("encode", samples_folder / "five-five.flac", "came", "--packet-bytes", 80)
    run_cli("encode", samples_folder / "five-five.flac", "said.txt", "--text")
    run_cli("encode", samples_folder / "five-five.flac", "lines.txt", "--text", "--packet-bytes", 100)
    listening = ("--words", "four,five,nine", "--connected")
    done = run_cli("recognize", "came", "said.txt", "lines.txt", *listening)
    assert done.out == "came\tfive five\nsaid.txt\tfive five\nlines.txt\tfive five\n"
    for path in Path("came").glob("*.pkt"):
        path.rename(path.with_suffix(""))
    assert run_cli("recognize", "came", "--packets", *listening).out == "five five\n"


@pytest.mark.parametrize(
    ("command", "subtype"),
    [
        ("--raw call out.mal", "PCM_16"),
        ("call --raw out.mal", "PCM_16"),
        ("call out.mal --raw", "PCM_16"),
        ("--raw -- call out.mal", "PCM_16"),
        ("--raw alaw out.mal", "PCM_16"),
        ("--raw ulaw call out.mal", "ULAW"),
        ("call --raw MU-LAW out.mal", "ULAW"),
        ("call out.mal --raw=alaw", "ALAW"),
        ("--raw call.ulaw out.mal", "ULAW"),
    ],
)
def test_raw_with_or_without_an_encoding_in_any_place(run_cli, speech, command, subtype):
    name = next(word for word in command.split() if word in ("call", "call.ulaw", "alaw"))
    soundfile.write(name, speech[:4000], 8000, subtype, format="RAW")
    samples, _ = soundfile.read(name, samplerate=8000, channels=1, subtype=subtype, format="RAW")
    assert run_cli("encode", *command.split()).status == 0
    assert Path("out.mal").read_bytes() == malcodec.encode(samples, 8000)
