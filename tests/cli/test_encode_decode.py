import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.model import part_arrays, with_parts

pytestmark = pytest.mark.usefixtures("note")


@pytest.fixture(scope="module")
def long_stream(speech):
    """Three chunks."""
    return malcodec.encode(np.tile(speech, 4), 8000, 450)


def names():
    return sorted(path.name for path in Path().iterdir())


def test_a_round_trip_equals_the_library(run_cli, recording):
    encoded = run_cli("encode", "note.wav", "--bitrate", "450")
    data = Path("note.mal").read_bytes()
    assert data == malcodec.encode(*recording, 450)
    assert encoded.out == f"note.mal: 2.99 s, {len(data)} bytes, {8 * len(data) / 2.99:.0f} bit/s\n"
    for flags in ([], ["--path-only"]):
        assert run_cli("decode", "note.mal", "--force", "heard.wav", *flags).status == 0
        samples, rate = soundfile.read("heard.wav", dtype="int16")
        assert rate == 16000
        assert np.array_equal(samples, to_pcm(malcodec.decode(data, path_only=bool(flags))[0]))


def test_max_bytes(run_cli):
    assert run_cli("encode", "note.wav", "--max-bytes", 219).status == 0
    assert 200 < Path("note.mal").stat().st_size <= 219
    refused = run_cli("encode", "note.wav", "tiny.mal", "--max-bytes", 5)
    assert (refused.status, names()) == (1, ["note.mal", "note.wav"])
    assert "needs at least" in refused.err


@pytest.mark.parametrize(("name", "rate", "container"), [("a.FLAC", 44100, "FLAC"), ("a.opus", 48000, "OGG")])
def test_the_extension_and_rate_choose_the_output(run_cli, name, rate, container):
    run_cli("encode", "note.wav")
    run_cli("decode", "note.mal", name, "--sample-rate", rate)
    found = soundfile.info(name)
    assert (found.format, found.samplerate, found.frames) == (container, rate, round(2.99 * rate))


def test_headerless_pcm_in_and_out(run_cli, speech):
    Path("in.bin").write_bytes(to_pcm(speech).tobytes())
    run_cli("encode", "in.bin", "--raw")
    assert Path("in.mal").read_bytes() == malcodec.encode(to_pcm(speech), 8000)
    run_cli("decode", "in.mal", "--raw")
    assert Path("in.raw").stat().st_size == 2 * len(speech)


@pytest.mark.parametrize("kind", ["empty", "5 ms", "silence", "tone", "chord", "noise"])
def test_odd_recordings_keep_their_length(run_cli, kind):
    times = np.arange(44100) / 44100
    samples = {
        "empty": times[:0],
        "5 ms": np.sin(3000 * times[:221]),
        "silence": 0 * times,
        "tone": np.sin(2 * np.pi * 1000 * times),
        "chord": sum(np.sin(2 * np.pi * pitch * times) for pitch in (262, 330, 392, 784)) / 4,
        "noise": np.random.default_rng(0).uniform(-1, 1, 44100),
    }[kind]
    soundfile.write("odd.wav", samples, 44100)
    assert run_cli("encode", "odd.wav").status == run_cli("decode", "odd.mal", "heard.wav").status == 0
    assert soundfile.info("heard.wav").frames == round(len(samples) * 16000 / 44100)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("encode note.wav", "note.mal: it exists; use --force"),
        ("decode note.mal", "note.wav: it exists; use --force"),
        ("decode note.mal note.mal --force --format wav", "also the input"),
        ("encode note.wav note.wav --force", "a recording's name"),
        ("encode note.mal again.mal", "did you mean decode"),
        ("decode note.wav again.wav", "did you mean encode"),
        ("info note.wav", "note.wav: this is audio"),
        ("encode lost.wav", "lost.wav: no such file"),
        ("encode note.wav no/such.mal", "there is no folder no"),
        ("encode note.wav a.mal --bitrate 64k", "150 to 2400"),
        ("encode note.wav a.mal --model note.wav", "not a malcodec model"),
        ("decode note.mal a.m4a", "expected one of wav"),
        ("encode .", "name a folder for the output"),
        ("encode note.wav . --packet-bytes 100 --force", "holds other files"),
        ("encode note.wav a --packet-bytes 20", "50 or more"),
        ("train . -o note.mal", "it exists"),
    ],
)
def test_mistakes_get_one_line_and_change_nothing(run_cli, command, message):
    run_cli("encode", "note.wav")
    before = {name: Path(name).read_bytes() for name in names()}
    refused = run_cli(*command.split())
    assert (refused.status, refused.out, refused.err.count("\n")) == (1, "", 1)
    assert message in refused.err
    assert {name: Path(name).read_bytes() for name in names()} == before


def test_a_model_of_ones_own_is_needed_again(run_cli):
    shipped = malcodec.load_model()
    with_parts(shipped, {"codec": part_arrays(shipped, "codec") | {"mark": np.ones(1)}}).save("mine.npz")
    run_cli("encode", "note.wav", "--model", "mine.npz")
    assert "needs the same model" in run_cli("decode", "note.mal", "heard.wav").err
    assert run_cli("decode", "note.mal", "heard.wav", "--model", "mine.npz").status == 0


def test_damage_leaves_no_file_unless_salvaged(run_cli, long_stream, speech):
    damaged = bytearray(long_stream)
    damaged[len(damaged) // 2] ^= 1
    Path("bad.mal").write_bytes(damaged)
    refused = run_cli("decode", "bad.mal")
    assert (refused.status, names()) == (1, ["bad.mal", "note.wav"])
    assert "10.24 s" in refused.err
    salvaged = run_cli("decode", "bad.mal", "--salvage")
    assert "warning: bad.mal: 10.24 s to 20.48 s is lost" in salvaged.err
    assert soundfile.info("bad.wav").frames == 4 * len(speech)


def test_packets_through_a_folder(run_cli, recording):
    packets = malcodec.encode_packets(*recording, packet_bytes=60)
    assert f"{len(packets)} packets" in run_cli("encode", "note.wav", "--packet-bytes", 60).out
    files = sorted(Path("note.packets").iterdir())
    assert [file.read_bytes() for file in files] == packets
    files[1].unlink()
    assert "no packet for" in run_cli("decode", "note.packets", "heard.wav").err
    expected = malcodec.decode_packets(packets[:1] + packets[2:])[0]
    assert np.array_equal(soundfile.read("heard.wav", dtype="int16")[0], to_pcm(expected))
    files[2].write_bytes(packets[2][:-1])
    assert "packet 002.pkt cannot be used" in run_cli("decode", "note.packets", "again.wav").err
    assert run_cli("decode", files[0].rename("received"), "one.wav", "--packets").status == 0
    assert run_cli("encode", "note.wav", "--packet-bytes", 1000).status == 1
    assert run_cli("encode", "note.wav", "--packet-bytes", 1000, "--force").status == 0
    assert [file.name for file in Path("note.packets").iterdir()] == ["000.pkt"]


def test_info_accounts_for_every_bit(run_cli, long_stream):
    Path("long.mal").write_bytes(long_stream)
    assert json.loads(run_cli("info", "long.mal", "--json").out) == malcodec.info(long_stream)
    rows = {line[:22].strip(): int(line[22:31]) for line in run_cli("info", "long.mal").out.splitlines()[5:]}
    assert rows.pop("total") == sum(rows.values()) == 8 * len(long_stream)
    assert {"pitch", "path and voicing", "codes"} < set(rows)


def test_stretches_of_a_folder_are_given_no_bit_rate(run_cli, long_stream, tmp_path):
    (tmp_path / "coded").mkdir()
    (tmp_path / "coded" / "a.mal").write_bytes(long_stream)
    done = run_cli("decode", tmp_path / "coded", tmp_path / "heard", "--seconds", 0.5, "--jobs", 1)
    assert done.out == "1 file done (0.50 s)\n"
