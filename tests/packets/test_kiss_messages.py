"""A message's packets in KISS frames."""

import json
from itertools import chain

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.inspection.received import received_frames
from malcodec.packets import kiss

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
    assert json.loads(run_cli("info", path, "--json").out) == malcodec.info(packets) == malcodec.info(path.read_bytes())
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


def test_a_pipe_that_stays_open_is_read_only_until_the_message_is_whole(packets):
    pieces = chain(map(kiss.frame, packets[::-1]), iter(lambda: pytest.fail("it read on"), None))
    assert list(received_frames("-", pieces, None, until_whole=True).packets) == packets[::-1]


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
