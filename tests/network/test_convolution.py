import numpy as np
import pytest

from malcodec.network.convolution import History, Network
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import pack, unpack


@pytest.fixture
def network():
    return Network.random(5, 3, width=8, gates=6, blocks=2, rng=np.random.default_rng(0), entry_taps=3)


@pytest.fixture
def inputs():
    return np.random.default_rng(1).standard_normal((4, 30, 5), np.float32)


def test_gradients_match_finite_differences(network, inputs):
    rng, tape, gradients = np.random.default_rng(2), {}, {}
    pull = rng.standard_normal(network(inputs, tape).shape, np.float32)
    gradients["inputs"] = network.backward(pull, tape, gradients, inputs=5)
    for name, array in (network.weights | {"inputs": inputs}).items():
        nudge = 2e-3 * np.sign(gradients[name]) * rng.random(array.shape, np.float32)
        array += nudge
        above = np.vdot(network(inputs), pull)
        array -= 2 * nudge
        below = np.vdot(network(inputs), pull)
        array += nudge
        assert (above - below) / 2 == pytest.approx(np.vdot(gradients[name], nudge), rel=0.01), name


def test_the_optimiser_learns_a_function_of_neighbouring_steps(network, inputs):
    target = np.tanh(inputs[..., :3])
    target[:, 1:] += inputs[:, :-1, 2:]
    optimiser = Optimiser(network.weights, 300, 0.03)
    for _ in range(300):
        tape, gradients = {}, {}
        network.backward(network(inputs, tape) - target, tape, gradients)
        optimiser.step(gradients)
    assert np.square(network(inputs) - target).mean() < 0.002 * target.var()


def test_packed_weights_give_nearly_the_same_outputs(network, inputs):
    packed = pack(network.weights)
    assert packed["gate0"].dtype == np.int8
    assert np.std(Network(unpack(packed))(inputs) - network(inputs)) < 0.02 * network(inputs).std()


def test_a_layer_of_the_wrong_shape_is_named(network):
    with pytest.raises(ValueError, match="gate1"):
        Network(network.weights | {"gate1": np.zeros((3, 7, 12))})


def packet_links(steps, packet):
    links = np.ones((steps, 2), bool)
    links[0, 0] = links[packet - 1 :: packet, 1] = False
    return links


def test_pieces_run_with_a_history_equal_one_run_that_never_reads_the_next_piece(network, inputs):
    history, pieces = History(), []
    for piece in np.split(inputs[0], 5):
        network(np.flip(piece), edges=history)  # a trial that is not kept
        pieces.append(network(piece, edges=history))
        history.advance()
    np.testing.assert_allclose(np.concatenate(pieces), network(inputs[0], edges=packet_links(30, 6)), atol=1e-5)
    assert np.abs(pieces[1] - network(inputs[0, 6:12])).max() > 1e-3


def test_gradients_keep_to_the_links(network, inputs):
    tape, pull = {}, np.zeros((30, 3), np.float32)
    pull[11] = 1
    network(inputs[0], tape, packet_links(30, 6))
    reached = np.abs(network.backward(pull, tape, inputs=5)).sum(axis=1)
    assert np.flatnonzero(reached).tolist() == [8, 9, 10, 11]
