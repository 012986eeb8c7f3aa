"""The neural vocoder plays many residual codes at less than their length, by every route."""

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.archive.playback import decode_file
from malcodec.codec.detail import Detail
from malcodec.codec.synthesiser import make_synthesiser, play_frames
from malcodec.container.decoder import decode_payload
from malcodec.container.reader import read_chunks


def frames_with(detail, data):
    return decode_payload(malcodec.load_model(), read_chunks(data)[0], detail=detail).frames


def test_at_a_high_rate_eased_frames_lie_between_the_path_and_the_full_ones(speech):
    data = malcodec.encode(speech, 8000, 2400)
    path, eased, full = (frames_with(detail, data).envelope for detail in (Detail.NONE, Detail.EASED, Detail.FULL))
    assert 0.45 < np.vdot(eased - path, full - path) / np.vdot(full - path, full - path) < 0.7


def test_at_a_low_rate_nothing_is_eased(speech):
    data = malcodec.encode(speech, 8000, 300)
    assert np.array_equal(frames_with(Detail.EASED, data).envelope, frames_with(Detail.FULL, data).envelope)


@pytest.mark.parametrize(("vocoder", "detail"), [(None, Detail.EASED), ("classic", Detail.FULL)])
def test_each_vocoder_gets_its_detail_at_the_talkers_level(speech, vocoder, detail):
    data = malcodec.encode(speech, 8000, 2400)
    samples, _ = malcodec.decode(data, vocoder=vocoder)
    expected = play_frames(make_synthesiser(8000, vocoder=vocoder), frames_with(detail, data))
    assert np.allclose(samples[400:-400], expected[400 : len(samples) - 400], atol=1e-4)
    assert abs(20 * np.log10(samples.std() / speech.std())) < 0.5


def test_packets_are_eased_too(speech, tmp_path, monkeypatch):
    packets = malcodec.encode_packets(speech, 8000, 2400, packet_bytes=400)
    for number, packet in enumerate(packets):
        (tmp_path / f"{number}.pkt").write_bytes(packet)
    decode_file(tmp_path, tmp_path / "heard.wav")
    samples, _ = malcodec.decode_packets(packets)
    assert np.allclose(soundfile.read(tmp_path / "heard.wav")[0], samples, atol=1e-4)
    monkeypatch.setattr(Detail, "share", lambda *_: 1)
    assert not np.allclose(malcodec.decode_packets(packets)[0], samples, atol=1e-3)
