"""Trains the vocoder's network against its discriminators, and under Whisper."""

import numpy as np
import torch
from torch.nn.functional import pad

from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays, prefixed
from malcodec.training.descent import Shard, Stage
from malcodec.training.vocoder import twin
from malcodec.training.vocoder.crops import PAST_FRAMES, Crops, CropSupply
from malcodec.training.vocoder.listening import whisper_distance
from malcodec.training.vocoder.losses import WEIGHTS, losses, untrained_discriminators
from malcodec.vocoder.neural.controls import CONTROLS
from malcodec.vocoder.neural.sources import OVERLAP
from malcodec.whisper.encoder import WhisperEncoder

_WIDTH = 192
_SHARD_SAMPLES = 46080
_RATE, _DISCRIMINATOR_BOOST, _DECAY = 1.2e-3, 2.0, 0.02
_AVERAGED_SHARE = 0.03  # of the steps so far. The mean of their weights is the result, since the two sides circle


def _speech(weights: twin.Tensors, crops: Crops, first: int) -> torch.Tensor:
    """`(crops, samples)`. The crops are played end to end, and the rows that straddle two are dropped."""
    controls = twin.network(weights, torch.from_numpy(crops.inputs), torch.from_numpy(crops.begun))[:, PAST_FRAMES:]
    rows = twin.play(crops.base, controls.reshape(-1, CONTROLS), first, crops.sample_rate)
    return pad(rows, (0, 0, 0, OVERLAP - 1)).reshape(len(controls), -1)[:, : crops.samples.shape[1]]


def _shard(weights: Arrays, crops: Crops, first: int, teacher: WhisperEncoder) -> Shard:
    torch.set_flush_denormal(True)  # for this thread
    tensors = {name: torch.from_numpy(array).requires_grad_() for name, array in weights.items()}
    sides = {
        side: {name[len(side) + 1 :]: one for name, one in tensors.items() if name.startswith(side)}
        for side in ("network", "discriminators")
    }
    speech = torch.from_numpy(crops.samples), _speech(sides["network"], crops, first), crops.sample_rate
    costs = losses(sides["discriminators"], *speech) | {"Whisper": whisper_distance(teacher, *speech)}
    total = torch.stack([weight * costs[name] for name, weight in WEIGHTS.items()]).sum()
    total.backward(inputs=list(sides["network"].values()), retain_graph=True)
    costs["discriminators"].backward(inputs=list(sides["discriminators"].values()))
    gradients = {name: one.grad.numpy() for name, one in tensors.items() if one.grad is not None}
    return Shard({name: cost.item() for name, cost in costs.items()}, gradients)


def train_vocoder(supply: CropSupply, stage: Stage, teacher: WhisperEncoder, start: Arrays | None = None) -> Arrays:
    """The network's weights, from those of `start` or from random ones. The discriminators always begin afresh."""
    torch.set_num_threads(1)
    rng = np.random.default_rng(stage.seed)
    network, discriminators = start or twin.untrained_network(_WIDTH, rng), untrained_discriminators(rng)
    weights = prefixed(network=network, discriminators=discriminators)
    average = {name: one.copy() for name, one in network.items()}

    def shard(_: int, rng: np.random.Generator) -> Shard:
        return _shard(weights, supply.draw(_SHARD_SAMPLES, rng), int(rng.integers(1 << 20)), teacher)

    def after_step(step: int, _: object) -> None:
        for name, mean in average.items():
            mean += (network[name] - mean) / (1 + _AVERAGED_SHARE * step)

    boosts = dict.fromkeys(prefixed(discriminators=discriminators), _DISCRIMINATOR_BOOST)
    stage.descend(
        weights | prefixed(average=average), Optimiser(weights, stage.steps, _RATE, _DECAY, boosts), shard, after_step
    )
    return average
