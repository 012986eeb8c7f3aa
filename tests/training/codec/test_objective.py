from dataclasses import replace

import numpy as np
import pytest

from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.fitting.objective import Objective, Weighting
from malcodec.codec.phonetic import acoustic_network
from malcodec.training.clips import Clips, Example
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.listening import ListenedObjective
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import BANDS, WIDE_BANDS


@pytest.fixture(scope="module")
def batch(wide_model, recording):
    clips = Clips([Example([audio_frames(*recording, 16000)])])
    batch = draw_batch(clips, decoder_model(wide_model).side, 120, np.random.default_rng(9))
    assert 0 < batch.live_steps < len(batch.steps) and 0 < batch.wide.mean() < 1
    return batch


def test_the_original_costs_nothing(wide_model, batch):
    objective = Objective(acoustic_network(wide_model), Weighting())
    costs, pull = objective.distortion(batch.steps, batch, objective.hear(batch))
    assert costs["error"] == 0 and abs(costs["heard"]) < 1e-4 and np.abs(pull).max() < 1e-5


def test_a_step_down_the_phonetic_gradient_beats_a_step_towards_the_original(wide_model, batch):
    acoustic = acoustic_network(wide_model)
    objective, plain = Objective(acoustic, Weighting()), Objective(acoustic, Weighting(phonetic=(0, 0)))
    heard, blurred = objective.hear(batch), 0.7 * batch.steps
    (before, pull), (_, towards) = (one.distortion(blurred, batch, heard) for one in (objective, plain))
    after = [
        objective.distortion(blurred - step / np.linalg.norm(step), batch, heard)[0]["heard"]
        for step in (pull - towards, towards)
    ]
    assert after[0] < after[1] < before["heard"]


def test_what_the_encoder_hears_of_a_live_packet_comes_from_no_later_one(wide_model, batch):
    objective, last = Objective(acoustic_network(wide_model), Weighting()), len(batch.pieces[-1].target.steps)
    changed = batch.heard.copy()
    changed[-last:] += 1
    before, after = objective.hear(batch), objective.hear(replace(batch, heard=changed))
    np.testing.assert_allclose(after.inputs[:-last], before.inputs[:-last], atol=1e-5)
    assert not np.array_equal(after.posteriors[: -2 * last], before.posteriors[: -2 * last])


@pytest.mark.parametrize(("name", "shares"), [("listener", (1, 0)), ("Whisper", (0, 1))])
def test_a_listeners_gradient_lowers_its_cost_and_leaves_padding_and_a_missing_band(wide_model, batch, name, shares):
    if name == "Whisper":
        pytest.importorskip("transformers")
    acoustic = acoustic_network(wide_model)
    objective = ListenedObjective(acoustic, Weighting(listeners=shares), "whisper-tiny")
    heard, blurred = objective.hear(batch), 0.7 * batch.steps
    before, pull = objective.distortion(blurred, batch, heard)
    pull -= Objective(acoustic, Weighting()).distortion(blurred, batch, heard)[1]
    assert not pull[~batch.weights.any(axis=1)].any() and not pull[~batch.wide, BANDS:WIDE_BANDS].any()
    pull /= objective.phonetic_worth(batch)[::2] + 1e-20
    after, _ = objective.distortion(blurred - 0.003 * pull / pull.std(), batch, heard)
    assert after[name] < before[name]
