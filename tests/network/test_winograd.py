import numpy as np
import pytest

from malcodec.network.convolution import History, Network
from malcodec.network.winograd import FixedNetwork


@pytest.fixture
def networks():
    rng = np.random.default_rng(0)
    network = Network.random(5, 3, width=8, gates=3, blocks=2, rng=rng, entry_taps=3)
    for name, weight in network.weights.items():
        weight += name.endswith("bias") * rng.standard_normal(weight.shape, np.float32)
    return network, FixedNetwork({name: weight.copy() for name, weight in network.weights.items()})


@pytest.mark.parametrize("shape", [(4,), (48,), (49,), (256,), (2, 48)])
def test_it_gives_what_the_plain_network_gives(networks, shape):
    plain, fixed = networks
    inputs = np.random.default_rng(1).standard_normal((*shape, 5), np.float32)
    tapes = {}, {}
    np.testing.assert_allclose(fixed(inputs, tapes[0]), outputs := plain(inputs, tapes[1]), atol=1e-5)
    found, wanted = (one.backward(outputs, tape, inputs=4) for one, tape in zip((fixed, plain), tapes, strict=True))
    np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_a_long_piece_of_a_stream_still_reads_the_piece_before(networks):
    first, second = np.random.default_rng(1).standard_normal((2, 64, 5), np.float32)
    outputs = []
    for network in networks:
        network(first, edges=(history := History()))
        history.advance()
        outputs.append(network(second, edges=history))
    np.testing.assert_allclose(*outputs, atol=1e-5)


def test_its_weights_cannot_be_trained(networks):
    with pytest.raises(ValueError, match="read-only"):
        networks[1].weights["gate0"] += 1
