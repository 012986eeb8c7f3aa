"""The denoiser's costs, in PyTorch: the codec's squared error, and what the listener hears amiss."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from malcodec.codec.fitting.listener import shipped_listener
from malcodec.codec.phonetic import STEP_CODES, STEP_WIDTH, SUMMARY_WIDTH, AcousticNetwork, network_inputs
from malcodec.denoiser.cues import FRAME_WIDTH
from malcodec.denoiser.network import EXPONENT, INPUTS, OUTPUTS
from malcodec.network.convolution import Network
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays
from malcodec.training.denoiser.crops import Crops, draw_crops
from malcodec.training.denoiser.scenes import Scenes
from malcodec.training.descent import Shard, Stage
from malcodec.vocoder.frames import WIDE_BANDS

_WIDTH, _GATES, _BLOCKS = 192, 64, 8  # a block reads a step further each way, and CONTEXT_FRAMES are 8 steps
_SHARD_CROPS, _RATE, _DECAY = 10, 2.5e-3, 0.05
_REMOVED, _VOICING = 1.6, 3.0  # on the squared errors of speech that is taken away, and of the voicing
_PHONETIC, _EMBEDDING, _TEMPERATURE = 4.0, 8.0, 1.5  # as in the path fit's Weighting
_DEAF_SHARE = 0.15  # of the steps from nothing. The listener doubles their cost, and they have coarser things to learn
_CODES_APART = 3  # the phonetic codes are compared at only some places, since they are many
_LEAST_COST = 0.05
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


def misheard(listener: AcousticNetwork, features: Tensor, crops: Crops) -> Tensor:
    """`(crops,)` nats in each 20 ms, between what the listener makes of these features and of the clean ones."""
    means, bias = torch.from_numpy(listener.means / _TEMPERATURE), torch.from_numpy(listener.bias / _TEMPERATURE)
    summaries = np.zeros((len(features), SUMMARY_WIDTH), np.float32)
    summaries[:, 0], summaries[:, 1] = crops.wide, 1  # as of a live packet
    offsets = torch.from_numpy(network_inputs(np.zeros((len(features), STEP_WIDTH), np.float32), summaries))

    def hear(features: Tensor) -> tuple[Tensor, Tensor]:
        steps = torch.nn.functional.pad(features.reshape(len(features), -1, STEP_WIDTH), (0, SUMMARY_WIDTH))
        rows = _Run.apply(steps + offsets[:, None], listener.network, None, None)
        rows = rows.reshape(len(features), STEP_CODES * steps.shape[1], -1)
        positions, embeddings = rows[:, ::_CODES_APART, : listener.size], rows[..., listener.size :]
        return torch.log_softmax(positions @ means + bias, -1), embeddings

    (wanted, embedded), (found, embedding) = hear(torch.from_numpy(crops.features)), hear(features)
    divergence = (wanted.exp() * (wanted - found)).sum(-1).mean(1)
    return _TEMPERATURE**2 * divergence + _EMBEDDING * (embedding - embedded).square().sum(-1).mean(1)


def _shard(network: Network, crops: Crops, is_heard: bool) -> Shard:
    torch.set_flush_denormal(True)  # for this thread
    inputs, gradients = torch.from_numpy(crops.inputs).requires_grad_(), Arrays()
    features = clean_features(_Run.apply(inputs, network, crops.links.reshape(-1, 2), gradients), crops)
    error = features - torch.from_numpy(crops.features)
    worth = torch.from_numpy(crops.weights) * torch.where(error < 0, _REMOVED, 1.0)
    worth[..., WIDE_BANDS:] *= _VOICING
    costs = {"error": (worth * error.square()).sum(-1).mean(1)}
    if is_heard:
        costs["heard"] = _PHONETIC * misheard(shipped_listener(), features, crops)
    # Under the root, the small errors in clean speech count as much as the large ones in loud noise.
    torch.sqrt(torch.stack([*costs.values()]).sum(0) + _LEAST_COST).mean().backward()
    return Shard({name: cost.mean().item() for name, cost in costs.items()}, gradients)


def train_denoiser(lots: Sequence[Scenes], stage: Stage, start: Arrays | None = None) -> Arrays:
    """The network's weights, from those of an earlier stage or else from random ones."""
    torch.set_num_threads(1)
    rng, deaf_steps = np.random.default_rng(stage.seed), 0 if start else _DEAF_SHARE * stage.steps
    network = (
        Network(start)
        if start
        else Network.random(INPUTS, OUTPUTS, width=_WIDTH, gates=_GATES, blocks=_BLOCKS, rng=rng)
    )

    def shard(step: int, rng: np.random.Generator) -> Shard:
        return _shard(network, draw_crops(lots, _SHARD_CROPS, rng), step >= deaf_steps)

    stage.descend(network.weights, Optimiser(network.weights, stage.steps, _RATE, _DECAY), shard)
    return network.weights
