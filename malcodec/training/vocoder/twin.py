"""The neural vocoder in PyTorch, for its gradients. Each function has a namesake in `vocoder/neural/`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from malcodec.network.packing import Arrays
from malcodec.vocoder.frames import WIDE_BANDS, band_widths
from malcodec.vocoder.harmonics import DISPERSION, TABLE_BINS, harmonic_tables
from malcodec.vocoder.neural.controls import CONTROL_LIMIT, CURVES, PULSE_SHAPE, Baseline
from malcodec.vocoder.neural.network import DILATIONS, layer_shapes
from malcodec.vocoder.neural.random_numbers import Use, random_pairs
from malcodec.vocoder.neural.sources import OVERLAP, noise_window, roughness, row_length
from malcodec.vocoder.noise import spreading
from malcodec.vocoder.oscillator import harmonic_count, oscillate, oscillate_adjoint

Tensors = Mapping[str, Tensor]


def untrained_network(width: int, rng: np.random.Generator) -> Arrays:
    """Weights whose controls are all zero."""
    weights = {}
    for name, (inputs, outputs) in layer_shapes(width).items():
        gain = 0 if name == "exit" else 0.5 if name.startswith("mix") else 1
        weights[name] = rng.normal(0, gain / np.sqrt(inputs), (1, inputs, outputs)).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros(outputs, np.float32)
    return weights


def network(weights: Tensors, inputs: Tensor, begun: Tensor) -> Tensor:
    """`(crops, frames, n)` controls from `(crops, frames, n)` inputs. Frames that have not `begun` leave no past."""

    def layer(name: str, rows: Tensor) -> Tensor:
        return rows @ weights[name][0] + weights[f"{name}_bias"]

    hidden = layer("entry", inputs)
    for block, dilation in enumerate(DILATIONS):
        earlier = pad(hidden * begun, (0, 0, dilation, -dilation))
        values, gates = layer(f"gate{block}", torch.cat([hidden, earlier], -1)).chunk(2, -1)
        hidden = hidden + layer(f"mix{block}", 0.5 * values * (1 + gates * (1 + gates * gates).rsqrt()))
    return layer("exit", hidden)


def _split(amplitude: Tensor, log_odds: Tensor) -> tuple[Tensor, Tensor]:
    root = (0.5 * log_odds).exp()
    first = amplitude * (1 + root * root).rsqrt()
    return first, first * root


def steer(base: Baseline, controls: Tensor, sample_rate: int) -> tuple[Tensor, Tensor, Tensor]:
    """The harmonics, noises and pulses of `Sources`."""
    ceiling, amplitude, odds, low_cut, turns = map(torch.from_numpy, base[1:])
    controls = controls * (1 + (controls / CONTROL_LIMIT).square()).rsqrt()
    curves, pulses = controls.split(CURVES * WIDE_BANDS, 1)
    gain, periodicity, rough, pulsing, phase = curves.reshape(-1, CURVES, WIDE_BANDS)[..., : odds.shape[1]].unbind(1)
    pulses = torch.from_numpy(PULSE_SHAPE) + pulses / 2

    amplitude = amplitude * gain.exp()
    power = amplitude.square() @ torch.from_numpy(band_widths(sample_rate))
    amplitude = amplitude * (power / ceiling).clamp(min=1).rsqrt()[:, None]
    voiced, unvoiced = _split(amplitude, odds.log() - 3 * periodicity)
    plain, pulsed = _split(unvoiced * low_cut, 2 * pulsing - 2)
    pulsed = pulsed * (1 + pulses.square().sum(1, keepdim=True) / 2).rsqrt()
    return torch.stack([*_split(voiced, 2 * rough - 4), turns + phase / 3], 1), torch.stack([plain, pulsed], 1), pulses


class _Oscillate(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, amplitudes: Tensor, cycles: np.ndarray, hop: int) -> Tensor:
        context.cycles, context.shape = cycles, amplitudes.shape
        oscillate(cycles, amplitudes.detach().contiguous().numpy(), 0.0, rows := np.zeros((len(cycles) - 1, hop), "f"))
        return torch.from_numpy(rows)

    @staticmethod
    def backward(context: Any, by_rows: Tensor) -> tuple[Tensor, None, None]:
        oscillate_adjoint(context.cycles, by_rows.contiguous().numpy(), 0.0, out := np.zeros(context.shape, "f"))
        return torch.from_numpy(out), None, None


def _sample(cycles: np.ndarray, curves: Tensor, first: int, sample_rate: int) -> Tensor:
    orders = np.arange(harmonic_count(cycles.min()) + 1)
    frequencies = np.minimum(orders * cycles[:, None], 0.5)
    places = harmonic_tables(sample_rate)[0][(2 * TABLE_BINS * frequencies + 0.5).astype(int)]
    low = np.minimum(places.astype(int), curves.shape[2] - 2)
    below, part = torch.from_numpy(low)[:, None].expand(-1, 3, -1), torch.from_numpy((places - low).astype("f"))
    steady, rough, turns = curves.gather(2, below).lerp(curves.gather(2, below + 1), part[:, None]).unbind(1)
    angles = 2 * np.pi * (turns + torch.from_numpy((DISPERSION * orders * frequencies % 1).astype("f")))
    drawn = torch.from_numpy(roughness(first, len(cycles), len(orders)))
    amplitudes = torch.stack(
        [steady * angles.cos() + rough * drawn[..., 0], steady * angles.sin() + rough * drawn[..., 1]], -1
    )
    return amplitudes * torch.from_numpy(2 * np.sqrt(cycles).astype("f"))[:, None, None]


def _noise(amplitudes: Tensor, use: Use, first: int, sample_rate: int) -> Tensor:
    window = noise_window(sample_rate)
    drawn = torch.from_numpy(random_pairs(use, first, len(amplitudes), len(window) // 2 + 1))
    spectra = drawn * (amplitudes @ torch.from_numpy(spreading(sample_rate, len(window))))
    pieces = torch.fft.irfft(torch.view_as_complex(spectra.unflatten(1, (-1, 2)))) * torch.from_numpy(window)
    parts = pieces.chunk(OVERLAP, 1)
    return parts[3][:-3] + parts[2][1:-2] + parts[1][2:-1] + parts[0][3:]


def play(base: Baseline, controls: Tensor, first: int, sample_rate: int) -> Tensor:
    """`(points - 3, row_length)` samples under `(points, n)` controls, from a phase of 0."""
    harmonics, noises, pulses = steer(base, controls, sample_rate)
    cycles, hop = base.cycles[1:-1], row_length(sample_rate)
    gains = 1 + _Oscillate.apply(pad(pulses[1:-1], (2, 0)).unflatten(1, (-1, 2)), cycles, hop)
    plain, pulsed = noises.unbind(1)
    rows = gains * _noise(pulsed, Use.PULSED_NOISE, first, sample_rate) + _noise(
        plain, Use.STEADY_NOISE, first, sample_rate
    )
    return rows + _Oscillate.apply(_sample(cycles, harmonics[1:-1], first + 1, sample_rate), cycles, hop)
