"""What the tests of malc share."""

from pathlib import Path

import numpy as np

GOLDEN = Path(__file__).parents[1] / "golden"
NOTE = GOLDEN / "v2-wide.mal"
TALK = [bytes.fromhex(line) for line in (GOLDEN / "v2-live-320.hex").read_text().split()]
BEACONS = [bytes(2 * letter for letter in b"APRS  0N0CALL0") + b"\x03\xf0>%027d" % number for number in range(30)]


def pcm(data):
    return np.frombuffer(data, "<i2") / 32768


def agree(found, expected):
    return len(found) == len(expected) and np.std(found - expected) < np.std(expected) / 100


def write_packets(folder, packets):
    Path(folder).mkdir()
    for number, packet in enumerate(packets):
        Path(folder, f"{number}.pkt").write_bytes(packet)
