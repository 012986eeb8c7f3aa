import io
import os
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from malcodec._support.npz import read_arrays

PACKED_SIZE, UNPACKED_SIZE = 20, 24  # where they stand in an entry of the zip directory


def header(shape, descr="|u1"):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": descr, "fortran_order": False, "shape": shape})
    return file.getvalue()


def write(path, content, method=zipfile.ZIP_DEFLATED, lie=None):
    """One entry. `lie` is a field of the directory, and the false value that it gets."""
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("a.npy", content)
    if lie:
        data = bytearray(path.read_bytes())
        struct.pack_into("<I", data, data.rindex(b"PK\1\2") + lie[0], lie[1])
        path.write_bytes(data)
    return path


def assert_refused_in_little_memory(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            read_arrays(path, bool)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_what_numpy_saves_is_read_back(tmp_path, save):
    arrays = {
        "scalar": np.int32(7),
        "by_columns": np.arange(6.0).reshape(2, 3).T,
        "big_endian": np.arange(200_000, dtype=">i4"),
        "empty": np.zeros((0, 3), np.float16),
        "words": np.array(["oui", "déjà"]),
        "flags": np.array([True, False]),
    }
    save(tmp_path / "a.npz", unwanted=np.array([{}]), **arrays)
    found = read_arrays(tmp_path / "a.npz", lambda name: name != "unwanted")
    assert found.keys() == arrays.keys()
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
        assert found[name].flags.writeable
        assert found[name].flags.aligned


@pytest.mark.parametrize(
    ("method", "message"),
    [(zipfile.ZIP_BZIP2, "method 12"), (zipfile.ZIP_LZMA, "method 14"), (zipfile.ZIP_DEFLATED, "CRC")],
)
def test_an_entry_is_not_unpacked_beyond_its_declared_size(tmp_path, method, message):
    path = write(tmp_path / "a.npz", header((8,)) + bytes(4 << 20), method, (UNPACKED_SIZE, len(header((8,))) + 8))
    assert_refused_in_little_memory(path, message)


@pytest.mark.parametrize(
    ("lie", "message"),
    [
        ((UNPACKED_SIZE, 500 << 20), "unpacks to"),
        ((UNPACKED_SIZE, 128 + (50 << 20)), "ends after 8 of"),
        ((PACKED_SIZE, 1 << 30), "in a file of"),
    ],
)
def test_a_size_that_the_file_cannot_hold_is_not_allocated(tmp_path, lie, message):
    assert_refused_in_little_memory(write(tmp_path / "a.npz", header((50 << 20,)) + bytes(8), lie=lie), message)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (header((1 << 31,)), "declares"),
        (header((1 << 32, 1 << 32)), "declares"),
        (header((0, 1 << 40)), "declares"),
        (header((-1, -1)) + b"x", "declares"),
        (header((1,), "<U500000000"), "declares"),
        (header((1 << 20,), "<U0"), "expected numbers"),
        (header((1,), "(1000000000,)u1"), "expected numbers"),
        (b"\x93NUMPY\2\0\xff\xff\xff\xff" + bytes(2 << 20), "header"),
        (b"\x93NUMPY\1\0\4\0{(\n\n", "header"),
        (b"\x93NUMPY\1\0\6\0{[]:1}", "header"),
        (b"\x93NUMPY\x09\0", "header"),
        (b"", "header"),
    ],
    ids=range(12),
)
def test_an_array_header_is_not_believed(tmp_path, content, message):
    assert_refused_in_little_memory(write(tmp_path / "a.npz", content), message)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.npz")
    assert_refused_in_little_memory(tmp_path / "a.npz", "pipe")
