import tracemalloc

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.container.decoder import decode_chunks
from malcodec.packets.format import Packet, pack_packet
from malcodec.reports.spectrogram import spectrogram
from malcodec.reports.trace import trace

image = pytest.importorskip("matplotlib.image")


def test_a_tone_lands_at_its_time_and_frequency():
    samples = np.zeros(8000)
    samples[4000:4080] = np.sin(2 * np.pi * 1000 * np.arange(80) / 8000)
    decibels = spectrogram(samples, 8000)
    assert decibels.shape == (129, 100)
    assert np.unravel_index(decibels.argmax(), decibels.shape) == (32, 50)


def test_a_stretch_across_chunks_has_the_decoders_frames(tmp_path, speech):
    (tmp_path / "a.mal").write_bytes(data := malcodec.encode(np.tile(speech, 3), 8000))
    envelope = np.concatenate([chunk.frames.envelope for chunk in decode_chunks(data)])
    for start, seconds, goes_on in ((9, 3, True), (20.6, 30, False)):
        part = trace(tmp_path / "a.mal", start=start, seconds=seconds, bitrate=None, model=None)
        assert np.array_equal(part.sent.frames.envelope, envelope[round(100 * start) :][: 100 * seconds])
        assert part.goes_on == goes_on
    whole = trace(tmp_path / "a.mal", start=0, seconds=30, bitrate=None, model=None)
    assert whole.sent.bits["codes"].sum() == pytest.approx(malcodec.info(data)["bits"]["codes"], abs=1)


@pytest.mark.parametrize("count", [1, 16000])
def test_a_recording_is_drawn(run_cli, tmp_path, speech, count):
    soundfile.write(tmp_path / "$语音$.wav", speech[:count], 8000)
    done = run_cli("plot", tmp_path / "$语音$.wav")
    assert (done.status, "Warning" in done.err) == (0, False)
    assert image.imread(tmp_path / "$语音$.png").std() > 0.1


def test_nothing_to_draw_leaves_no_file(run_cli, tmp_path, samples_folder):
    done = run_cli("plot", samples_folder / "young-man.wav", tmp_path / "a.png", "--start", 9)
    assert (done.status, list(tmp_path.iterdir())) == (1, [])
    assert "no audio to draw from 9 s on" in done.err


@pytest.mark.parametrize(("start", "count", "goes_on"), [(0, 100, True), (10, 100, True), (5399.5, 50, False)])
@pytest.mark.filterwarnings("ignore:.*no packet")
def test_only_the_drawn_part_of_a_long_message_is_kept(tmp_path, start, count, goes_on):
    model = malcodec.load_model("speech-1")
    (path := tmp_path / "late.pkt").write_bytes(pack_packet(model, Packet(33749, 33750, None, b"\0")))
    trace(path, start=0, seconds=1, bitrate=None, model=model)  # loads the kernels and the model's parts
    tracemalloc.start()
    try:
        part = trace(path, start=start, seconds=1, bitrate=None, model=model)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (len(part.sent.frames), part.goes_on) == (count, goes_on)
    assert peak < 30e6
