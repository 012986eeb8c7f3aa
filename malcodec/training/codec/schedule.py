"""The order and length of the codec's training: side information, then the latent path, then the residual codes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from malcodec.codec.decoder_model import DecoderModel
from malcodec.codec.encoder_model import EncoderModel
from malcodec.codec.fitting.float_entropy_model import FloatEntropyModel
from malcodec.codec.fitting.objective import SQUARED_ERROR_ALONE, Objective, Weighting
from malcodec.codec.layers.channel import CHANNEL_SIZE, LOW_BAND
from malcodec.codec.layers.postfilter import Postfilter
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.codec.phonetic import AcousticNetwork
from malcodec.codec.side import SideCoder
from malcodec.codec.target import normalise
from malcodec.formats import VERSION_1
from malcodec.model import Model, part_arrays, part_names
from malcodec.network.convolution import Network
from malcodec.network.packing import Arrays, pack, unpack
from malcodec.training.clips import Clips
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.path import PathModel, linear_path_model, train_path
from malcodec.training.codec.residual import DecodedBatch, ResidualTrainer, random_residual
from malcodec.training.codec.side import train_channel, train_pitch
from malcodec.training.codec.widening import widen_path, widen_residual
from malcodec.training.descent import Stage
from malcodec.training.variation import narrowed
from malcodec.vocoder.frames import FRAME_RATE

_SIDE_PIECES, _PITCH_PIECES = 1500, 150
_FEWEST_RESIDUAL_STEPS = 4
# Version 2's, chosen on held-out speakers. More strength raises MOS, and costs STOI and the likeness of the voice.
POSTFILTERS = (
    Postfilter(0.66, -0.45, across_frequency=0.3, across_time=0.08, across_chunk=0.27, deblurring=0.45),
    Postfilter(0.8, -0.6, across_frequency=0.45, across_time=0.1, across_chunk=0.12, deblurring=1.0),
)


class Recipe(NamedTuple):
    """How long and how fast a codec learns.

    Attributes:
        steps: of the latent path's training: at least, at most, and the seconds of speech that earn one more.
        blocks: in each half of a batch.
        noisy_share: of the steps that put noise for rounding. True bits come last, once the learning rate has fallen,
            since at the full rate they can make training diverge.
        rates: the learning rates of the latent path and of the residual codes.
        residual_share: the residual codes' steps for each of the latent path's.
    """

    steps: tuple[int, int, int]
    blocks: int
    noisy_share: float
    rates: tuple[float, float]
    residual_share: float

    def steps_for(self, clips: Clips) -> int:
        least, most, seconds = self.steps
        return min(most, least + clips.frame_count // (seconds * FRAME_RATE))


FROM_SCRATCH = Recipe((100, 5500, 8), 240, 0.78, (0.0025, 0.002), 0.15)
WIDENING = Recipe((100, 6000, 5), 192, 0.7, (0.0018, 0.0015), 0.12)
ADAPTING = Recipe((20, 1400, 2), 96, 0.0, (0.0006, 0.0004), 0.5)


@dataclass(frozen=True)
class Codec:
    """A codec while it is trained. One from scratch has neither a `residual` nor an `encoder` at first."""

    path: PathModel
    residual: tuple[ResidualCoder, Network] | None = None
    encoder: EncoderModel | None = None
    decoder: DecoderModel | None = None

    @staticmethod
    def of(model: Model) -> "Codec":
        """A copy of a model's codec."""
        decoder = DecoderModel.from_arrays(part_arrays(model, "codec"))
        encoder = EncoderModel.from_arrays(part_arrays(model, "encoder"), decoder.side.format)
        head = Network(unpack(part_arrays(model, "path-head"))) if "path-head" in part_names(model) else None
        entropy_model = FloatEntropyModel.from_integers(decoder.entropy_model)
        path = PathModel(decoder.side, encoder.analysis, decoder.path, entropy_model, head)
        return Codec(path, (decoder.residual, decoder.smoother), encoder, decoder)

    @staticmethod
    def untrained(clips: Clips, steps: int, rng: np.random.Generator) -> "Codec":
        """A version 1 codec that has only its side information's tables."""
        drawn = (clips.speech(int(rng.integers(150, 800)), rng) for _ in range(min(_SIDE_PIECES, 100 + steps)))
        pieces = [normalise(narrowed(clip.frames, rng), VERSION_1) for clip in drawn]
        pitch = train_pitch(pieces, min(_PITCH_PIECES, 20 + steps), rng)
        side = SideCoder(VERSION_1, train_channel(pieces, LOW_BAND, CHANNEL_SIZE), pitch)
        return Codec(linear_path_model(side, draw_batch(clips, side, 1200, rng), rng))

    def widened(self, acoustic: AcousticNetwork, clips: Clips, steps: int, rng: np.random.Generator) -> "Codec":
        """This version 1 codec as the start of a version 2 one."""
        path = widen_path(self.path, acoustic, clips, min(_SIDE_PIECES, 100 + steps), rng)
        return Codec(path, self.residual and widen_residual(*self.residual, path.synthesis.dimensions, rng))


def train_codec(
    codec: Codec, clips: Clips, acoustic: AcousticNetwork | None, recipe: Recipe, run: Stage, weighting: Weighting
) -> dict[str, Arrays]:
    """The "codec" and "encoder" parts, and in version 2 the "path-head". `run` has the latent path's steps."""
    path, rng = codec.path, np.random.default_rng([run.seed, 1])
    objective = Objective(acoustic, weighting if acoustic else SQUARED_ERROR_ALONE)
    heard_by = float(acoustic.network.weights["exit"].sum()) if acoustic else None
    run = replace(run, name="latent path", identity=repr((run.identity, recipe[1:], objective.weighting, heard_by)))
    train_path(path, objective, clips, run, blocks=recipe.blocks, noisy_share=recipe.noisy_share, rate=recipe.rates[0])

    sample = DecodedBatch.of(draw_batch(clips, path.side, recipe.blocks, rng), path, objective)
    coder, smoother = codec.residual or random_residual(sample, rng)
    trainer = ResidualTrainer(coder, smoother, path, objective, fresh=codec.encoder is None)
    steps = max(round(recipe.residual_share * run.steps), _FEWEST_RESIDUAL_STEPS)
    after = replace(run, name="residual codes", identity=repr((run.identity, run.steps)), steps=steps)
    trainer.train(clips, after, blocks=recipe.blocks, rate=recipe.rates[1])

    encoder = codec.encoder or EncoderModel(path.analysis, trainer.rates(), objective.lambdas)
    decoder = DecoderModel(path.side, path.entropy_model.to_integers(), path.synthesis, trainer.coder, smoother)
    if path.side.format.stored_postfilters:
        decoder = replace(decoder, postfilters=codec.decoder.postfilters if codec.decoder else POSTFILTERS)
    parts = {"codec": decoder.to_arrays(), "encoder": encoder.to_arrays()}
    return parts | ({"path-head": pack(path.head.weights)} if path.head else {})
