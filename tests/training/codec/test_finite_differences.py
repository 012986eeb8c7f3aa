"""The gradients that train the networks, against finite differences of costs that are written out again here."""

from unittest.mock import patch

import numpy as np
import pytest
from scipy.special import log_softmax

from malcodec.codec.decoder_model import smoother_inputs
from malcodec.codec.fitting.objective import Objective, Weighting
from malcodec.codec.layers.conditioning import QUALITIES, rd_lambda
from malcodec.codec.layers.loudness import WIDTH, widened
from malcodec.codec.layers.path import to_path
from malcodec.codec.phonetic import HIDDEN_SCALE, STEP_WIDTH, SUMMARY_WIDTH, AcousticNetwork, acoustic_network
from malcodec.network.convolution import Network
from malcodec.network.packing import prefixed
from malcodec.training.acoustic import Lesson
from malcodec.training.clips import UNKNOWN, Clips, Example
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.path import path_gradients
from malcodec.training.codec.residual import DecodedBatch, ResidualTrainer
from malcodec.training.codec.schedule import Codec
from malcodec.vocoder.analysis import audio_frames


def assert_gradients(cost, weights, gradients, change=1e-4):
    """Along each array's gradient, by a step that should move the cost by the share `change`."""
    assert weights.keys() == gradients.keys()
    expected = change * cost()
    for name, gradient in gradients.items():
        start, nudge = weights[name].copy(), expected * gradient / np.vdot(gradient, gradient)
        weights[name][:] = start + nudge
        above = cost()
        weights[name][:] = start - nudge
        below = cost()
        weights[name][:] = start
        assert (above - below) / 2 == pytest.approx(expected, rel=0.03), name


@pytest.fixture
def codec(wide_model):
    return Codec.of(wide_model)


@pytest.fixture
def objective(wide_model):
    return Objective(acoustic_network(wide_model), Weighting())


@pytest.fixture
def batch(codec, recording):
    clips = Clips([Example([audio_frames(*recording, 16000)])])
    batch = draw_batch(clips, codec.path.side, 40, np.random.default_rng(9))
    assert 0 < batch.live_steps < len(batch.steps) and 0 < batch.wide.mean() < 1
    return batch


def error_prices(objective, batch):
    return (batch.emphasis / objective.lambdas[batch.quality]).repeat(4).astype(float)


def phonetic_cost(objective, batch, heard, outputs):
    weighting, acoustic = objective.weighting, objective.acoustic
    prices = error_prices(objective, batch) * np.geomspace(*weighting.phonetic, QUALITIES)[batch.step_quality]
    prices *= batch.weights.any(axis=1) * np.where(batch.wide, 1, weighting.narrowband)
    positions, embeddings = acoustic.split(outputs.astype(float))
    logs = log_softmax(acoustic.logits(positions) / weighting.temperature, axis=1)
    divergence = (heard.posteriors * (np.log(heard.posteriors) - logs)).sum(axis=1)
    squares = np.square(embeddings - heard.embeddings).sum(axis=1)
    return prices.repeat(2) @ (weighting.temperature**2 * divergence + weighting.embedding * squares)


def distortion(objective, batch, heard, output):
    error = output - batch.steps
    features = np.maximum(batch.heard + error, 0).reshape(len(error), 4, -1)
    features[..., -5:] = np.minimum(features[..., -5:], 1)
    features[~batch.wide] *= widened(np.ones(WIDTH, np.float32))
    hidden = objective.acoustic.hidden(features.reshape(error.shape), batch.summaries, edges=batch.clip_links)
    squares = (batch.weights * np.square(error, dtype=float)).sum(axis=1)
    outputs = objective.acoustic.network.exit(hidden)
    return error_prices(objective, batch) @ squares + phonetic_cost(objective, batch, heard, outputs)


def test_the_latent_paths_gradients(codec, objective, batch):
    """Rounding passes its gradient straight through, so here it adds a fixed error."""
    model, heard = codec.path, objective.hear(batch)
    model.entropy_model.weights["inputs"][1 : 4 * 128 : 2] = 0  # a symbol's size is looked up, and has no true gradient
    start = model.analyse(batch, heard).reshape(-1, 128)
    rounding, noise = np.rint(start) - start, np.random.default_rng(0).random(start.shape, np.float32) - 0.5

    def cost():
        wanted = model.analyse(batch, heard).reshape(start.shape)
        with patch("numpy.rint", lambda values: values + rounding):
            bits = model.entropy_model.bits(wanted, noise, batch.heads, batch.quality, batch.emphasis)[0]
        path = to_path((wanted + rounding).reshape(-1, 4, 32) * model.synthesis.steps(batch.quality)[:, 0])
        hidden = model.synthesis.hidden(path, batch.context, edges=batch.decoder_links)
        head = phonetic_cost(objective, batch, heard, model.head(HIDDEN_SCALE * hidden, edges=batch.clip_links))
        played = distortion(objective, batch, heard, model.synthesis.network.exit(hidden))
        return played + objective.weighting.head * head + batch.emphasis @ bits.sum(axis=1, dtype=float)

    gradients = path_gradients(model, objective, batch, np.random.default_rng(0)).gradients
    assert_gradients(cost, model.weights(), gradients)


def test_the_gradients_of_the_residual_scaling_and_the_smoother(codec, objective, batch):
    """The codes are held fixed. So is what the smoother reads of them, which training does not follow back."""
    (coder, smoother), sample = codec.residual, DecodedBatch.of(batch, codec.path, objective)
    shard = ResidualTrainer(coder, smoother, codec.path, objective, False)._shard(batch, 1, np.random.default_rng(0))
    codes, quality = shard.extra[1][-1], batch.step_quality
    assert codes.any()

    def detail():
        return coder.scales(sample.hidden, rd_lambda(quality)[:, None]) * coder.detail(codes)

    inputs = smoother_inputs(sample.hidden, detail(), codes, quality)

    def cost():
        output = sample.output + detail() + smoother(inputs, edges=batch.decoder_links)
        return distortion(objective, batch, sample.heard, output)

    weights = {"scaling": coder.scaling} | prefixed(smoother=smoother.weights)
    assert_gradients(cost, weights, {name: shard.gradients[name] for name in weights})


def test_the_gradients_of_the_acoustic_networks_lesson():
    rng, steps, size, count = np.random.default_rng(0), 12, 3, 7
    network = Network.random(STEP_WIDTH + SUMMARY_WIDTH, 2 * (5 + size), width=4, gates=2, blocks=1, rng=rng)
    acoustic = AcousticNetwork(network, rng.normal(size=(5, count)), rng.normal(size=count))
    outputs, codes = rng.normal(size=(steps, network.outputs)), rng.integers(count, size=(2 * steps, 2))
    codes[3, 0] = codes[8] = UNKNOWN
    lesson = Lesson(codes, rng.normal(size=(2 * steps, size)), rng.random(2 * steps) < 0.7)
    known = (codes != UNKNOWN).all(axis=1)

    def costs():
        rows = outputs.reshape(2 * steps, -1)
        logs = log_softmax(rows[known, :5] @ acoustic.means + acoustic.bias, axis=1)
        nats = -np.take_along_axis(logs, codes[known], axis=1).mean(axis=1)
        return nats, np.square(rows[:, 5:] - lesson.embeddings).sum(axis=1)[lesson.taught]

    reported, by_outputs = lesson.gradients(acoustic, outputs, by_map := {})
    assert [reported["codes"], reported["embeddings"]] == pytest.approx([one.mean() for one in costs()])
    (positions, embeddings), (by_positions, by_embeddings) = acoustic.split(outputs), acoustic.split(by_outputs)
    weights = {"positions": positions, "embeddings": embeddings, "means": acoustic.means, "bias": acoustic.bias}
    gradients = {"positions": by_positions, "embeddings": by_embeddings} | by_map
    assert_gradients(lambda: costs()[0].sum() + 8 * costs()[1].sum(), weights, gradients)
