"""Text as it comes from mail and chat, with wrong characters and other words; and messages that are mixed or joined."""

import base64
import json
import os
import textwrap
from concurrent.futures import ThreadPoolExecutor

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
def play(tmp_path, run_cli):
    """Run `decode` on a text, for the samples of each output and the warnings."""

    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "inbox").write_bytes(text.encode(encoding))
        done = run_cli("decode", tmp_path / "inbox", tmp_path / "heard.wav", "--force", *flags)
        assert done.status == 0, done.err
        paths = [line.partition(": ")[0] for line in done.out.splitlines()]
        return [soundfile.read(path, dtype="int16")[0].tolist() for path in paths], done.err

    return run


def pcm(decoded):
    return to_pcm(decoded[0]).tolist()


@pytest.mark.parametrize("wrong", ["?", "é", "", "AA"])
@pytest.mark.parametrize(("line", "place"), [(0, 0), (1, 30)])
def test_a_wrong_character_loses_one_packet(packets, play, wrong, line, place):
    lines = list(map(spelt, packets))
    lines[line] = lines[line][:place] + wrong + lines[line][place + 1 :]
    heard, warnings = play("\n".join(lines))
    with pytest.warns(UserWarning, match="no packet for") as caught:
        assert heard == [pcm(malcodec.decode_packets(packets[:line] + packets[line + 1 :]))]
    assert warnings.endswith(str(caught[0].message).removeprefix("data") + "\n")


AROUND = ["{}\nSent from my phone", "{} Sent from my phone.", "Hi,\n\nhere it is: {}\n-- \nEnvoyé de mon téléphone"]


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_other_words_need_no_flag_and_give_no_warning(packets, note, play, around, encoding):
    expected = pcm(malcodec.decode_packets(packets))
    assert play(around.format("\n".join(map(spelt, packets))), encoding=encoding) == ([expected], "")
    assert play(around.format(spelt(note)), encoding=encoding) == ([pcm(malcodec.decode(note))], "")


@pytest.mark.filterwarnings("error")
def test_the_library_passes_over_other_words_too(packets, note):
    texts = [*(f"Base: {spelt(packet)} (1/4)" for packet in packets), "Sent from my phone"]
    expected = pcm(malcodec.decode_packets(packets))
    assert pcm(malcodec.decode_packets(texts)) == pcm(malcodec.decode("\n".join(texts))) == expected
    assert pcm(malcodec.decode(text := AROUND[2].format(spelt(note)))) == pcm(malcodec.decode(note))
    assert malcodec.info(text) == malcodec.info(text.encode()) == malcodec.info(note)


def test_text_that_holds_nothing_is_called_so():
    with pytest.raises(StreamError, match="no coded speech in this text"):
        malcodec.decode("Nothing to hear today")
    with pytest.raises(malcodec.InputError, match="must be bytes"):
        malcodec.decode("recording.mal")


@pytest.mark.parametrize("wrong", ["?", "", "AA"])
def test_a_wrong_character_in_a_long_stream_loses_one_chunk(long, play, wrong):
    first, _, last = map(pack_chunk, read_chunks(long))
    text, place = spelt(long), 4 * len(first) // 3 + 40
    text = textwrap.fill(text[:place] + wrong + text[place + 1 :], 76) + "\nSent from my phone"
    with pytest.raises(StreamError, match="10.24 s to 20.48 s is lost .*--salvage"):
        malcodec.decode(text)
    heard, warnings = play(text, "--salvage")
    with pytest.warns(UserWarning, match="10.24 s to 20.48 s is lost"):
        assert heard == [pcm(malcodec.decode(first + last, salvage=True))]
    assert warnings.count("10.24 s to 20.48 s is lost") == 1


@pytest.mark.parametrize("step", [1, -1])
def test_a_call_for_one_recording_refuses_two_messages_or_says_which_it_left(speech, packets, note, step):
    longest, old = malcodec.encode(speech[: 4 * RATE], RATE, 300), version_1.stream("dashwood-200")
    for kept, other in [(packets, [note]), ([longest], packets), ([longest], [note]), ([old], packets)]:
        both = [packet for message in (kept, other)[::step] for packet in message]
        for call, data in (malcodec.decode_packets, both), (malcodec.decode, "\n".join(map(spelt, both))):
            with pytest.raises(StreamError, match="2 messages; malcodec.Inbox"):
                call(data)
            with pytest.warns(UserWarning, match="another message, of .* is left out"):
                assert pcm(call(data, salvage=True)) == pcm(malcodec.decode_packets(kept))


def test_the_commands_take_every_message_in_a_text(packets, note, play, tmp_path, run_cli):
    heard, warnings = play("\n".join(map(spelt, [note, *packets])))
    assert (heard, warnings) == ([pcm(malcodec.decode(note)), pcm(malcodec.decode_packets(packets))], "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["heard-2.wav", "heard.wav", "inbox"]
    described = run_cli("info", tmp_path / "inbox", "--json").out.splitlines()
    assert list(map(json.loads, described)) == [malcodec.info(note), malcodec.info(packets)]
    assert "inbox, message 2: 3.00 s" in run_cli("info", tmp_path / "inbox").out


def test_a_file_that_is_cut_short_does_not_keep_another_message_from_playing(note, long, play):
    heard, warnings = play(f"{spelt(long[:-9])}\n{spelt(note)}")
    assert (heard[1], "message 1: everything after 20.48 s is lost" in warnings) == (pcm(malcodec.decode(note)), True)


def test_a_pipe_gets_them_one_after_another_and_hears_once_of_the_upper_band(recording, note, tmp_path, run_cli):
    wide = [malcodec.encode(recording[0][at:][:8000], 16000, wideband=True) for at in (8000, 16000)]
    (tmp_path / "inbox").write_text("\n".join(map(spelt, [note, *wide])))
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as reader:
        heard, done = reader.submit(pipe.read_bytes), run_cli("decode", tmp_path / "inbox", pipe, "--raw")
    assert (len(heard.result()), done.err.count("drops the band above 4 kHz")) == (2 * 2 * RATE, 1)
    assert "drops" not in run_cli("decode", tmp_path / "inbox", "--raw", "--sample-rate", 8000).err


def test_joined_files_are_each_played(note, long, tmp_path, run_cli):
    tagged = pack_tags({"title": "Tower"}) + note
    for first, second in (long, tagged), (note + bytes(5), long), (note, long[:-1]):
        (tmp_path / "both.mal").write_bytes(first + second)
        done = run_cli("decode", tmp_path / "both.mal", "--force")
        if second == long[:-1]:
            assert (done.status, "the stream is damaged" in done.err) == (1, True)
            continue
        lengths = [soundfile.info(tmp_path / name).frames for name in ("both.wav", "both-2.wav")]
        assert (lengths, done.err) == ([malcodec.info(one)["samples"] for one in (first, second)], "")
        with pytest.raises(StreamError, match=f"joined, and the second begins at byte {len(first)};"):
            malcodec.decode(first + second)
    decoder = malcodec.Decoder(salvage=True)
    assert len(decoder.push(2 * note)) + len(decoder.flush()) == RATE
    assert f"joined, and the second begins at byte {len(note)};" in decoder.damage[0]


def test_a_folder_run_takes_text_and_keeps_its_messages_from_a_neighbours_name(packets, note, tmp_path):
    (came := tmp_path / "came").mkdir()
    (came / "chat.txt").write_text("Hi\n" + "\n".join(map(spelt, [note, *packets])))
    (came / "chat-2.mal").write_bytes(note)
    (came / "readme.txt").write_text("These came on Monday.")
    (tmp_path / "heard").mkdir()
    soundfile.write(tmp_path / "heard/chat-3.wav", np.zeros(RATE // 2), RATE)
    summary = malcodec.decode_folder(came, tmp_path / "heard")
    assert (len(summary.done), summary.ignored, summary.seconds) == (2, [came / "readme.txt"], pytest.approx(5))
    heard = {path.name: soundfile.info(path).duration for path in (tmp_path / "heard").glob("*.wav")}
    assert heard == {"chat.wav": 1, "chat-2.wav": 1, "chat-3.wav": 0.5, "chat-4.wav": 3}


def test_a_stream_behind_long_headers_is_found(note, tmp_path, run_cli):
    (tmp_path / "saved").write_bytes(saved := b"Content-Type: application/octet-stream\r\n" * 8 + b"\r\n" + note)
    assert pcm(malcodec.decode(saved)) == pcm(malcodec.decode(note))
    assert "1.00 s" in run_cli("decode", tmp_path / "saved", tmp_path / "heard.wav").out


def test_info_keeps_a_name_from_steering_the_terminal(note, tmp_path, run_cli):
    (path := tmp_path / "a\x1b[2Jb.mal").write_bytes(note)
    assert "a\\x1b[2Jb.mal: 1.00 s" in run_cli("info", path).out
