import numpy as np
import pytest

from malcodec.packets import kiss


def test_a_frame_is_as_the_protocol_has_it():
    assert kiss.frame(bytes.fromhex("01 c0 db dc dd")) == bytes.fromhex("c0 00 01 dbdc dbdd dc dd c0")


@pytest.mark.parametrize("step", [1, 2, 7, 4096])
def test_packets_come_back_however_the_bytes_are_cut(step):
    rng = np.random.default_rng(0)
    packets = [bytes(rng.choice([0, 7, 0xC0, 0xDB, 0xDC, 0xDD], size).tolist()) for size in range(1, 40)]
    data = b"".join(map(kiss.frame, packets))
    assert list(kiss.frames(data[start : start + step] for start in range(0, len(data), step))) == packets


def test_a_packet_does_not_wait_for_the_next():
    pieces = iter([kiss.frame(b"one"), kiss.frame(b"two")])
    assert next(kiss.frames(pieces)) == b"one"
    assert list(pieces) == [kiss.frame(b"two")]


def test_only_whole_data_frames_count():
    data = b"\0joined late\xc0\xc0\x01\x1e\xc0\x20port 2\xc0\0shared end\xc0\xff\xc0\0\xc0\xdb\xdcport 12\xc0\0cut"
    assert list(kiss.frames([data])) == [b"port 2", b"shared end", b"port 12"]


def test_an_endless_frame_is_dropped():
    assert list(kiss.frames([b"\xc0", *[bytes(1 << 16)] * 9, kiss.frame(b"next")])) == [b"next"]


@pytest.mark.parametrize(("start", "is_kiss"), [("c000a8", True), ("c0c010", True), ("c0", False), ("c017", False)])
def test_kiss_is_told_by_its_start(start, is_kiss):
    assert kiss.is_kiss(bytes.fromhex(start)) == is_kiss
