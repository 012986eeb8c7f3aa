import io
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import soundfile
import soxr

from malcodec.audio import containers, open_audio, prepare

# By extension: FFmpeg's muxer and encoder, and a rate that they allow.
MUXED = {
    "m4a": ("mp4", "aac", 16000),
    "mov": ("mov", "pcm_s16le", 16000),
    "webm": ("webm", "libopus", 48000),
    "mka": ("matroska", "flac", 16000),
    "mkv": ("matroska", "aac", 16000),
    "opus": ("ogg", "libopus", 16000),
    "oga": ("ogg", "flac", 16000),
    "ts": ("mpegts", "aac", 16000),
    "mpg": ("mpeg", "mp2", 32000),
    "flv": ("flv", "aac", 16000),
    "avi": ("avi", "libmp3lame", 16000),
    "wma": ("asf", "wmav2", 32000),
    "aac": ("adts", "aac", 16000),
    "ac3": ("ac3", "ac3", 32000),
    "mp3": ("mp3", "libmp3lame", 16000),
    "wv": ("wv", "wavpack", 16000),
    "tta": ("tta", "tta", 16000),
    **{name: (name, "pcm_s16le", 16000) for name in ("wav", "w64", "voc")},
    **{name: (name, "pcm_s16be", 16000) for name in ("aiff", "au", "caf")},
    "flac": ("flac", "flac", 16000),
}
_SMALL_PAGES = {"ogg": {"page_duration": "20000"}} | dict.fromkeys(("webm", "matroska"), {"cluster_time_limit": "200"})


@pytest.fixture
def without_pyav(monkeypatch):
    """As if the extra `formats` were not installed."""
    monkeypatch.setattr(containers, "find_spec", lambda name: None)


@pytest.fixture(params=["pyav", "no pyav"])
def has_pyav(request):
    """Runs a test with the extra and without."""
    if request.param != "pyav":
        request.getfixturevalue("without_pyav")
    return request.param == "pyav"


@pytest.fixture(scope="session")
def muxed(recording):
    """`muxed(extension)` gives the bytes of a file that holds the 2.99 s recording, made by PyAV.

    `retime` takes each packet's time to the one that is written, in seconds. A `picture` starts at 0 s.
    """
    av = pytest.importorskip("av")

    @cache
    def mux(extension, retime=None, *, picture=False, rate=None, layout="mono", tags=()):
        container, codec, usual_rate = MUXED[extension]
        options = _SMALL_PAGES.get(container, {})
        with av.open(file := io.BytesIO(), "w", container, container_options=options) as output:
            output.metadata.update(tags)
            sound = output.add_stream(codec, rate or usual_rate, layout=layout)
            sound.bit_rate = 64000
            if picture:
                film = output.add_stream("flv" if container == "flv" else "mpeg4", 25, width=32, height=32)
                still = av.VideoFrame.from_ndarray(np.zeros((48, 32), np.uint8), "yuv420p")
                for still.pts in range(10):
                    output.mux(film.encode(still))
            frame = av.AudioFrame.from_ndarray(recording[0][None], "s16", "mono")
            frame.rate, frame.pts = recording[1], 0
            for packet in [*sound.encode(frame), *sound.encode(None)]:
                if retime:
                    packet.pts = packet.dts = round(retime(float(packet.pts * packet.time_base)) / packet.time_base)
                output.mux(packet)
        return file.getvalue()

    return mux


@pytest.fixture
def stored(recording):
    """`stored(container, subtype, rate, channels)` gives the bytes of a file that holds the 2.99 s recording."""

    def store(container="WAV", subtype="PCM_16", rate=16000, channels=1, endian="FILE"):
        samples = soxr.resample(recording[0] / 32768, recording[1], rate)
        soundfile.write(file := io.BytesIO(), np.tile(samples[:, None], channels), rate, subtype, endian, container)
        return file.getvalue()

    return store


@pytest.fixture
def heard(tmp_path):
    """`heard(data, name)` reads these bytes as a file, and gives its samples at 8 kHz and the notes on it."""

    def hear(data, name="input", **options):
        (tmp_path / name).write_bytes(data)
        with open_audio(tmp_path / name, **options) as source:
            return prepare(np.concatenate(list(source.blocks)), source.sample_rate, 8000), source.notes

    return hear


@pytest.fixture
def likeness(recording):
    """How well 8 kHz samples follow the recording's loudness, whatever their waveform: 1 at best."""

    def loudness(samples):
        return samples[:23040].reshape(-1, 1280).std(axis=1)

    return lambda samples: np.corrcoef(loudness(samples), loudness(prepare(*recording, 8000)))[0, 1]


@pytest.fixture
def converted(tmp_path, samples_folder):
    """`converted(program, options, name)` gives the bytes that ffmpeg or sox makes of the recording."""

    def convert(program, options, name):
        if not shutil.which(program):
            pytest.skip(f"needs {program}")
        lead = ["-v", "error", "-y", "-i"] if program == "ffmpeg" else []
        target = tmp_path / f"made-{name}"
        subprocess.run([program, *lead, samples_folder / "young-man.wav", *options.split(), target], check=True)
        return target.read_bytes()

    return convert
