import subprocess
import sys

import numpy as np
import pytest

from malcodec import InputError, LiveDecoder, LiveEncoder, ModelError
from malcodec.audio import prepare
from malcodec.container.budget import frame_levels
from malcodec.live.analysis import LiveAnalyser
from malcodec.live.format import live_models, model_mark
from malcodec.model import shipped_models
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import Frames


@pytest.mark.parametrize(
    ("bitrate", "packet_ms", "wideband", "size", "top_bits"),
    [(300, 160, False, 6, 0b010), (712.5, 320, True, 28, 0b101), (2400, 480, True, 144, 0b111)],
)
def test_packets_are_as_specified(wide_model, recording, levels, bitrate, packet_ms, wideband, size, top_bits):
    samples, rate = recording[0][:24000], recording[1]
    encoder, decoder = LiveEncoder(rate, bitrate, packet_ms, wideband, model=wide_model), LiveDecoder(model=wide_model)
    packets = encoder.push(samples) + encoder.flush()
    assert encoder.packet_bytes == size
    assert [len(packet) for packet in packets] == [size] * -(-1500 // packet_ms)
    assert {packet[0] >> 1 for packet in packets} == {top_bits << 4 | wide_model.id & 15}
    assert all(np.unpackbits(np.frombuffer(packet, np.uint8)).sum() % 2 for packet in packets)

    heard = np.concatenate([*map(decoder.push, packets), decoder.flush()])
    assert decoder.sample_rate == (16000 if wideband else 8000)
    assert heard.dtype == np.float32
    assert len(heard) == len(packets) * packet_ms * decoder.sample_rate // 1000
    said = levels(prepare(samples, rate, 8000), 80)
    got = levels(heard, decoder.sample_rate // 100)[: len(said)]
    likeness = [np.corrcoef(said[5:-5], np.roll(got, lag)[5:-5])[0, 1] for lag in range(-5, 6)]
    assert max(likeness) > 0.7
    assert abs(np.argmax(likeness) - 5) <= (bitrate == 300)


@pytest.mark.parametrize(("rate", "packet_ms"), [(8000, 160), (44100, 320), (22254, 480)])
def test_mouth_to_ear_is_within_a_packet_and_100_ms(wide_model, recording, rate, packet_ms):
    """Audio is fed 1 ms at a time, so nothing can depend on what has not been said by the time that it comes out."""
    samples = np.repeat(prepare(recording[0][:20000], recording[1], rate)[:, None], 2, axis=1)
    encoder, decoder = LiveEncoder(rate, 800, packet_ms, model=wide_model), LiveDecoder(model=wide_model)
    heard, step, delays = 0, rate // 1000, []
    for end in range(step, len(samples), step):
        delays.append(1000 * (end / rate - heard / decoder.sample_rate))  # the age of the oldest unheard sound
        heard += sum(len(decoder.push(packet)) for packet in encoder.push(samples[end - step : end]))
    assert packet_ms + 89 < max(delays) <= packet_ms + 91


@pytest.mark.parametrize("rate", [16000, 22254])
def test_the_bytes_do_not_depend_on_the_cuts(wide_model, recording, talk, rate):
    mono = prepare(recording[0][:20000], recording[1], rate)
    samples = np.column_stack([mono + 0.1, -mono])
    encoder, buffer, packets = LiveEncoder(rate, model=wide_model), np.empty_like(samples), []
    for block in np.split(samples, np.sort([0, 1, 1, *np.random.default_rng(0).integers(len(samples), size=20)])):
        buffer[: len(block)] = block  # sound cards reuse theirs
        packets += encoder.push(buffer[: len(block)])
    assert packets + encoder.flush() == talk(samples, rate)


@pytest.mark.parametrize(("analysis_rate", "frame_count"), [(8000, 16), (16000, 32)])
def test_frames_are_close_to_those_of_the_whole_file(recording, analysis_rate, frame_count):
    mono = prepare(*recording, 44100)
    samples = np.column_stack([mono + 0.2, -mono])
    whole, analyser = audio_frames(samples, 44100, analysis_rate), LiveAnalyser(44100, analysis_rate, frame_count)
    live = Frames.join([*analyser.push(samples), *analyser.flush()])[: len(whole)]
    levels = frame_levels(whole, analysis_rate)
    speech = levels > levels.max() - 25
    assert np.mean(np.abs(live.pitch / whole.pitch - 1)[speech & (whole.voicing[:, 0] > 0.7)] > 0.01) < 0.02
    assert np.abs(live.envelope - whole.envelope)[speech].mean() < 0.03


@pytest.mark.parametrize(("length", "count"), [(0, 0), (1, 1), (2560, 1), (2561, 2), (3200, 2)])
def test_silence_gives_a_packet_for_each_that_is_begun(talk, hear, length, count):
    packets = talk(np.zeros(length, np.int16), 8000)
    assert [packet[1:] for packet in packets] == [bytes(31)] * count
    assert np.abs(hear(packets)).max(initial=0) < 1e-5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ((100,), "sample rate is 100"),
        ((8000, 299), "300 to 2400 bit/s; got 299"),
        ((8000, float("nan")), "got nan"),
        ((8000, "800"), "got '800'"),
        ((8000, 800, 200), "160, 320, 480; got 200"),
        ((8000, 800, 320, "no"), "True or False"),
    ],
)
def test_bad_settings_are_named(wide_model, settings, message):
    with pytest.raises(InputError, match=message):
        LiveEncoder(*settings, model=wide_model)


def test_a_bad_block_changes_nothing(wide_model, recording, packets):
    samples, encoder = recording[0], LiveEncoder(16000, wideband=False, model=wide_model)
    sent = encoder.push(samples[:9000])
    with pytest.raises(InputError, match="sample 29000 is NaN"):
        encoder.push(np.append(np.zeros(20000), np.nan))
    with pytest.raises(InputError, match="2 channels; expected 1"):
        encoder.push(np.zeros((100, 2)))
    assert (*sent, *encoder.push(samples[9000:]), *encoder.flush()) == packets
    with pytest.raises(InputError, match="has been flushed"):
        encoder.push(samples)


def test_a_version_1_model_is_refused():
    for make in lambda: LiveEncoder(8000, model="speech-1"), lambda: LiveDecoder(model="speech-1"):
        with pytest.raises(ModelError, match="version 2, and speech-1 is version 1"):
            make()


def test_no_two_shipped_models_have_one_mark(wide_model):
    shipped = live_models([wide_model, *shipped_models()])[1:]
    assert len({model_mark(model) for model in shipped}) == len(shipped)


_READINESS = """
import gc, sys, numba, numpy as np, malcodec
def loaded():
    kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
    return {(each.__name__, str(signature)) for each in kernels for signature in each.signatures} | set(sys.modules)
side, model, folder = sys.argv[1:]
if side == "encoder":
    parts = [malcodec.LiveEncoder(16000, *settings, model=model) for settings in [(300, 160), (2400, 160, True)]]
    inputs = [np.load(f"{folder}/audio.npy")]
else:
    parts, inputs = [malcodec.LiveDecoder(model=model)], list(map(bytes, np.load(f"{folder}/packets.npy")))
before = loaded()
assert sum(len(part.push(each)) for part in parts for each in inputs) + sum(len(part.flush()) for part in parts)
print(sorted(map(str, loaded() - before)))
"""


@pytest.mark.parametrize("side", ["encoder", "decoder"])
def test_nothing_is_loaded_after_the_constructor(wide_model_file, recording, talk, tmp_path, side):
    noise = np.random.default_rng(0).integers(-30000, 30000, 5000, np.int16)
    audio = np.concatenate([np.zeros(5000, np.int16), recording[0][:16000], noise])
    packets = np.array([list(packet) for packet in talk(audio, 16000, 2400, 160, True)], np.uint8)
    packets[5, 1:] = 77
    np.save(tmp_path / "audio.npy", audio)
    np.save(tmp_path / "packets.npy", packets)
    command = [sys.executable, "-c", _READINESS, side, wide_model_file, tmp_path]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == "[]"
