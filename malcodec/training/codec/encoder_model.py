"""Trains the encoder's guide: acoustic codes for steps, and their map over the codec's path."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from malcodec.codec.encoder_model import EncoderModel
from malcodec.codec.layers.conditioning import STEP_FRAMES, STEP_WIDTH
from malcodec.codec.layers.path import to_coefficients, to_path
from malcodec.continuity.codebook import nearest_codes, train_codebook
from malcodec.continuity.map import ContinuityMap
from malcodec.training.codec.batches import Batch
from malcodec.training.codec.path import PathModel
from malcodec.vocoder.frames import FRAME_RATE

_CODES, _BATCHES = 256, 24
_CODE_WEIGHT = 0.1  # these codes are not sent, and the envelope's term already says most of what they do


def train_encoder_model(model: PathModel, batches: Iterable[Batch], rates: np.ndarray, seed: int) -> EncoderModel:
    """The map is MALCOM's supervised variant, with the codec's paths as the measured ones."""
    targets, paths = [], []
    for batch in islice(batches, _BATCHES):
        wanted = to_coefficients(model.analysis(batch.target, batch.context)) / model.analysis.steps(batch.quality)
        paths += list(to_path(wanted * model.synthesis.steps(batch.quality)))
        targets += list(batch.target)
    codebook = train_codebook(np.reshape(targets, (-1, STEP_WIDTH)), _CODES, seed=seed, iterations=10)
    sequences, rate = [nearest_codes(target, codebook) for target in targets], FRAME_RATE / STEP_FRAMES
    found = ContinuityMap.train(
        sequences, paths=paths, symbols=_CODES, cutoff=rate / 2, frame_rate=rate, max_iterations=4
    )
    return EncoderModel(model.analysis, codebook, found, _CODE_WEIGHT, rates)
