"""Each stage gives what the stage vectors hold, and the vectors are those of the public calls."""

import runpy
import struct
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import malcodec

stages = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("stages.py"))))


def stored(name):
    return stages.read_arrays(stages.FOLDER / f"{name}.bin")


@pytest.mark.parametrize("name", stages.CLIPS)
def test_each_stage_of_the_decoder(name):
    expected = stored(name)
    assert stages.differences(stages.decoder_stages(name, stages.stored_pieces(expected)), expected, 60) == []


@pytest.mark.parametrize("name", stages.ENCODED)
def test_each_stage_of_the_encoder(name):
    expected = stored(f"{name}-encoder")
    found = stages.encoder_stages(name, stages.stored_pieces(stored(name)), expected["input"][0])
    assert stages.differences(found, expected, 40) == []


@pytest.mark.parametrize("name", stages.CLIPS)
def test_the_stored_features_lead_to_the_stored_frames(name):
    """The stages are run beside the decoder, so this ties the last of them to its frames."""
    arrays = stored(name)
    postfilters = stages.decoder_model(stages.model_of(name)).postfilters
    for index in range(len(stages.stored_pieces(arrays))):
        count, _, quality, _, wide = arrays[f"{index}/head"][0]
        voicing = arrays[f"{index}/voicing"]
        filtered = postfilters[wide](arrays[f"{index}/features"], quality)[:count, -voicing.shape[1] :]
        np.testing.assert_allclose(np.clip(filtered, 0, 1), voicing, atol=1e-4)


@pytest.mark.parametrize("name", [name for name in stages.CLIPS if not name.endswith("live")])
def test_the_audio_is_that_of_the_public_calls(name):
    arrays = stored(name)
    pieces = stages.stored_pieces(arrays)
    decode, coded = (malcodec.decode_packets, pieces) if name.endswith("packets") else (malcodec.decode, pieces[0])
    samples, rate = decode(coded, vocoder="classic")
    found = {"audio": samples * 32767, "sample_rate": np.array(rate)}
    assert stages.differences(found, {key: arrays[key] for key in found}, 60) == []


def test_the_vectors_reach_every_part_of_the_syntax():
    wide = stored("v2-wide")
    assert wide["0/head"][0, 4] == 1 and len(wide["0/gains"]) > 1 and wide["0/channel"][0, 12:].any()
    for name in stages.CLIPS:
        arrays = stored(name)
        assert arrays["0/codes"].any() and any(len(arrays[key]) > 1 for key in arrays if key.endswith("knots"))
        assert ("1/bytes" in arrays) == name.endswith(("packets", "live"))
    assert stored("v2-live")["1/context"][0, -1] != 0  # the level jumps between its packets


def test_a_change_is_placed_at_its_stage():
    expected = stored("v2-narrow")
    found = expected | {"0/codes": expected["0/codes"] + 1, "0/output": 1.002 * expected["0/output"]}
    del found["0/voicing"]
    assert stages.differences(found, expected, 60) == ["0/codes", "0/output", "0/voicing"]


def test_the_layout_is_as_documented(tmp_path):
    stages.write_arrays(tmp_path / "two.bin", {"a": np.array([1, 2, 3], np.int16), "b": np.array([[0.5], [1.5]])})
    expected = struct.pack("<32s3I3h2x", b"a", ord("h"), 1, 3, 1, 2, 3)
    assert (tmp_path / "two.bin").read_bytes() == expected + struct.pack("<32s3I2f", b"b", ord("f"), 2, 1, 0.5, 1.5)
