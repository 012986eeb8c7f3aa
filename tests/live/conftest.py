import numpy as np
import pytest

from malcodec import LiveDecoder, LiveEncoder


@pytest.fixture(scope="session")
def talk(wide_model):
    """`talk(samples, rate, ...)` gives all the packets."""

    def encode(samples, rate, *settings, model=wide_model, **named):
        encoder = LiveEncoder(rate, *settings, model=model, **named)
        return encoder.push(samples) + encoder.flush()

    return encode


@pytest.fixture(scope="session")
def hear(wide_model):
    """`hear(packets)` gives all the samples."""

    def decode(packets, **settings):
        decoder = LiveDecoder(model=wide_model, **settings)
        return np.concatenate([*map(decoder.push, packets), decoder.flush()])

    return decode


@pytest.fixture(scope="session")
def packets(talk, recording):
    """Ten narrowband packets of 320 ms and 32 bytes. All but the first and last hold speech."""
    return tuple(talk(*recording, wideband=False))


@pytest.fixture(scope="session")
def levels():
    """`levels(samples, hop)` gives the dBFS of each `hop` samples."""

    def measure(samples, hop=160):
        rows = samples[: len(samples) // hop * hop].reshape(-1, hop)
        return 10 * np.log10(np.mean(np.square(rows, dtype=float), axis=1) + 1e-20)

    return measure
