"""Recordings as people really have them: all their sound, or advice that can work."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

SAMPLES = Path(__file__).parents[3] / "samples"


@pytest.fixture
def coded(needs, recording, tmp_path):
    """`coded("a.webm")` is the 3 s recording in that format, with a `pause` that is not sent after its first second."""
    needs("av")
    import av

    def write(name, codec="libopus", pause=0, rate=16000, **options):
        with av.open(tmp_path / name, "w", options=options) as file:
            stream = file.add_stream(codec, rate, layout="mono")
            frame = av.AudioFrame.from_ndarray(recording[0][None], "s16", "mono")
            frame.sample_rate, frame.pts = 16000, 0
            for packet in [*stream.encode(frame), *stream.encode()]:
                if packet.pts * packet.time_base >= 1:
                    packet.pts = packet.dts = packet.pts + round(pause / packet.time_base)
                file.mux(packet)
        return (tmp_path / name).read_bytes()

    return write


def ogg_pages(data):
    return [b"OggS" + page for page in data.split(b"OggS")[1:]]


def with_end_mark(page):
    page, crc = page[:5] + b"\4" + page[6:22] + bytes(4) + page[26:], 0
    for byte in page:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    return page[:22] + struct.pack("<I", crc) + page[26:]


def opened(user, name, data):
    """The samples that the page read, and what it remarked."""
    user.open_files({name: data})
    user.hears(name)
    user.sees("Hear the original").click()
    return soundfile.read(user.saves("Save the original"))[0], user.card(name).locator(".remark").text_content()


def test_all_the_sound_is_read_and_loss_is_told_only_where_there_is_some(visit, coded, recording):
    user = visit()
    user.choose("Send over", "")
    pages = ogg_pages(coded("plain.opus"))
    wav = (SAMPLES / "young-man.wav").read_bytes()
    for name, data, seconds in (
        ("gap.webm", coded("a.webm", pause=2), 5),
        ("gap.opus", coded("a.opus", pause=2, page_duration="20000"), 5),
        ("early-end.opus", b"".join([*pages[:2], with_end_mark(pages[2]), *pages[3:]]), 3),
        ("joined.webm", 2 * coded("b.webm"), 6),
        ("joined.opus", 2 * b"".join(pages), 6),
        ("piped.wav", wav[:4] + b"\xff\xff\xff\x7f" + wav[8:40] + b"\xff\xff\xff\x7f" + wav[44:], 3),
    ):
        samples, remark = opened(user, name, data)
        assert (len(samples) / 16000, remark) == (pytest.approx(seconds, abs=0.1), ""), name
        assert np.std(samples[-32000:-8000]) == pytest.approx(np.std(recording[0][-32000:-8000]) / 32768, rel=0.25), (
            name
        )
        assert name[:3] != "gap" or not samples[17000:47000].any()

    assert "some of its sound is lost" in opened(user, "hole.opus", b"".join(pages[:3] + pages[4:]))[1]
    left = recording[0][:24000] / 32768
    soundfile.write(path := user.folder / "microphones.wav", np.stack([left, np.roll(left, 32)], axis=1), 16000)
    samples = opened(user, "spaced.wav", path.read_bytes())[0]
    assert min(np.std(samples - np.roll(left, lag)) for lag in (0, 32)) < np.std(left) / 10


def test_what_cannot_be_opened_gets_the_true_reason_and_advice_that_works(visit, coded, recording):
    user = visit()
    soundfile.write(user.folder / "gsm.wav", recording[0][::2], 8000, "GSM610")
    soundfile.write(user.folder / "hours.flac", np.zeros(31 * 60 * 8000, np.int16), 8000)
    coded("lossless.m4a", "alac")
    (user.folder / "empty.wav").touch()
    (user.folder / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(999))
    with (user.folder / "film.mp4").open("wb") as file:
        file.truncate(401_000_000)
    for name, reason in {
        "gsm.wav": "is damaged, or stored in a way that this browser cannot play. Convert it to MP3 or FLAC",
        "lossless.m4a": "is damaged, or stored in a way that this browser cannot play. Convert it to MP3 or FLAC",
        "hours.flac": "lasts over 30 minutes",
        "film.mp4": "is 401 MB, and this page opens up to 400",
        "empty.wav": "is empty",
        "photo.jpg": "is not a recording",
    }.items():
        user.open_paths([user.folder / name])
        user.is_told(f"“{name}” {reason}")
    assert user.titles() == []
    for name in ("advised.mp3", "advised.flac"):
        assert user.send(recording[0][:16000], name) == pytest.approx(1, abs=0.2)
    user.send(np.zeros(8000), "silence.wav")
    user.sees("This recording is silent")
