"""Telephone systems' files, and Codec2's."""

import shutil
import subprocess

import pytest

from malcodec import InputError
from malcodec.audio.writing import output_format

SLN_RATES = {"": 8, 12: 12, 16: 16, 24: 24, 32: 32, 44: 44.1, 48: 48, 96: 96, 192: 192}


@pytest.mark.parametrize(
    ("name", "subtype", "rate"),
    [
        *((name, "ULAW", 8000) for name in ("ul", "ulaw", "mu", "ulw")),
        *((name, "ALAW", 8000) for name in ("al", "alaw", "alw")),
        *((f"sln{name}", "PCM_16", round(1000 * rate)) for name, rate in SLN_RATES.items()),
    ],
)
def test_the_name_or_the_caller_gives_the_encoding(stored, heard, name, subtype, rate):
    expected, data = heard(stored("WAV", subtype, rate))[0].tolist(), stored("RAW", subtype, rate)
    assert heard(data, f"call.{name.upper()}")[0].tolist() == expected
    assert heard(data, "call.raw", raw_encoding=name)[0].tolist() == expected


@pytest.mark.parametrize(
    ("program", "options", "name"),
    [
        *(
            ("sox", "-r 8000", name)
            for name in ("lu", "la", "sb", "ub", "uw", "s24", "s32", "f32", "f64", "vox", "gsm")
        ),
        ("ffmpeg", "", "g722"),
        ("ffmpeg", "-ar 8000 -f g723_1", "g723"),
        *(("ffmpeg", f"-ar 8000 -f g726le -b:a {rate}k", f"g726-{rate}") for rate in (16, 40)),
    ],
)
def test_what_other_programs_write(heard, converted, likeness, program, options, name):
    samples, notes = heard(converted(program, options, f"a.{name}"), f"call.{name}")
    assert (0 <= len(samples) - 23920 < 400, notes) == (True, [])
    assert likeness(samples) > 0.95


def test_a_rate_overrides_the_name_unless_the_codec_has_only_one(stored, heard):
    assert len(heard(stored("RAW", "ULAW", 16000), "call.ul", raw_rate=16000)[0]) == 23920
    with pytest.raises(InputError, match="G.722 is always at 16000 Hz"):
        heard(bytes(100), "call.g722", raw_rate=8000)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.bit", b"\xda\x7f" * 200, "Codec2's bits with no header.*c2dec MODE"),
        ("a.C2", b"\xda\x7f" * 200, "Codec2's bits with no header"),
        ("a.c2", b"\xc0\xde\xc2\1\0\5\0" + bytes(60), "Codec2 1200, which needs c2dec"),
        ("a.c2", b"\xc0\xde\xc2\1\0\x63\0", "unknown mode"),
        ("a.g722", bytes(100), "G.722, which needs FFmpeg"),
        ("a.siren7", bytes(100), "Siren with no header"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_named(without_pyav, monkeypatch, heard, name, data, message):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=message):
        heard(data, name)


@pytest.mark.skipif(not shutil.which("c2enc"), reason="needs codec2")
@pytest.mark.parametrize("mode", ["3200", "1200", "700C"])
def test_codec2_is_read_in_the_mode_of_its_header_under_any_name(tmp_path, stored, heard, likeness, mode):
    subprocess.run(["c2enc", mode, "-", tmp_path / "a.c2"], input=stored("RAW", rate=8000), check=True)
    samples, _ = heard(data := (tmp_path / "a.c2").read_bytes())
    assert 0 <= 23920 - len(samples) <= 320
    with pytest.raises(InputError, match="joined"):
        heard(2 * data)
    assert likeness(samples[160:]) > 0.8


def test_16_bit_samples_are_never_written_under_another_encodings_name():
    assert output_format("a.sln") == "raw"
    for name in ("a.ulaw", "a.sln16"):
        with pytest.raises(InputError, match="cannot write"):
            output_format(name)
