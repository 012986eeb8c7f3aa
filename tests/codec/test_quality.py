"""Floors under the default model's PESQ and STOI, a little below what it scores. They count the background too."""

import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio

pesq, stoi = pytest.importorskip("pesq").pesq, pytest.importorskip("pystoi").stoi


def as_file(samples, rate, bitrate):
    return malcodec.decode(malcodec.encode(samples, rate, bitrate, denoise=False))[0]


def as_packets(samples, rate, bitrate):
    return malcodec.decode_packets(malcodec.encode_packets(samples, rate, bitrate, packet_bytes=100))[0]


def as_talk(samples, rate, bitrate):
    encoder, decoder = malcodec.LiveEncoder(rate, bitrate), malcodec.LiveDecoder()
    packets = encoder.push(samples) + encoder.flush()
    return np.concatenate([*map(decoder.push, packets), decoder.flush()])[: len(samples)]


@pytest.mark.parametrize(
    ("send", "rate", "bitrate", "least_pesq", "least_stoi"),
    [
        (as_file, 8000, 300, 2.21, 0.854),
        (as_file, 8000, 800, 2.85, 0.905),
        (as_file, 8000, 2400, 3.4, 0.932),
        (as_file, 16000, 800, 2.09, 0.906),
        (as_packets, 8000, 450, 2.45, 0.869),
        (as_talk, 8000, 800, 2.74, 0.898),
    ],
)
def test_the_default_model_keeps_its_quality(samples_folder, send, rate, bitrate, least_pesq, least_stoi):
    samples = read_audio(samples_folder / "dashwood.flac", rate)
    heard = send(samples, rate, bitrate)
    assert pesq(rate, samples, heard, "wb" if rate > 8000 else "nb") > least_pesq
    assert stoi(samples, heard, rate) > least_stoi
