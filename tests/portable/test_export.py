"""`malcodec export`, and what the C library makes of good and bad flat models."""

import ctypes
import struct

import numpy as np
import pytest

import malcodec
from bench.portable.library import Library, LibraryError, decibels
from malcodec.export.credit import CREDIT
from malcodec.export.flat_file import sealed, section
from malcodec.export.flat_model import flat_model
from malcodec.export.layers import TILE, layer
from malcodec.model import Model, part_arrays

SEALED_FROM, ENTRY = 32, 64


@pytest.fixture(scope="module")
def flat(wide_model):
    return flat_model(wide_model)


@pytest.fixture(scope="module")
def load(make):
    path = make("libmalcodec.so")
    return lambda flat: Library(path, flat)


def changed(model, **changes):
    """A user's model whose arrays, by part and name, have been put through a function."""
    parts = {part: dict(part_arrays(model, part)) for part in ("codec", "encoder", "acoustic")}
    for part, change in changes.items():
        parts[part] = {name: change(name, array) for name, array in parts[part].items()}
    return Model("own", model.sample_rate, parts)


def test_the_command_writes_a_model_within_the_size_limits(run_cli, flat, tmp_path):
    whole = run_cli("export", tmp_path / "whole")
    assert whole.status == 0 and "speech-2" in whole.out and "encodes and decodes" in whole.out
    assert (tmp_path / "whole").read_bytes() == flat and len(flat) < 12.5e6
    for arguments in ["--decoder-only"], ["--model", "speech-1", "--force"]:
        assert "only decodes" in run_cli("export", tmp_path / "part", *arguments).out
        assert 3e6 < (tmp_path / "part").stat().st_size < 6.5e6
    assert "exists" in run_cli("export", tmp_path / "part").err


def test_the_credit_can_be_read_in_the_decoders_part(wide_model):
    assert "CC BY 4.0" in CREDIT and CREDIT.encode() in flat_model(wide_model, decoder_only=True)


def test_a_weight_lies_where_the_kernels_look_for_it():
    weights = np.random.default_rng(0).integers(-127, 128, (3, 21, 37), np.int8)
    stored = layer("a", weights, np.ones((3, 1, 37)), np.ones(37))["a"]
    tap, row, column = np.indices(weights.shape)
    places = (tap * 48 + column // TILE * TILE) * 32 + row // 2 * 2 * TILE + column % TILE * 2 + row % 2
    assert stored.shape == (3, 32, 48) and np.array_equal(stored.ravel()[places], weights)
    assert np.count_nonzero(stored) == np.count_nonzero(weights)


def test_a_model_whose_integer_sums_could_overflow_is_refused(wide_model):
    model = changed(wide_model, codec=lambda name, array: 4 * array if name == "prior.outputs" else array)
    with pytest.raises(malcodec.ModelError, match="sums of up to"):
        flat_model(model)


def test_a_users_model_of_other_sizes_codes_as_in_python(load, wide_model, recording):
    def narrowed(prefix, width):
        def change(name, array):
            kind = name.removeprefix(prefix).rstrip("0123456789")
            if name.startswith((f"{prefix}entry", f"{prefix}mix")):
                array = array[..., :width]
            if name.startswith(f"{prefix}gate"):  # three fewer in each half
                array = np.delete(array, np.r_[:3, array.shape[-1] // 2 + np.arange(3)], axis=-1)
            return array[:, :width] if kind in ("gate", "exit") else array[:, 3:] if kind == "mix" else array

        return change

    def codec(name, array):
        if name in ("residual.scaling", "smoother.entry"):
            return np.delete(array, np.r_[217:224], axis=1)
        return narrowed("path.network.", 217)(name, array)

    model = changed(
        wide_model,
        codec=codec,
        acoustic=narrowed("network.", 219),
        encoder=lambda name, array: array[:, :-5] if name == "path.network.entry" else array,
    )
    library, samples = load(flat_model(model)), recording[0][8000:24000]
    ours, theirs = (
        library.encode(samples, 16000, 800, effort=0),
        malcodec.encode(samples, 16000, 800, model=model, effort=0),
    )
    assert ours[:7] == theirs[:7]  # up to the level and the quality
    fitted = library.encode(samples, 16000, 800, effort=1)  # with no path head
    assert fitted != ours and len(malcodec.decode(fitted, model=model)[0]) == 16000
    assert decibels(library.decode(ours)[0] / 32768, malcodec.decode(ours, model=model)[0]) > 40
    with pytest.raises(LibraryError, match="wrong_model"):
        library.decode(malcodec.encode(samples, 16000))


def test_a_users_model_whose_moves_need_16_bits_codes_as_in_python(load, wide_model, recording):
    model = changed(wide_model, codec=lambda name, array: array + 5 if name == "code_map.moves" else array)
    library, samples = load(flat_model(model)), recording[0][8000:24000]
    for coded in library.encode(samples, 16000, 2400), malcodec.encode(samples, 16000, 2400, model=model):
        assert decibels(library.decode(coded)[0] / 32768, malcodec.decode(coded, model=model)[0]) > 40


def test_the_decoders_part_is_the_start_of_the_whole(flat, wide_model):
    assert flat.startswith(flat_model(wide_model, decoder_only=True))


def test_a_decoder_only_model_does_not_encode(load, wide_model, recording):
    library = load(flat_model(wide_model, decoder_only=True))
    assert library.facts("model", library.model) == {"model_id": wide_model.id, "format_version": 2, "can_encode": 0}
    assert len(library.decode(malcodec.encode(recording[0][:1600], 16000))[0]) == 1600
    for encode in library.encode, library.encode_live:
        with pytest.raises(LibraryError, match="unsupported"):
            encode(*recording)


def test_damage_anywhere_is_refused(load, flat):
    places = [*range(0, 40, 4), *np.random.default_rng(0).integers(len(flat), size=8), len(flat) - 1]
    flipped = (flat[:place] + bytes([flat[place] ^ 16]) + flat[place + 1 :] for place in places)
    swapped = flat[:-8192] + flat[-4096:] + flat[-8192:-4096]
    (cut,) = struct.unpack_from("<I", flat, 12)
    rearranged = flat[: cut - 64], flat[: cut + 1], flat[: cut + 64], flat[cut:], flat[:cut] * 2, flat + flat[cut:]
    for damaged in (*flipped, swapped, flat[:-64], flat + bytes(64), flat[:63], b"M", section({}), *rearranged):
        with pytest.raises(LibraryError, match="bad_model"):
            load(damaged)


def test_a_misaligned_model_is_told_so(load, flat):
    library, error = load(flat), ctypes.c_int()
    odd = np.frombuffer(b"\0" + flat, np.uint8)[1:]
    assert not library.c.malcodec_model_create(odd.ctypes.data, len(odd), ctypes.byref(error))
    assert b"misaligned" in library.c.malcodec_strerror(error)


def test_every_shape_is_checked_behind_a_good_checksum(load, wide_model):
    flat = flat_model(malcodec.load_model("speech-1"))
    assert load(sealed(flat[SEALED_FROM:])).model
    rng, (count,) = np.random.default_rng(0), struct.unpack_from("<I", flat, SEALED_FROM)
    for entry in range(1, count + 1):
        if flat[entry * ENTRY :].startswith((b"model.facts", b"model.credit", b"noise.")):  # these may have any length
            continue
        forged = np.frombuffer(flat, "<u4").copy()
        forged[entry * ENTRY // 4 + rng.integers(11, 16)] += 1  # the type, a size or the offset
        with pytest.raises(LibraryError, match="bad_model"):
            load(sealed(forged.tobytes()[SEALED_FROM:]))
