"""The codec's path fit: MALCOM's term, the envelope's likelihood and the coefficients' bits, all in bits."""

import numpy as np

from malcodec.codec.encoder_model import StepCodes
from malcodec.codec.layers.conditioning import BLOCK_STEPS, rd_lambda
from malcodec.codec.layers.entropy_model import CodedPath
from malcodec.codec.layers.path import PathNetwork
from malcodec.codec.target import Target
from malcodec.continuity.basis import BlockBasis
from malcodec.continuity.codebook import nearest_codes
from malcodec.continuity.fit import Term, fit_path
from malcodec.network.convolution import Weights

_RATE_WEIGHT, _STRAY_COST = 0.8, 3.0
_STEP_SIZE = 0.018  # the fit takes one step: each costs about a quarter of the encoding time


def _envelope_term(synthesis: PathNetwork, target: np.ndarray, weights: np.ndarray, context: np.ndarray) -> Term:
    def cost(path: np.ndarray) -> tuple[float, np.ndarray]:
        tape = Weights()
        error = synthesis(path, context, tape=tape) - target
        pull = weights * error
        return float(np.vdot(pull, error)), synthesis.network.backward(2 * pull, tape, inputs=synthesis.dimensions)

    return cost


def _bits_term(start: np.ndarray, coded: CodedPath, steps: np.ndarray) -> Term:
    """The entropy model's densities at the start, widened for rounding. They hold only nearby, so straying costs."""
    mean, slope = np.moveaxis(coded.densities.reshape(*start.shape, 2).astype(np.float32) / 256, -1, 0)
    half_slope = np.float32(np.log(2) / 2) / np.sqrt(slope**-2 + 0.03)
    weight = np.float32(_RATE_WEIGHT * 2 / np.log(2))

    def cost(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        symbols = coefficients / steps
        offset, strayed = half_slope * (symbols - mean), symbols - start
        size = np.abs(offset)
        bits = weight * (size + np.log1p(np.exp(-2 * size))).sum() + _STRAY_COST * np.vdot(strayed, strayed)
        return float(bits), (weight * half_slope * np.tanh(offset) + 2 * _STRAY_COST * strayed) / steps

    return cost


def fit_symbols(
    synthesis: PathNetwork, codes: StepCodes, start: np.ndarray, coded: CodedPath, target: Target, quality: int
) -> np.ndarray:
    """Better unrounded `(blocks, cosines, dimensions)` symbols than `start`, which were `coded`."""
    steps, context = synthesis.steps(quality), target.conditioning.context(quality)
    terms = [
        codes.map.term(nearest_codes(target.steps, codes.codebook), weight=codes.weight),
        _envelope_term(synthesis, target.steps, target.weights / rd_lambda(quality), context),
    ]
    fitted = fit_path(
        start * steps,
        BlockBasis(len(context), BLOCK_STEPS, BLOCK_STEPS),
        terms,
        penalty=_bits_term(start, coded, steps),
        preconditioner=_STEP_SIZE * steps**2,
        max_evaluations=1,
        take_last_step=True,
    )
    return fitted / steps
