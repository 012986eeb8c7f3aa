"""Text as it comes from mail and chat, with wrong characters and other words; and messages that are mixed or joined."""

import base64
import textwrap

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import StreamError
from malcodec.audio.writing import to_pcm
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.container.tags import pack_tags
from tests.golden import version_1

RATE = 8000


def spelt(data):
    return base64.b64encode(data).decode()


@pytest.fixture(scope="module")
def packets(speech):
    packets = malcodec.encode_packets(speech[: 3 * RATE], RATE, packet_bytes=90)
    assert len(packets) == 4
    return packets


@pytest.fixture(scope="module")
def note(speech):
    return malcodec.encode(speech[-RATE:], RATE)


@pytest.fixture(scope="module")
def long(speech):
    """Three chunks."""
    return malcodec.encode(np.resize(speech, 24 * RATE), RATE, 200)


@pytest.fixture
def salvage(tmp_path, run_cli):
    def run(text, encoding="utf-8"):
        (tmp_path / "inbox").write_bytes(text.encode(encoding))
        done = run_cli("decode", tmp_path / "inbox", tmp_path / "heard.wav", "--salvage", "--force")
        assert done.status == 0, done.err
        return soundfile.read(tmp_path / "heard.wav", dtype="int16")[0].tolist(), done.err

    return run


def pcm(decoded):
    return to_pcm(decoded[0]).tolist()


@pytest.mark.parametrize("wrong", ["?", "é", "A", "", "AA"])
@pytest.mark.parametrize(("line", "place"), [(0, 0), (1, 30)])
def test_a_wrong_character_loses_one_packet(packets, salvage, wrong, line, place):
    lines = list(map(spelt, packets))
    lines[line] = lines[line][:place] + wrong + lines[line][place + 1 :]
    heard, warnings = salvage("\n".join(lines))
    assert heard == pcm(malcodec.decode_packets(packets[:line] + packets[line + 1 :]))
    assert f"line {line + 1} is damaged" in warnings


AROUND = ["{}\nSent from my phone", "{} Sent from my phone.", "Hi,\n\nhere it is: {}\n-- \nEnvoyé de mon téléphone"]


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_other_words_lose_nothing(packets, note, salvage, around, encoding):
    assert salvage(around.format("\n".join(map(spelt, packets))), encoding)[0] == pcm(malcodec.decode_packets(packets))
    assert salvage(around.format(spelt(note)), encoding)[0] == pcm(malcodec.decode(note))


def test_quoted_and_wrapped_packets_with_a_sender_s_name(packets, salvage):
    text = "\n".join(textwrap.indent(textwrap.fill(f"Base: {spelt(one)}", 40), "> ") for one in packets)
    assert salvage(text)[0] == pcm(malcodec.decode_packets(packets))


def test_the_library_passes_over_other_words_too(packets, note):
    texts = [*(f"Base: {spelt(packet)} (1/4)" for packet in packets), "Sent from my phone"]
    assert pcm(malcodec.decode_packets(texts, salvage=True)) == pcm(malcodec.decode_packets(packets))
    assert pcm(malcodec.decode(AROUND[2].format(spelt(note)), salvage=True)) == pcm(malcodec.decode(note))


def test_clean_text_gives_no_warning(packets, note, salvage):
    assert salvage("\n".join(map(spelt, packets)))[1] == salvage(spelt(note))[1] == ""


@pytest.mark.parametrize("wrong", ["?", "", "AA"])
def test_a_wrong_character_in_a_long_stream_loses_one_chunk(long, salvage, wrong):
    first, _, last = map(pack_chunk, read_chunks(long))
    text, place = spelt(long), 4 * len(first) // 3 + 40
    heard, warnings = salvage(textwrap.fill(text[:place] + wrong + text[place + 1 :], 76) + "\nSent from my phone")
    assert heard == pcm(malcodec.decode(first + last, salvage=True))
    assert "10.24 s to 20.48 s is lost" in warnings


@pytest.mark.parametrize("step", [1, -1])
def test_the_longer_of_two_messages_is_kept(speech, packets, note, salvage, step):
    longest, old = malcodec.encode(speech[: 4 * RATE], RATE, 300), version_1.stream("dashwood-200")
    sparse = malcodec.encode_packets(speech[: 5 * RATE], RATE, 200)
    for kept, other in [
        (packets, [note]),
        ([longest], packets),
        ([longest], [note]),
        (sparse, packets),
        ([old], packets),
    ]:
        both = [packet for message in (kept, other)[::step] for packet in message]
        expected = pcm(malcodec.decode_packets(kept))
        assert salvage("\n".join(map(spelt, both)))[0] == pcm(malcodec.decode_packets(both, salvage=True)) == expected
    two = "\n".join(map(spelt, [longest, note][::step]))
    assert pcm(malcodec.decode(two, salvage=True)) == pcm(malcodec.decode(longest))


def test_without_salvage_two_messages_in_a_text_are_named(packets, note, tmp_path, run_cli):
    (tmp_path / "inbox").write_text("\n".join(map(spelt, [note, *packets])))
    assert "line 1 of inbox cannot be used: it is from another message" in run_cli("info", tmp_path / "inbox").err


def test_joined_streams_are_called_so_with_the_place_to_cut(note, long):
    streams = [note, long, pack_tags({"title": "Tower"}) + note, note + bytes(5), malcodec.encode_codes([1, 2])]
    for first in streams:
        for second in streams:
            with pytest.raises(StreamError, match=f"joined, and the second begins at byte {len(first)};"):
                malcodec.info(first + second)
    decoder = malcodec.Decoder(salvage=True)
    assert len(decoder.push(2 * note)) + len(decoder.flush()) == RATE
    assert f"joined, and the second begins at byte {len(note)};" in decoder.damage[0]


@pytest.mark.parametrize("around", ["Hi,\n{}", "[25/12/2026, 07:40] Zoë: {}", "“{}”"])
def test_without_salvage_speech_after_other_words_is_not_called_foreign(packets, note, tmp_path, run_cli, around):
    for data in note, packets[0]:
        (tmp_path / "inbox").write_text(around.format(spelt(data)), "utf-8")
        assert "decode --salvage plays" in run_cli("decode", tmp_path / "inbox").err
