import io

import numpy as np
import pytest
import soundfile

from malcodec import InputError
from malcodec.audio import read_audio
from malcodec.audio.writing import FORMATS, output_format, resampled, write_piped, write_seekable


def write(path, blocks, rate=8000):
    with path.open("wb+") as file:
        write_seekable(file, blocks, rate, output_format(path))


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("count", [0, 40, 20000])
def test_every_format_keeps_the_length_and_the_sound(tmp_path, speech, name, count):
    path = tmp_path / f"a.{name.upper()}"
    write(path, np.array_split(speech[:count], 3))
    heard = read_audio(path, 8000)
    assert len(heard) == (count or name in ("flac", "opus", "mp3"))
    assert count < 1000 or np.corrcoef(heard, speech[:count])[0, 1] > 0.95


@pytest.mark.parametrize("name", ["wav", "flac"])
def test_a_pipe_gets_the_same_bytes_as_a_file(tmp_path, speech, name):
    write(tmp_path / f"a.{name}", [speech])
    write_piped(pipe := io.BytesIO(), [speech], 8000, name, live=False)
    assert pipe.getvalue() == (tmp_path / f"a.{name}").read_bytes()


def test_live_wav_goes_out_before_the_end(speech):
    pipe = io.BytesIO()

    def blocks():
        yield speech[:800]
        assert len(pipe.getvalue()) == 44 + 1600
        yield speech[800:]

    write_piped(pipe, blocks(), 8000, "wav", live=True)
    assert np.abs(soundfile.read(io.BytesIO(pipe.getvalue()))[0] - speech).max() < 1e-4


def test_overshoot_saturates_and_never_wraps(tmp_path):
    write(tmp_path / "a.flac", [np.float32([1.2, -1.2])])
    assert list(soundfile.read(tmp_path / "a.flac", dtype="int16")[0]) == [32767, -32768]


def test_resampling_keeps_the_duration(speech):
    assert sum(map(len, resampled(np.array_split(speech, 5), 8000, 44100))) == 313110


@pytest.mark.parametrize(
    ("path", "rate", "message"),
    [
        ("a.m4a", None, "expected one of wav"),
        ("a.opus", 44100, "48000"),
        ("a.wav", 16, "16;"),
        ("a.ogg", 384000, "most"),
    ],
)
def test_impossible_outputs_are_refused(path, rate, message):
    with pytest.raises(InputError, match=message):
        output_format(path, None, rate)
