"""Each processor's kernels, with those that no platform of test_vectors.py runs: SSE2, and plain C in 32 bits."""

import platform
import subprocess
from pathlib import Path

import numpy as np
import pytest

import malcodec
from bench.portable.library import decibels

PORTABLE, NOTE = Path(__file__).parents[2] / "portable", Path(__file__).parents[1] / "golden/v2-wide.mal"
RIGHT = b"wrong: 0 products, 0 of squares, 0 sums of rows\n"


def output(*words):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout


def test_the_integer_kernels_are_exact(program):
    assert output(*program("tests/kernels")) == RIGHT


def test_so_are_those_of_a_32_bit_board_without_neon(needs, tmp_path):
    needs(compiler := "arm-linux-gnueabihf-gcc", "qemu-arm")
    sources = [PORTABLE / name for name in ("tests/kernels.c", "src/kernels/kernels.c", "src/support.c")]
    flags = ["-O1", "-static", f"-I{PORTABLE}/include", f"-I{PORTABLE}/src"]
    output(compiler, *flags, *sources, "-lm", "-o", tmp_path / "kernels")
    assert output("qemu-arm", tmp_path / "kernels") == RIGHT


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 compiler")
def test_an_x86_without_avx2_codes_as_any_other(needs, make, samples_folder, recording, likeness):
    needs("qemu-x86_64")
    old = "qemu-x86_64", "-cpu", "qemu64"
    assert output(*old, make("tests/kernels")) == RIGHT
    for vocoder in "classic", "neural":
        heard = output(*old, make("malc"), "decode", NOTE, "-", "--raw", "--sample-rate=16000", "--vocoder", vocoder)
        expected, _ = malcodec.decode(NOTE.read_bytes(), vocoder=vocoder)
        assert decibels(np.frombuffer(heard, np.int16), 32768 * expected) > 40
    coded = output(*old, make("malc"), "encode", samples_folder / "young-man.wav", "-", "--wideband")
    assert likeness(malcodec.decode(coded)[0], recording[0]) > 0.9
