"""The order and length of the codec's training: side information, then the latent path, then the residual codes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from malcodec.codec.decoder_model import DecoderModel
from malcodec.codec.encoder_model import EncoderModel
from malcodec.codec.fitting.objective import Weighting
from malcodec.codec.layers.postfilter import Postfilter
from malcodec.codec.layers.residual import ResidualCoder
from malcodec.codec.phonetic import AcousticNetwork
from malcodec.model import Model, part_arrays
from malcodec.network.convolution import Network
from malcodec.network.packing import Arrays, pack, unpack
from malcodec.training.clips import Clips
from malcodec.training.codec.batches import draw_batch
from malcodec.training.codec.float_entropy_model import FloatEntropyModel
from malcodec.training.codec.listening import LISTENED, ListenedObjective
from malcodec.training.codec.path import PathModel, linear_path_model, train_path
from malcodec.training.codec.residual import DecodedBatch, ResidualTrainer, random_residual
from malcodec.training.codec.side import train_side
from malcodec.training.descent import Stage
from malcodec.training.products import quickest_product
from malcodec.vocoder.frames import FRAME_RATE

_FEWEST_SIDE_PIECES, _MOST_SIDE_PIECES, _FIRST_BLOCKS = 100, 1500, 1200
_FEWEST_RESIDUAL_STEPS = 4
# Narrowband's and wideband's, chosen on held-out speakers.
# More strength raises MOS, and costs STOI and the likeness of the voice.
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
        weighting: of the costs.
    """

    steps: tuple[int, int, int]
    blocks: int
    noisy_share: float
    rates: tuple[float, float]
    residual_share: float
    weighting: Weighting

    def steps_for(self, clips: Clips) -> int:
        least, most, seconds = self.steps
        return min(most, least + clips.frame_count // (seconds * FRAME_RATE))


FROM_SCRATCH = Recipe((100, 16000, 3), 192, 0.78, (0.0016, 0.002), 0.08, Weighting())
TEACHING = Recipe((20, 6000, 20), 96, 0.0, (0.0008, 0.002), 0.3, LISTENED)
ADAPTING = Recipe((20, 1400, 2), 96, 0.0, (0.0006, 0.0004), 0.5, Weighting())


@dataclass(frozen=True)
class Codec:
    """A codec while it is trained. Without a `residual` and an `encoder`, those are learned afresh."""

    path: PathModel
    residual: tuple[ResidualCoder, Network] | None = None
    encoder: EncoderModel | None = None
    postfilters: tuple[Postfilter, Postfilter] = POSTFILTERS

    @staticmethod
    def of(model: Model) -> "Codec":
        """A copy of a model's codec."""
        decoder = DecoderModel.from_arrays(part_arrays(model, "codec"))
        encoder = EncoderModel.from_arrays(part_arrays(model, "encoder"))
        head = Network(unpack(part_arrays(model, "path-head")))
        entropy_model = FloatEntropyModel.from_integers(decoder.entropy_model)
        path = PathModel(decoder.side, encoder.analysis, decoder.path, entropy_model, head)
        return Codec(path, (decoder.residual, decoder.smoother), encoder, decoder.postfilters)

    @staticmethod
    def untrained(clips: Clips, acoustic: AcousticNetwork, steps: int, rng: np.random.Generator) -> "Codec":
        """A codec that has only its side information's tables, to be trained for so many steps."""
        side = train_side(clips, min(_FEWEST_SIDE_PIECES + steps, _MOST_SIDE_PIECES), rng)
        return Codec(linear_path_model(side, acoustic, draw_batch(clips, side, _FIRST_BLOCKS, rng), rng))


def train_codec(
    codec: Codec, clips: Clips, acoustic: AcousticNetwork, recipe: Recipe, run: Stage, whisper: str | None = None
) -> dict[str, Arrays]:
    """The "codec", "encoder" and "path-head" parts. `run` and `whisper` are for the latent path."""
    product = quickest_product() if clips.is_large else np.matmul
    path, rng = codec.path.by(product), np.random.default_rng([run.seed, 1])
    objective, taught = (ListenedObjective(acoustic, recipe.weighting, one, product) for one in (None, whisper))
    heard_by = float(acoustic.network.weights["exit"].sum()), whisper
    run = replace(run, name="latent path", identity=repr((run.identity, recipe[1:], heard_by)))
    noisy, rate = recipe.noisy_share, recipe.rates[0]
    train_path(path, taught, clips, run, blocks=recipe.blocks, noisy_share=noisy, rate=rate, product=product)

    sample = DecodedBatch.of(draw_batch(clips, path.side, recipe.blocks, rng), path, objective)
    coder, smoother = codec.residual or random_residual(sample, rng)
    trainer = ResidualTrainer(coder, smoother, path, objective, fresh=codec.encoder is None)
    steps = max(round(recipe.residual_share * run.steps), _FEWEST_RESIDUAL_STEPS)
    after = replace(run, name="residual codes", identity=repr((run.identity, run.steps)), steps=steps)
    trainer.train(clips, after, blocks=recipe.blocks, rate=recipe.rates[1])

    encoder = codec.encoder or EncoderModel(path.analysis, trainer.rates(), objective.lambdas)
    entropy_model = path.entropy_model.to_integers()
    decoder = DecoderModel(path.side, entropy_model, path.synthesis, trainer.coder, smoother, codec.postfilters)
    return {"codec": decoder.to_arrays(), "encoder": encoder.to_arrays(), "path-head": pack(path.head.weights)}
