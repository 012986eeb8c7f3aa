"""The denoiser's costs, in PyTorch: the codec's squared error, and what the listener hears amiss."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from malcodec.codec.fitting.listener import LISTENER_FILE, read_listener
from malcodec.codec.layers.loudness import without_high_band
from malcodec.codec.phonetic import STEP_WIDTH, SUMMARY_WIDTH, network_inputs, summary
from malcodec.denoiser.cues import FRAME_WIDTH
from malcodec.denoiser.network import EXPONENT, INPUTS, OUTPUTS
from malcodec.network.convolution import Network
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays
from malcodec.training.denoiser.crops import Crops, draw_crops
from malcodec.training.denoiser.scenes import Scenes
from malcodec.training.descent import Shard, Stage
from malcodec.training.products import quickest_product
from malcodec.vocoder.frames import WIDE_BANDS

_WIDTH, _GATES, _BLOCKS = 192, 64, 8  # a block reads a step further each way, and CONTEXT_FRAMES are 8 steps
_SHARD_CROPS, _RATE, _DECAY = 10, 1e-3, 0.05  # at a higher rate the gates harden, and it learns less
_REMOVED, _VOICING = 1.6, 3.0  # on the squared errors of speech that is taken away, and of the voicing
_HEARD = 100.0  # on the listener's squared distance
_DEAF_SHARE = 0.3  # of the steps from nothing. The listener doubles their cost, and they have coarser things to learn
_LEAST_COST = 0.05
_SATURATION = 5e-4  # on the outputs' squares. A share of 0 or 1 would draw them on without end
_THRESHOLD = 2e-6


class _Run(torch.autograd.Function):
    """A `Network` among PyTorch's operations. Its own kernels take a fifth less time, and are what will be shipped."""

    @staticmethod
    def forward(context: Any, inputs: Tensor, network: Network, links: Any, gradients: Arrays | None) -> Tensor:
        context.held = network, (tape := Arrays()), gradients
        return torch.from_numpy(network(inputs.detach().numpy(), tape, links))

    @staticmethod
    def backward(context: Any, *by_outputs: Tensor) -> tuple[Tensor | None, None, None, None]:
        """Fills the weights' gradients if the network is learning, and otherwise passes the gradient on."""
        network, tape, gradients = context.held
        inputs = network.inputs if gradients is None else 0
        by_inputs = network.backward(by_outputs[0].contiguous().numpy(), tape, gradients, inputs=inputs)
        return torch.from_numpy(by_inputs) if inputs else None, None, None, None


def clean_features(outputs: Tensor, crops: Crops) -> Tensor:
    """The twin of the denoiser's `blend`, and then of the codec's `to_features`."""
    shares = 0.5 + 0.5 * outputs * torch.rsqrt(0.25 + outputs * outputs)
    kept, size = shares.reshape(*crops.measured.shape[:-1], 2 * FRAME_WIDTH).chunk(2, -1)
    clean = torch.lerp(torch.from_numpy(crops.most) * size, torch.from_numpy(crops.measured), kept)
    power = torch.exp(torch.log(clean[..., :WIDE_BANDS].clamp(min=1e-3)) / EXPONENT)
    loudness = 4 * (torch.exp(EXPONENT * torch.log(power + _THRESHOLD)) - _THRESHOLD**EXPONENT)
    return torch.cat([loudness, clean[..., WIDE_BANDS:]], -1)


def misheard(listener: Network, features: Tensor, crops: Crops) -> Tensor:
    """`(crops,)`: the squared distance in a step between the listener's outputs for these and for the clean ones."""
    clean = [one if wide else without_high_band(one) for one, wide in zip(crops.features, crops.wide, strict=True)]
    summaries = np.array([summary(*pair) for pair in zip(clean, crops.pitch, strict=True)])
    offsets = torch.from_numpy(network_inputs(np.zeros((len(features), STEP_WIDTH), np.float32), summaries))

    def hear(features: Tensor) -> Tensor:
        steps = torch.nn.functional.pad(features.reshape(len(features), -1, STEP_WIDTH), (0, SUMMARY_WIDTH))
        return _Run.apply(steps + offsets[:, None], listener, None, None)

    return (hear(features) - hear(torch.from_numpy(crops.features))).square().sum(-1).mean(1)


def _shard(network: Network, crops: Crops, listener: Network | None) -> Shard:
    torch.set_flush_denormal(True)  # for this thread
    inputs, gradients = torch.from_numpy(crops.inputs).requires_grad_(), Arrays()
    features = clean_features(outputs := _Run.apply(inputs, network, crops.links.reshape(-1, 2), gradients), crops)
    error = features - torch.from_numpy(crops.features)
    worth = torch.from_numpy(crops.weights) * torch.where(error < 0, _REMOVED, 1.0)
    worth[..., WIDE_BANDS:] *= _VOICING
    costs = {"error": (worth * error.square()).sum(-1).mean(1)}
    if listener:
        costs["heard"] = _HEARD * misheard(listener, features, crops)
    # Under the root, the small errors in clean speech count as much as the large ones in loud noise.
    total = torch.sqrt(torch.stack([*costs.values()]).sum(0) + _LEAST_COST).mean()
    (total + _SATURATION * outputs.square().mean()).backward()
    return Shard({name: cost.mean().item() for name, cost in costs.items()}, gradients)


def train_denoiser(lots: Sequence[Scenes], stage: Stage, start: Arrays | None = None) -> Arrays:
    """The network's weights, from those of an earlier stage or else from random ones."""
    rng, deaf_steps = np.random.default_rng(stage.seed), 0 if start else _DEAF_SHARE * stage.steps
    start = start or Network.random(INPUTS, OUTPUTS, width=_WIDTH, gates=_GATES, blocks=_BLOCKS, rng=rng).weights
    network = Network(start, product := quickest_product())
    listener = Network({name: one.copy() for name, one in read_listener(LISTENER_FILE).weights.items()}, product)

    def shard(step: int, rng: np.random.Generator) -> Shard:
        return _shard(network, draw_crops(lots, _SHARD_CROPS, rng), listener if step >= deaf_steps else None)

    stage.descend(network.weights, Optimiser(network.weights, stage.steps, _RATE, _DECAY), shard)
    return network.weights
