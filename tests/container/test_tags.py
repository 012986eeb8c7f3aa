"""Tags, from the caller to the stream and back to the caller, a terminal and an audio file."""

import base64
import json
from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import InputError, StreamError
from malcodec.audio.tags import read_tags
from malcodec.container.format import checksum
from malcodec.container.tags import audio_tags, inert, pack_tags, parse_tags, start_time, with_kept

RATE = 8000
TAGS = {"title": "Türme 塔", "comment": "a=b\nc", "start_time": "2026-05-01T23:59:59+02:00"}


@pytest.fixture(scope="module")
def plain(speech):
    return malcodec.encode(speech[: 2 * RATE], RATE)


@pytest.fixture(scope="module")
def tagged(speech):
    return malcodec.encode(speech[: 2 * RATE], RATE, tags=TAGS)


def test_tags_stand_before_the_same_stream_and_none_add_nothing(speech, plain, tagged):
    assert tagged == pack_tags(TAGS) + plain
    assert malcodec.encode(speech[: 2 * RATE], RATE, tags={}) == plain
    assert malcodec.info(plain)["tags"] == {}
    for data in (tagged, base64.b64encode(tagged).decode(), [tagged + bytes(3)]):
        facts = malcodec.info(data)
        assert (facts["tags"], facts["bits"]["tags"]) == (TAGS, 8 * len(pack_tags(TAGS)))
        assert sum(facts["bits"].values()) == 8 * len(tagged)


@pytest.mark.parametrize("salvage", [False, True])
def test_a_decoder_has_them_however_the_bytes_are_cut(plain, tagged, salvage):
    decoder = malcodec.Decoder(salvage=salvage)
    blocks = [decoder.push(bytes([byte])) for byte in tagged]
    assert np.array_equal(np.concatenate([*blocks, decoder.flush()]), malcodec.decode(plain)[0])
    assert (decoder.tags, decoder.damage) == (TAGS, [])


def test_a_long_stream_has_them_once():
    encoder = malcodec.Encoder(RATE, tags={"Title": "Quiet"})
    data = b"".join(encoder.push(np.zeros(7 * RATE)) for _ in range(5)) + encoder.flush()
    assert data == pack_tags({"title": "Quiet"}) + malcodec.encode(np.zeros(35 * RATE), RATE)


def test_they_count_towards_a_size(speech):
    assert 130 < len(malcodec.encode(speech[:RATE], RATE, max_bytes=140, tags=TAGS)) <= 140
    assert 130 < len(malcodec.encode(speech[:RATE], RATE, link="sms", tags=TAGS)) <= 140
    with pytest.raises(InputError, match="with its tags"):
        malcodec.encode(speech[:RATE], RATE, max_bytes=60, tags=TAGS)
    with pytest.raises(InputError, match="bytes of tags"):
        malcodec.encode(speech[:RATE], RATE, link="lorawan", tags=TAGS)


def test_damaged_tags_are_refused_and_a_salvage_plays_the_speech(plain, tagged):
    size, expected = len(tagged) - len(plain), malcodec.decode(plain)[0]
    for place in (1, 2, 10, size - 1):
        changed = tagged[:place] + bytes([tagged[place] ^ 4]) + tagged[place + 1 :]
        with pytest.raises(StreamError, match="tags are damaged"):
            malcodec.decode(changed)
        assert np.array_equal(malcodec.decode(changed, salvage=True)[0], expected)
    for cut in (1, 2, size - 1, size):
        with pytest.raises(StreamError, match="cut short"):
            malcodec.decode(tagged[:cut])


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ([("title", "x")], "dictionary"),
        ({"": "x"}, "name must be"),
        ({"a=b": "x"}, "name must be"),
        ({"\x1b[2J": "x"}, "name must be"),
        ({3: "x"}, "name must be"),
        ({"year": 2026}, "must be text"),
        ({"title": "a\0b"}, "no NUL"),
        ({"title": "\udcff"}, "Unicode"),
        ({"title": "a", "TITLE": "b"}, "letter case"),
        ({"title": "x" * 4090}, "4097 bytes"),
        ({"start_time": "2026-05-01"}, "date and time"),
        ({"start_time": "01/02/2026 14:00"}, "date and time"),
    ],
)
def test_tags_that_cannot_be_stored_are_refused(tags, message):
    with pytest.raises(InputError, match=message):
        malcodec.Encoder(RATE, tags=tags)


def test_a_reader_passes_over_entries_that_it_does_not_know():
    body = b"\x01later\0Upper=1\0title=\xff\0\x1b=2\0"
    block = b"\xb8" + len(body).to_bytes(2) + body
    assert parse_tags(block + checksum(block).to_bytes(2)) == ({"title": "\ufffd"}, len(block) + 2)


def test_the_start_time_moves_with_a_stretch():
    began = datetime(2026, 5, 1, 14, 3, tzinfo=UTC)
    assert start_time(parse_tags(pack_tags({"start_time": began}))[0]) == began
    assert audio_tags({"start_time": TAGS["start_time"]}, 1.5) == {"date": "2026-05-02T00:00:00.500000+02:00"}
    assert audio_tags(TAGS | {"date": "May"}, 1)["date"] == "May"
    assert audio_tags({"start_time": "9999-12-31T23:59:59"}, 5) == {}
    assert start_time({"start_time": "noon"}) is None


def test_a_large_tag_of_a_recording_does_not_crowd_out_the_rest():
    tags, notes = with_kept({"Title": "Mine"}, {"comment": "x" * 5000, "title": "Theirs", "date": "2026"})
    assert (tags, len(notes), "comment takes 5009 bytes" in notes[0]) == ({"date": "2026", "title": "Mine"}, 1, True)


def test_a_terminal_is_shown_no_controls(plain, tmp_path, run_cli):
    value = "é\x1b]0;x\x07\r\n\x9b\u202e\u2028"
    assert inert(value) == r"é\x1b]0;x\x07\r\n\x9b\u202e\u2028"
    (path := tmp_path / "a.mal").write_bytes(pack_tags({"title": value}) + plain)
    assert f"\n  title: {inert(value)}\n" in run_cli("info", path).out
    printed = run_cli("info", path, "--json").out
    assert (printed[:-1].isprintable(), json.loads(printed)["tags"]) == (True, {"title": value})


@pytest.fixture
def titled(speech, tmp_path):
    (tmp_path / "in").mkdir()
    with soundfile.SoundFile(tmp_path / "in/a.flac", "w", RATE, 1) as file:
        file.title, file.date = "Tower", "2026-05-01"
        file.write(speech[:RATE])
    return tmp_path / "in/a.flac"


@pytest.mark.parametrize(
    ("flags", "tags"),
    [
        ("", {}),
        ("--keep-tags", {"title": "Tower", "date": "2026-05-01"}),
        ("--keep-tags --tag TITLE=a=b --link meshtastic", {"title": "a=b", "date": "2026-05-01"}),
        ("--tag title=Mast --text", {"title": "Mast"}),
    ],
)
def test_the_commands_carry_tags_only_when_asked(titled, tmp_path, run_cli, flags, tags):
    assert run_cli("encode", titled, tmp_path / "a.mal", *flags.split()).status == 0
    assert run_cli("decode", tmp_path / "a.mal", tmp_path / "a.flac").status == 0
    assert malcodec.info((tmp_path / "a.mal").read_bytes())["tags"] == read_tags(tmp_path / "a.flac") == tags


def test_the_start_time_becomes_the_date_and_what_has_no_place_is_named(plain, tmp_path, run_cli):
    (tmp_path / "a.mal").write_bytes(pack_tags({"start_time": "2026-05-01T14:03:00", "mast": "3"}) + plain)
    assert run_cli("decode", tmp_path / "a.mal", tmp_path / "a.flac", "--start", 1).err.endswith("to flac: mast\n")
    assert read_tags(tmp_path / "a.flac") == {"date": "2026-05-01T14:03:01"}


def test_aiff_has_a_place_for_only_some(plain, tmp_path, run_cli):
    (tmp_path / "a.mal").write_bytes(pack_tags({"title": "Tower", "date": "2026", "album": "Calls"}) + plain)
    assert run_cli("decode", tmp_path / "a.mal", tmp_path / "a.aiff").err.endswith("to aiff: date, album\n")


def test_no_message_gets_the_tags_of_another(plain, speech, tmp_path, run_cli):
    (tmp_path / "0.pkt").write_bytes(malcodec.encode(speech[:800], RATE, tags={"title": "Short"}))
    (tmp_path / "1.pkt").write_bytes(plain)
    assert run_cli("decode", tmp_path, tmp_path / "a.flac").status == 0
    assert (read_tags(tmp_path / "a.flac"), read_tags(tmp_path / "a-2.flac")) == ({"title": "Short"}, {})


def test_folders_carry_them_too(titled, tmp_path):
    malcodec.encode_folder(titled.parent, tmp_path / "packed", keep_tags=True, tags={"artist": "Ground"})
    malcodec.decode_folder(tmp_path / "packed", tmp_path / "heard")
    assert read_tags(tmp_path / "heard/a.wav") == {"title": "Tower", "date": "2026-05-01", "artist": "Ground"}


@pytest.mark.parametrize("flags", ["--packet-bytes 100", "--live", "--framing kiss", "--tag title=y", "--tag title"])
def test_tags_are_never_dropped_without_a_word(titled, tmp_path, run_cli, flags):
    done = run_cli("encode", titled, tmp_path / "out", "--tag", "title=x", *flags.split())
    assert (done.status > 0, "tag" in done.err, (tmp_path / "out").exists()) == (True, True, False)
