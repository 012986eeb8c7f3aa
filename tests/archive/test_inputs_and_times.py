"""What a folder run takes for an input, and the times that its outputs get."""

import base64
import os

import pytest
import soundfile

import malcodec
from malcodec.packets import kiss

RATE = 8000
THEN_NS = 1_600_000_001_234_567_891


@pytest.fixture
def calls(speech, tmp_path):
    (tmp_path / "calls").mkdir()
    soundfile.write(path := tmp_path / "calls/a.wav", speech[: RATE // 2], RATE)
    os.utime(path, ns=(THEN_NS, THEN_NS))
    return path.parent


def test_outputs_keep_their_input_s_time_and_a_second_run_skips_them(calls, tmp_path):
    for expected in ((1, 0), (0, 1)):
        for summary in (
            malcodec.encode_folder(calls, tmp_path / "packed"),
            malcodec.decode_folder(tmp_path / "packed", tmp_path / "heard", format="flac"),
        ):
            assert (len(summary.done), len(summary.skipped), summary.warnings) == (*expected, {})
    times = {(tmp_path / name).stat().st_mtime_ns for name in ("calls/a.wav", "packed/a.mal", "heard/a.flac")}
    assert len(times) == 1


def test_every_kind_of_coded_speech_is_one_input(speech, tmp_path, run_cli):
    clip, inbox = speech[: 2 * RATE], tmp_path / "inbox"
    data, packets = malcodec.encode(clip, RATE), malcodec.encode_packets(clip, RATE, packet_bytes=80)
    encoder = malcodec.LiveEncoder(RATE)
    files = {
        "a.mal": data,
        "a.base64": base64.b64encode(data),
        "a.txt": b"Dear Bob, listen:\n" + base64.encodebytes(data),
        "b.base64": b"\n".join(map(base64.b64encode, packets)),
        "c.kiss": b"".join(map(kiss.frame, packets)),
        "d.live": b"".join(encoder.push(clip) + encoder.flush()),
        **{f"{name}/{number}.pkt": one for name in ("e.packets", "May/1.2") for number, one in enumerate(packets)},
        "e.packets/notes.txt": b"",
        "key.base64": base64.b64encode(b"a key that is none of ours"),
    }
    for name, content in files.items():
        (inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (inbox / name).write_bytes(content)
    done = run_cli("decode", inbox, tmp_path / "heard", "-j", 1, "--list-ignored")
    assert done.err == f"ignored: {inbox / 'e.packets/notes.txt'}\nignored: {inbox / 'key.base64'}\n"
    heard = {path.relative_to(tmp_path / "heard").as_posix(): path for path in (tmp_path / "heard").rglob("*.wav")}
    assert set(heard) == {"a.wav", "a.base64.wav", "a.txt.wav", "b.wav", "c.wav", "d.wav", "e.wav", "May/1.2.wav"}
    assert all(2 <= soundfile.info(path).duration < 2.7 for path in heard.values())
    again = run_cli("decode", inbox, tmp_path / "heard", "-j", 1)
    assert ("8 skipped" in again.out, "(--list-ignored names them)" in again.out, again.err) == (True, True, "")
