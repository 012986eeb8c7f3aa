"""The order and length of the codec's training: side information, then the path, then the residual codes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from malcodec._support.progress import progress_bar
from malcodec.codec.decoder_model import DecoderModel
from malcodec.codec.encoder_model import EncoderModel
from malcodec.errors import MalcodecError
from malcodec.model import Arrays, Model, part_arrays
from malcodec.training.codec.batches import Pieces, batches
from malcodec.training.codec.encoder_model import train_encoder_model
from malcodec.training.codec.entropy_model import FloatEntropyModel
from malcodec.training.codec.path import PathModel, linear_path_model, train_path
from malcodec.training.codec.residual import ResidualTrainer, decode_batch, random_residual
from malcodec.training.codec.side import train_channel, train_pitch
from malcodec.vocoder.frames import FRAME_RATE, Frames

FULL_STEPS = 5500
_SIDE_PIECES = 1500
_FEWEST_RESIDUAL_STEPS = 4


def _run(costs: Iterator[float], steps: int, name: str, progress: bool) -> None:
    with progress_bar(total=steps, description=name, show=progress) as bar:
        for cost in costs:
            if not np.isfinite(cost):
                raise MalcodecError(f"training the {name} diverged; try another seed")
            bar.set_postfix_str(f"cost {cost:.0f}", refresh=False)
            bar.update()


def train_new_codec(
    recordings: Sequence[Frames], sample_rate: int, *, steps: int | None, seed: int, progress: bool
) -> dict[str, Arrays]:
    """The "codec" and "encoder" parts, from random weights. A small corpus gets fewer steps by default."""
    steps = steps or min(FULL_STEPS, 100 + sum(map(len, recordings)) // (8 * FRAME_RATE))
    rng = np.random.default_rng(seed)
    pieces = Pieces(recordings, sample_rate, rng)
    drawn = [pieces.draw() for _ in range(min(_SIDE_PIECES, 100 + steps))]
    channels, pitches = train_channel(drawn, sample_rate), train_pitch(drawn, sample_rate, rng)
    path = linear_path_model(next(batches(pieces, channels, pitches, 100)), rng)
    floats = FloatEntropyModel.random(path.synthesis.log_steps[0].size, rng)
    supply = batches(pieces, channels, pitches, 40)
    # True bits come last, once the learning rate has fallen: at the full rate they can make training diverge.
    costs = train_path(path, floats, supply, rng, steps=steps, noisy_steps=steps * 7 // 9, rate=0.0025)
    _run(costs, steps, "path", progress)

    entropy_model, steps = floats.to_integers(), max(steps // 4, _FEWEST_RESIDUAL_STEPS)
    samples = (decode_batch(path, entropy_model, batch) for batch in batches(pieces, channels, pitches, 24))
    coder, smoother = random_residual(next(samples), rng)
    trainer = ResidualTrainer(coder, smoother, steps, 0.002, rng)
    _run(trainer.run(samples), steps, "residual codes", progress)
    layers = DecoderModel(channels, pitches, entropy_model, path.synthesis, trainer.coder, smoother)
    return {
        "codec": layers.to_arrays(),
        "encoder": train_encoder_model(path, supply, trainer.rates(), seed).to_arrays(),
    }


def adapt_codec(
    start: Model, recordings: Sequence[Frames], *, steps: int | None, seed: int, progress: bool
) -> dict[str, Arrays]:
    """A model's "codec" and "encoder" parts, moved towards these recordings."""
    steps = steps or min(FULL_STEPS // 4, 20 + sum(map(len, recordings)) // (2 * FRAME_RATE))
    rng = np.random.default_rng(seed)
    layers, encoder = (
        DecoderModel.from_arrays(part_arrays(start, "codec")),
        EncoderModel.from_arrays(part_arrays(start, "encoder")),
    )
    path, floats = PathModel(encoder.analysis, layers.path), FloatEntropyModel.from_integers(layers.entropy_model)
    supply = batches(Pieces(recordings, start.sample_rate, rng), layers.channels, layers.pitches, 16)
    _run(train_path(path, floats, supply, rng, steps=steps, noisy_steps=0, rate=0.0006), steps, "path", progress)

    entropy_model, steps = floats.to_integers(), max(steps // 2, _FEWEST_RESIDUAL_STEPS)
    trainer = ResidualTrainer(layers.residual, layers.smoother, steps, 0.0004, rng)
    _run(trainer.run(decode_batch(path, entropy_model, batch) for batch in supply), steps, "residual codes", progress)
    return {
        "codec": replace(layers, entropy_model=entropy_model, residual=trainer.coder).to_arrays(),
        "encoder": encoder.to_arrays(),
    }
