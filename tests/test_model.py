import zipfile

import numpy as np
import pytest

import malcodec
from malcodec.model import SHIPPED_FOLDER, Model, part_arrays, part_names, with_parts


@pytest.fixture
def saved(tmp_path):
    Model("tiny", 8000, {"codec": {"a": np.arange(4.0)}, "hmm": {"b": np.ones(3)}}).save(tmp_path / "tiny.npz")
    return tmp_path / "tiny.npz"


def rewrite(path, **changes):
    with np.load(path) as arrays:
        kept = dict(arrays)
    np.savez(path, **(kept | changes))


def test_a_saved_model_loads_with_its_name_and_arrays(saved):
    model = malcodec.load_model(saved)
    assert (model.name, model.sample_rate, model.frame_rate) == ("tiny", 8000, 100)
    assert part_arrays(model, "codec")["a"].tolist() == [0, 1, 2, 3]


def test_the_id_covers_the_codec_part_alone(saved):
    model = malcodec.load_model(saved)
    assert with_parts(model, {"hmm": {"b": np.zeros(3)}}).id == model.id
    assert with_parts(model, {"codec": {"a": np.zeros(4)}}).id != model.id


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"codec/a": np.ones(4)}, "digest"),
        ({"codec/a": np.full(4, np.nan)}, "finite"),
        ({"codec/a": np.array([{}], object)}, "pickle"),
        ({"version": np.int32(9)}, "version 9"),
        ({"sample_rate": np.int32(7)}, "sample rate of 7"),
    ],
)
def test_a_changed_model_is_refused_on_load(saved, changes, message):
    rewrite(saved, **changes)
    with pytest.raises(malcodec.ModelError, match=message):
        malcodec.load_model(saved)


@pytest.mark.parametrize("keep", [0, 10, 300])
def test_a_truncated_model_is_refused(saved, keep):
    saved.write_bytes(saved.read_bytes()[:keep])
    with pytest.raises(malcodec.ModelError, match="not a malcodec model"):
        malcodec.load_model(saved)


def test_a_codec_with_a_wrong_shape_is_refused_before_a_kernel_sees_it(speech):
    model = malcodec.load_model()
    arrays = part_arrays(model, "codec")
    broken = with_parts(model, {"codec": arrays | {"prior.inputs": arrays["prior.inputs"][:, :-1]}})
    with pytest.raises(malcodec.ModelError, match="the entropy model has shapes"):
        malcodec.encode(speech, 8000, model=broken)


def test_the_shipped_model_keeps_to_its_size(tmp_path):
    model = malcodec.load_model()
    Model("codec", 8000, {part: part_arrays(model, part) for part in ("codec", "encoder")}).save(tmp_path / "codec.npz")
    assert (tmp_path / "codec.npz").stat().st_size <= 5e6
    assert sum(path.stat().st_size for path in SHIPPED_FOLDER.iterdir()) < 28e6  # for a wheel under 30 MB


def test_the_first_model_holds_just_what_its_streams_need():
    model = malcodec.load_model("speech-1")
    assert (model.id, part_names(model)) == (0x5268, ["codec", "map"])


def test_an_entry_that_cannot_be_unpacked_in_bounded_memory_is_refused(saved):
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("extra.npy", bytes(1000))
    with pytest.raises(malcodec.ModelError, match="expected stored or deflated"):
        malcodec.load_model(saved)


def test_a_name_is_a_shipped_model_unless_a_file_has_it(saved, monkeypatch):
    monkeypatch.chdir(saved.parent)
    shipped = malcodec.load_model(SHIPPED_FOLDER / "speech-1.npz")
    assert malcodec.load_model("speech-1").id == shipped.id
    (taken := saved.with_name("speech-1")).mkdir()
    assert malcodec.load_model("speech-1").id == shipped.id
    taken.rmdir()
    saved.rename(taken)
    assert part_arrays(malcodec.load_model("speech-1"), "codec").keys() == {"a"}


@pytest.mark.parametrize("name", ["speech-0", "elsewhere/speech-1"])
def test_a_wrong_name_lists_the_shipped_models(name):
    with pytest.raises(malcodec.ModelError, match="shipped models are: speech-1"):
        malcodec.load_model(name)
