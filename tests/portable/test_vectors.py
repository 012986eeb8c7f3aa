"""On every platform, the C library gives the golden vectors' integers exactly, and their audio to 40 dB."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import malcodec
from bench.portable.library import decibels

GOLDEN = Path(__file__).parents[1] / "golden"
STAGES = runpy.run_path(str(GOLDEN / "stages.py"))
SCRIPT = runpy.run_path(str(GOLDEN / "vectors.py"))
VECTORS = [name for name in SCRIPT["NAMES"] if "codes-" not in name]
PROTECTED = runpy.run_path(str(GOLDEN / "test_protected.py"))["VECTORS"]


def framing(name):
    return "live" if "live" in name else "packets" if "packets" in name else "file"


def version(name):
    return 2 if name.startswith("v2") else 1


def read_pieces(path):
    return [path.read_bytes()] if path.suffix == ".mal" else [bytes.fromhex(line) for line in path.read_text().split()]


def check_integers(found, expected):
    assert expected
    for key, integers in expected.items():
        if found[f"{key.partition('/')[0]}/head"][0, 1]:
            assert np.array_equal(found[key], integers), key
        else:  # digital silence
            assert not integers.any(), key


@pytest.mark.parametrize("name", VECTORS)
def test_golden_vector(run_stages, name):
    found = run_stages(framing(name), read_pieces(GOLDEN / name), version(name), vocoder="classic")
    expected = SCRIPT["expected_arrays"](GOLDEN / name)
    assert decibels(found["audio"], expected.pop("audio")) > 40
    check_integers(found, expected)


@pytest.mark.parametrize("name", PROTECTED)
def test_protected_vector(run_stages, name):
    packets, expected = read_pieces(GOLDEN / f"{name}.hex"), dict(np.load(GOLDEN / f"{name}.npz"))
    arrived = [expected.pop(f"{place}/arrived").tobytes() for place in range(len(packets))]
    assert decibels(run_stages("live", arrived, vocoder="classic")["audio"], expected.pop("audio")) > 40
    for key in [key for key in expected if "spare_" in key]:
        place, stage = key.split("/spare_")
        expected[f"{len(packets) + int(place)}/{stage}"] = expected.pop(key)
    check_integers(run_stages("live", packets, vocoder="classic"), expected)


@pytest.mark.parametrize(
    "name", ["mid.mal", "v2-narrow.mal", "v2-wide.mal", "v2-packets.hex", "v2-live-160.hex", "v2-live-480.hex"]
)
def test_the_neural_vocoder_plays_as_the_pythons(run_stages, name):
    pieces, action = read_pieces(GOLDEN / name), framing(name)
    if action == "live":
        decoder = malcodec.LiveDecoder(vocoder="neural")
        expected = np.concatenate([*map(decoder.push, pieces), decoder.flush()])
    else:
        expected, _ = malcodec.decode_packets(pieces, vocoder="neural")
    assert decibels(run_stages(action, pieces, version(name), vocoder="neural")["audio"], 32768 * expected) > 40


@pytest.mark.parametrize("name", STAGES["CLIPS"])
def test_each_stage_of_decoding(run_stages, name):
    path = GOLDEN / f"stages/{name}.bin"
    found, expected = run_stages(framing(name), path, version(name), vocoder="classic"), STAGES["read_arrays"](path)
    audio = found.pop("audio")
    assert framing(name) == "live" or decibels(audio, expected["audio"]) > 40  # a live decoder fades its ends
    assert {"0/codes", "0/hidden", "0/envelope"} <= set(found)
    for key, array in found.items():
        if array.dtype.kind == "f":
            assert decibels(array, expected[key]) > 60, key
        else:
            assert np.array_equal(array.ravel(), expected[key].ravel()), key


@pytest.mark.parametrize("name", ["v2-narrow", "v2-wide"])
def test_each_stage_of_encoding(run_stages, name):
    path, rate = GOLDEN / f"stages/{name}-encoder.bin", STAGES["CLIPS"][name][0]
    found = run_stages("encode", path, sample_rate=rate, bitrate=2400, denoise=False, effort=0)
    expected = STAGES["read_arrays"](path)
    # The pitch tracker's combs have 8 bits in C. Under the wideband vector's beep, that moves the voicing.
    for stage, least in {
        "pitch": 40,
        "envelope": 40,
        "voicing": 25,
        "weights": 35,
        "summary": 40,
        "phonetic": 40,
    }.items():
        assert decibels(found[f"0/{stage}"], expected[f"0/{stage}"]) > least, stage
    assert len(malcodec.decode(found["0/bytes"].tobytes())[0]) == expected["input"].size
