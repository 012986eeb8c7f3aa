import io
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
import soxr

from malcodec.audio import open_audio, prepare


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
