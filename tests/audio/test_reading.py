import io
import shutil
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr

from malcodec import InputError
from malcodec.audio import open_audio, prepare, read_audio

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


@pytest.fixture(scope="module")
def expected(recording):
    return prepare(*recording, 8000)


def snr(reference, other):
    return 10 * np.log10(np.sum(reference**2) / max(np.sum((reference - other) ** 2), 1e-30))


def saved(recording, container="WAV", subtype="PCM_16"):
    file = io.BytesIO()
    soundfile.write(file, recording[0] / 32768, recording[1], subtype, format=container)
    return file.getvalue()


def notes_on(path):
    with open_audio(path) as source:
        list(source.blocks)
    return source.notes


@pytest.mark.parametrize(
    ("container", "subtype", "least_snr"),
    [
        *(("WAV", subtype, 65) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *(("WAV", subtype, 20) for subtype in ("PCM_U8", "ULAW", "ALAW")),
        *((container, "PCM_24", 65) for container in ("WAVEX", "RF64", "W64", "FLAC", "AIFF", "CAF")),
        ("WAVEX", "FLOAT", 65),
        ("OGG", "VORBIS", 12),
        ("OGG", "OPUS", 10),
        ("MP3", "MPEG_LAYER_III", 12),
    ],
)
def test_every_format_reads_the_same_under_a_wrong_name(tmp_path, recording, expected, container, subtype, least_snr):
    path = tmp_path / "café au lait.OGG"
    path.write_bytes(saved(recording, container, subtype))
    assert snr(expected, read_audio(path, 8000)) > least_snr
    assert not notes_on(path)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_any_rate_with_channels_in_opposite_phase(tmp_path, recording, expected, rate):
    mono = soxr.resample(recording[0] / 32768, recording[1], rate)
    soundfile.write(tmp_path / "a.wav", np.column_stack([mono, -mono]) + 0.1, rate, "PCM_24")
    assert snr(expected, read_audio(tmp_path / "a.wav", 8000)) > 40


def test_a_long_mp3_has_no_glitch_between_blocks(tmp_path, recording):
    (tmp_path / "a.mp3").write_bytes(saved((np.tile(recording[0], 6), 16000), "MP3", "MPEG_LAYER_III"))
    whole = prepare(*soundfile.read(tmp_path / "a.mp3", dtype="float32"), 8000)
    assert np.abs(read_audio(tmp_path / "a.mp3", 8000) - whole).max() < 1e-4


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_a_header_that_does_not_know_the_length(tmp_path, recording, expected, size):
    data = bytearray(saved(recording))
    data[4:8] = data[40:44] = struct.pack("<I", size)
    (tmp_path / "a.wav").write_bytes(data)
    assert np.array_equal(read_audio(tmp_path / "a.wav", 8000), expected)
    assert not notes_on(tmp_path / "a.wav")


@pytest.mark.parametrize("count", [0, 1000])
def test_tags_around_the_samples_are_not_played(tmp_path, recording, count):
    data = saved((recording[0][:count], 8000))
    tag = b"LIST" + struct.pack("<I", 5) + b"INFOx\0"
    body = data[8:36] + tag + data[36:] + tag
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert np.array_equal(read_audio(tmp_path / "a.wav", 8000), prepare(recording[0][:count], 8000, 8000))


def test_a_recording_that_is_cut_short_is_not_passed_off_as_whole(tmp_path, recording, without_pyav):
    (tmp_path / "a.wav").write_bytes(saved(recording)[: 44 + 32001])
    assert "1.00 s of the 2.99 s" in notes_on(tmp_path / "a.wav")[0]
    (tmp_path / "a.flac").write_bytes(saved(recording, "FLAC")[:20000])
    with pytest.raises(InputError, match=r"a\.flac: the audio is damaged"):
        read_audio(tmp_path / "a.flac", 8000)


def test_headerless_pcm(tmp_path, recording, expected):
    samples = np.r_[np.int16([-1, 0x1090]), recording[0]].astype("<i2")  # it starts as an MPEG frame would
    for name in ("a.RAW", "a.bin"):
        (tmp_path / name).write_bytes(samples.tobytes())
    assert np.array_equal(read_audio(tmp_path / "a.RAW", 8000), prepare(samples, 8000, 8000))
    assert np.array_equal(read_audio(tmp_path / "a.bin", 8000, raw_rate=16000), prepare(samples, 16000, 8000))
    (tmp_path / "b.raw").write_bytes(saved(recording))
    assert np.array_equal(read_audio(tmp_path / "b.raw", 8000), expected)


@pytest.mark.parametrize("name", ["m4a", "webm"])
def test_phone_formats_go_through_ffmpeg(tmp_path, muxed, expected, name):
    (path := tmp_path / "-note: 1.wav").write_bytes(muxed(name))
    samples = read_audio(path, 8000)
    assert 0 <= len(samples) - len(expected) < 600
    assert snr(expected, samples[: len(expected)]) > 10


def test_pyav_is_not_imported_for_what_libsndfile_reads(tmp_path, recording):
    for name, subtype in (("WAV", "PCM_16"), ("FLAC", "PCM_16"), ("MP3", "MPEG_LAYER_III"), ("OGG", "OPUS")):
        (tmp_path / name).write_bytes(saved(recording, name, subtype))
    script = "import sys, malcodec.audio as a; [a.read_audio(p, 8000) for p in sys.argv[1:]]; exit('av' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, *tmp_path.iterdir()], check=True)


@needs_ffmpeg
@pytest.mark.parametrize("options", ["-f wav", "-f wav -rf64 always", "-f flac", "-f mp3 -q:a 2", "-f aiff", "-f ogg"])
def test_what_ffmpeg_writes_to_a_pipe(tmp_path, samples_folder, expected, options):
    command = ["ffmpeg", "-v", "error", "-i", samples_folder / "young-man.wav", *options.split(), "-"]
    (tmp_path / "a").write_bytes(subprocess.run(command, check=True, capture_output=True).stdout)
    assert 0 <= len(read_audio(tmp_path / "a", 8000)) - len(expected) < 1000
    assert not notes_on(tmp_path / "a")


@needs_ffmpeg
@pytest.mark.parametrize(
    "damage", [lambda data: data, lambda data: data[:-100], lambda data: data + b"TAG" + bytes(125)]
)
def test_an_mp3_of_unstated_length_is_read_to_its_end(tmp_path, samples_folder, damage):
    command = ["ffmpeg", "-v", "error", "-i", samples_folder / "young-man.wav", "-q:a", "2", "-f", "mp3", "-"]
    picture = b"ID3\3\0\0\0\x10\0\0" + bytes(1 << 18)
    (tmp_path / "a.mp3").write_bytes(picture + damage(subprocess.run(command, check=True, capture_output=True).stdout))
    assert len(read_audio(tmp_path / "a.mp3", 8000)) > 23900


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "0 bytes"),
        (b"dear diary\n" * 50, "not audio"),
        (b"RIFF\0\0\0\0WAVEfmt ", "WAV"),
    ],
)
def test_what_is_not_audio_is_refused_by_name(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(InputError, match=rf"^\S*a\.wav: [^:]*{message}"):
        read_audio(tmp_path / "a.wav", 8000)
