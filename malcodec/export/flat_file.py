"""The flat file: named arrays that a C program uses where they lie. portable/src/network/packing.c reads it.

It is the decoder's section, and then the encoder's if it has one. A section is a header, its entries and its arrays.
All is little-endian, and the header, the entries and the arrays are each filled with zeros to a multiple of 64 bytes.

    header   "MALMODEL" | u32 layout | u32 the section's size | u64 sums[2] | u32 the number of arrays
    entry    char name[44] | u32 type | u32 shape[3] | u32 the array's offset in the section

The sums cover a section's u32 words from the number of arrays on: the sum of those, and the sum of its running values.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

LAYOUT = 3  # the library reads only its own, so this rises whenever an array changes its name, shape or meaning
ALIGNMENT = 64
_HEAD, _ENTRY = struct.Struct("<8sII2Q"), struct.Struct("<44s5I")
_TYPES = {"int8": 1, "int16": 2, "uint16": 3, "float32": 4}


def _aligned(data: bytes) -> bytes:
    return data + bytes(-len(data) % ALIGNMENT)


def sealed(body: bytes) -> bytes:
    """The section of which `body` is all that follows the sums."""
    running = np.cumsum(np.frombuffer(body, "<u4"), dtype=np.uint64)
    return _HEAD.pack(b"MALMODEL", LAYOUT, _HEAD.size + len(body), int(running[-1]), int(running.sum())) + body


def section(arrays: Mapping[str, np.ndarray]) -> bytes:
    """The section that holds these arrays, of up to three dimensions each."""
    entries, contents, offset = [], [], ALIGNMENT + len(arrays) * _ENTRY.size
    for name, array in arrays.items():
        shape = (1, 1, 1, *array.shape)[-3:]
        entries.append(_ENTRY.pack(name.encode(), _TYPES[array.dtype.name], *shape, offset))
        contents.append(_aligned(array.astype(array.dtype.newbyteorder("<")).tobytes()))
        offset += len(contents[-1])
    count = len(arrays).to_bytes(ALIGNMENT - _HEAD.size, "little")
    return sealed(b"".join([count, *entries, *contents]))


def pieces(flat: bytes) -> Iterator[tuple[bytes, int]]:
    """A file cut up into each section's header with its entries, and each array, with the size of their items."""
    item_sizes = {number: np.dtype(name).itemsize for name, number in _TYPES.items()}
    while flat:
        size, count = _HEAD.unpack_from(flat)[2], int.from_bytes(flat[_HEAD.size : ALIGNMENT], "little")
        entries = _ENTRY.iter_unpack(flat[ALIGNMENT : ALIGNMENT + count * _ENTRY.size])
        start, item_size = 0, 1
        for _, kind, *_, offset in entries:
            yield flat[start:offset], item_size
            start, item_size = offset, item_sizes[kind]
        yield flat[start:size], item_size
        flat = flat[size:]
