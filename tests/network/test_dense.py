import numpy as np
import pytest

from malcodec.network.dense import Dense, Perceptron

SHAPES = {"a": (4, 6), "a_bias": (6,), "b": (6, 5), "c": (5, 3), "c_bias": (3,)}


@pytest.fixture
def weights():
    rng = np.random.default_rng(0)
    return {name: rng.normal(0, 0.5, shape) for name, shape in SHAPES.items()}


@pytest.fixture
def inputs():
    return np.random.default_rng(1).standard_normal((2, 7, 4))


def test_the_outputs_are_those_of_plain_numpy(weights, inputs):
    hidden = np.maximum(np.maximum(inputs @ weights["a"] + weights["a_bias"], 0) @ weights["b"], 0)
    assert np.allclose(Perceptron(weights, "abc")(inputs), hidden @ weights["c"] + weights["c_bias"])


@pytest.mark.parametrize("activation", ["relu", "tanh"])
def test_gradients_match_finite_differences(weights, inputs, activation):
    network, tape, gradients = Perceptron(weights, "abc", activation), {}, {}
    pull = np.random.default_rng(2).standard_normal(network(inputs, tape).shape)
    by_inputs = network.backward(pull, tape, gradients, inputs=3)
    assert gradients.keys() == weights.keys()
    for array, gradient in [(inputs[..., :3], by_inputs), *((weights[name], gradients[name]) for name in weights)]:
        for index in np.ndindex(array.shape):
            array[index] += 1e-6
            above = np.vdot(network(inputs), pull)
            array[index] -= 2e-6
            below = np.vdot(network(inputs), pull)
            array[index] += 1e-6
            assert gradient[index] == pytest.approx((above - below) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("shape", [(4, 6), (0, 0)])
def test_float32_stays_float32_even_with_no_channels(shape):
    layer, tape, gradients = Dense({"a": np.ones(shape, np.float32)}, "a", "relu"), {}, {}
    out = layer(np.ones((5, shape[0]), np.float32), tape)
    back = layer.backward(out, tape, gradients, inputs=shape[0])
    assert (out.shape, back.shape, gradients["a"].shape) == ((5, shape[1]), (5, shape[0]), shape)
    assert out.dtype == back.dtype == gradients["a"].dtype == np.float32


@pytest.mark.parametrize(("name", "shape"), [("b", (7, 5)), ("b", (1, 6, 5)), ("c_bias", (1,))])
def test_a_layer_of_the_wrong_shape_is_named(weights, name, shape):
    with pytest.raises(ValueError, match=f"the layer {name[0]} "):
        Perceptron(weights | {name: np.zeros(shape)}, "abc")
