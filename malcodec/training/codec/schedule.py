"""The order and length of the codec's training: side information, then the path, then the residual codes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from malcodec._support.progress import progress_bar
from malcodec.codec.decoder_model import Stack
from malcodec.codec.encoder_model import Guide
from malcodec.errors import MalcodecError
from malcodec.model import Arrays, Model, part_arrays
from malcodec.training.codec.batches import Pieces, batches
from malcodec.training.codec.encoder_model import train_guide
from malcodec.training.codec.entropy_model import FloatPrior
from malcodec.training.codec.path import PathModel, linear_path_model, train_path
from malcodec.training.codec.residual import ResidualTrainer, random_residual, render_batch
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
    floats = FloatPrior.random(path.render.log_steps[0].size, rng)
    supply = batches(pieces, channels, pitches, 40)
    # True bits come last, once the learning rate has fallen: at the full rate they can make training diverge.
    costs = train_path(path, floats, supply, rng, steps=steps, noisy_steps=steps * 7 // 9, rate=0.0025)
    _run(costs, steps, "path", progress)

    prior, steps = floats.to_integers(), max(steps // 4, _FEWEST_RESIDUAL_STEPS)
    samples = (render_batch(path, prior, batch) for batch in batches(pieces, channels, pitches, 24))
    coder, smoother = random_residual(next(samples), rng)
    trainer = ResidualTrainer(coder, smoother, steps, 0.002, rng)
    _run(trainer.run(samples), steps, "residual codes", progress)
    stack = Stack(channels, pitches, prior, path.render, trainer.coder, smoother)
    return {"codec": stack.to_arrays(), "encoder": train_guide(path, supply, trainer.rates(), seed).to_arrays()}


def adapt_codec(
    start: Model, recordings: Sequence[Frames], *, steps: int | None, seed: int, progress: bool
) -> dict[str, Arrays]:
    """A model's "codec" and "encoder" parts, moved towards these recordings."""
    steps = steps or min(FULL_STEPS // 4, 20 + sum(map(len, recordings)) // (2 * FRAME_RATE))
    rng = np.random.default_rng(seed)
    stack, guide = Stack.from_arrays(part_arrays(start, "codec")), Guide.from_arrays(part_arrays(start, "encoder"))
    path, floats = PathModel(guide.proposer, stack.path), FloatPrior.from_integers(stack.prior)
    supply = batches(Pieces(recordings, start.sample_rate, rng), stack.channels, stack.pitches, 16)
    _run(train_path(path, floats, supply, rng, steps=steps, noisy_steps=0, rate=0.0006), steps, "path", progress)

    prior, steps = floats.to_integers(), max(steps // 2, _FEWEST_RESIDUAL_STEPS)
    trainer = ResidualTrainer(stack.residual, stack.smoother, steps, 0.0004, rng)
    _run(trainer.run(render_batch(path, prior, batch) for batch in supply), steps, "residual codes", progress)
    return {"codec": replace(stack, prior=prior, residual=trainer.coder).to_arrays(), "encoder": guide.to_arrays()}
