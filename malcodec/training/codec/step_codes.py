"""Trains what a version 1 encoder fits its path to: k-means codes for steps, and their map over the latent path."""

from collections.abc import Iterable

import numpy as np

from malcodec.codec.encoder_model import StepCodes
from malcodec.codec.layers.conditioning import BLOCK_STEPS, STEP_FRAMES
from malcodec.codec.layers.path import to_path
from malcodec.continuity.codebook import nearest_codes, train_codebook
from malcodec.continuity.map import ContinuityMap
from malcodec.training.codec.batches import Batch
from malcodec.training.codec.objective import Objective
from malcodec.training.codec.path import PathModel
from malcodec.vocoder.frames import FRAME_RATE

_CODES = 256
_CODE_WEIGHT = 0.1  # these codes are not sent, and the envelope's term already says most of what they do


def train_step_codes(model: PathModel, objective: Objective, batches: Iterable[Batch], seed: int) -> StepCodes:
    """The map is MALCOM's supervised variant, with the latent paths as the measured ones."""
    targets, paths = [], []
    for batch in batches:
        path = to_path(model.analyse(batch, objective.hear(batch)) * model.synthesis.steps(batch.quality)[:, 0])
        starts = BLOCK_STEPS * np.flatnonzero(batch.firsts)[1:]
        paths += np.split(path, starts)
        targets += np.split(batch.steps, starts)
    codebook = train_codebook(np.concatenate(targets), _CODES, seed=seed, iterations=10)
    sequences, rate = [nearest_codes(target, codebook) for target in targets], FRAME_RATE / STEP_FRAMES
    found = ContinuityMap.train(
        sequences, paths=paths, symbols=_CODES, cutoff=rate / 2, frame_rate=rate, max_iterations=4
    )
    return StepCodes(codebook, found, _CODE_WEIGHT)
