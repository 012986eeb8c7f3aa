"""What the vocoder's training minimises: distances between mel spectrograms, and the scores of discriminators."""

from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, conv2d, leaky_relu

from malcodec.network.packing import Arrays
from malcodec.training.vocoder.twin import Tensors
from malcodec.vocoder.frames import WIDEBAND_RATE

_RESOLUTIONS = {8: 16, 32: 48, 64: 64}  # a window in ms, and its mel bands up to 8 kHz. Each has a discriminator
_CHANNELS = (2, 16, 32, 32, 32, 1)
# The vocoder cannot know where each pitch pulse and high harmonic falls. A loss that asked for their places would have
# it smear them, so features are compared as means over patches this long, in each layer along its finer axis.
_PATCHES = (8, 4, 2, 2)
_LOUDNESS_EXPONENT, _FLOOR = 0.11, 1e-6  # as on the codec's own scale
WEIGHTS = {"mel": 20.0, "level": 2.0, "adversarial": 1.0, "matching": 2.0, "Whisper": 4.0}


def _geometry(milliseconds: int) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Each layer's kernel and stride, in time and frequency. They reach further along the finer axis."""
    kernel, stride = ((5, 3), (2, 1)) if milliseconds < 16 else ((3, 5), (1, 2))
    return [(kernel, (2, 2)), ((3, 3), stride), ((3, 3), (2, 2)), ((3, 3), (1, 1)), ((3, 3), (1, 1))]


def untrained_discriminators(rng: np.random.Generator) -> Arrays:
    """Each weight is a matrix of `(outputs, kernel * inputs)`, as the optimiser needs."""
    weights = {}
    for milliseconds in _RESOLUTIONS:
        for layer, (kernel, _) in enumerate(_geometry(milliseconds)):
            outputs, reads = _CHANNELS[layer + 1], _CHANNELS[layer] * kernel[0] * kernel[1]
            weights[f"{milliseconds}ms{layer}"] = rng.normal(0, (1.5 * reads) ** -0.5, (outputs, reads)).astype("f")
            weights[f"{milliseconds}ms{layer}_bias"] = np.zeros(outputs, np.float32)
    return weights


@cache
def _mel_filters(milliseconds: int, sample_rate: int) -> Tensor:
    """`(bins, bands)` triangles that each add up to 1."""
    edges = 700 * np.expm1(np.linspace(0, np.log1p(WIDEBAND_RATE / 1400), _RESOLUTIONS[milliseconds] + 2))
    frequencies = np.fft.rfftfreq(milliseconds * sample_rate // 1000, 1 / sample_rate)
    peaks = np.eye(len(edges))[1:-1][edges[1:-1] < sample_rate / 2]
    filters = np.stack([np.interp(frequencies, edges, peak) for peak in peaks], axis=1)
    return torch.from_numpy((filters / filters.sum(axis=0)).astype(np.float32))


def spectrogram(samples: Tensor, size: int, hop: int) -> Tensor:
    """`(crops, times, bins)` power densities."""
    window = torch.hann_window(size) * (8 / (3 * size)) ** 0.5
    real, imaginary = torch.view_as_real(torch.fft.rfft(samples.unfold(1, size, hop) * window)).unbind(-1)
    return real * real + imaginary * imaginary + _FLOOR / 10


def _discriminate(weights: Tensors, milliseconds: int, power: Tensor) -> list[Tensor]:
    """Each layer's output. The last is near 1 for real speech, and near 0 for the vocoder's."""
    kilohertz = torch.arange(power.shape[2]) / milliseconds
    image = torch.stack([power.log() / 4 + 1, (kilohertz / 4 - 1).expand_as(power)], -1).permute(0, 3, 1, 2)
    maps = []
    for layer, (kernel, stride) in enumerate(_geometry(milliseconds)):
        name = f"{milliseconds}ms{layer}"
        weight = weights[name].unflatten(1, (*kernel, -1)).permute(0, 3, 1, 2)
        image = conv2d(image, weight, weights[f"{name}_bias"], stride, (kernel[0] // 2, kernel[1] // 2))
        maps.append(image := leaky_relu(image, 0.2, inplace=True) if len(weight) > 1 else image)
    return maps


def _loudness(power: Tensor, milliseconds: int, sample_rate: int) -> Tensor:
    mels = power @ _mel_filters(milliseconds, sample_rate)
    if milliseconds < 16:  # a mean over about a pitch period, for the reason given at _PATCHES
        mels = avg_pool2d(avg_pool2d(mels, (4, 1), 1), (3, 1), (2, 1))
    return ((mels + _FLOOR).log() * _LOUDNESS_EXPONENT).exp()


def _mismatch(real_maps: list[Tensor], made_maps: list[Tensor], milliseconds: int) -> Tensor:
    """Feature matching, between means over patches of time and frequency.

    The vocoder cannot know where each pitch pulse falls, and would smear the pulses to match their places.
    """
    total = torch.zeros(())
    for real, made, size in zip(real_maps, made_maps, _PATCHES, strict=True):
        patch = (size, max(size // 4, 1)) if milliseconds < 16 else (max(size // 4, 1), size)
        total = total + (avg_pool2d(real.detach(), patch) - avg_pool2d(made, patch)).abs().mean()
    return total


def losses(weights: Tensors, real: Tensor, made: Tensor, sample_rate: int) -> dict[str, Tensor]:
    """Those of WEIGHTS but Whisper's, and "discriminators", for `(crops, samples)` speech."""
    levels = [(one.square().mean(1) + 0.1).log() for one in (real, made)]
    terms = []
    for milliseconds in _RESOLUTIONS:
        size = milliseconds * sample_rate // 1000
        powers = [spectrogram(one, size, size // 4) for one in (real, made)]
        mels = [_loudness(one, milliseconds, sample_rate) for one in powers]
        (*real_maps, real_score), (*made_maps, made_score) = (
            _discriminate(weights, milliseconds, one) for one in powers
        )
        terms.append(
            {
                "mel": (mels[0] - mels[1]).abs().mean(),
                "adversarial": (made_score - 1).square().mean(),
                "matching": _mismatch(real_maps, made_maps, milliseconds),
                "discriminators": (real_score - 1).square().mean() + made_score.square().mean(),
            }
        )
    means = {name: torch.stack([one[name] for one in terms]).mean() for name in terms[0]}
    return means | {"level": (levels[0] - levels[1]).square().mean()}
