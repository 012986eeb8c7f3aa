import numpy as np
import pytest

from malcodec.codec.live_payload import LivePayloadDecoder, LivePayloadEncoder
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import Frames


@pytest.fixture(scope="module")
def packets(speech):
    frames = analyse(speech[4000:20000], 8000)
    return [frames[start : start + 32] for start in range(0, 192, 32)]


@pytest.mark.parametrize("size", [11, 27, 95])
def test_payloads_have_their_size_and_carry_the_envelope(wide_model, packets, size):
    encoder, decoder = LivePayloadEncoder(wide_model, size), LivePayloadDecoder(wide_model)
    payloads = [encoder.encode(frames) for frames in packets]
    decoded = Frames.join([decoder.decode(payload, 32).frames for payload in payloads])
    assert {len(payload) for payload in payloads} == {size}
    assert np.corrcoef(decoded.envelope.ravel(), Frames.join(packets).envelope.ravel())[0, 1] > 0.8


def test_a_payload_gives_the_same_integers_without_those_before_it(wide_model, packets):
    encoder, decoder = LivePayloadEncoder(wide_model, 27), LivePayloadDecoder(wide_model)
    for payload in [encoder.encode(frames) for frames in packets]:
        heard, alone = decoder.decode(payload, 32), LivePayloadDecoder(wide_model).decode(payload, 32)
        assert heard.coefficients.any()
        for name in ("coefficients", "codes", "pitch_knots"):
            assert np.array_equal(getattr(heard, name), getattr(alone, name))


def test_digital_silence_is_zeros(wide_model):
    assert LivePayloadEncoder(wide_model, 9).encode(Frames.silent(16)) == bytes(9)
    assert LivePayloadDecoder(wide_model).decode(bytes(9), 16).frames.envelope.max() == -30
