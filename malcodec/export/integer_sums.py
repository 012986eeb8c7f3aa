"""Proves that the sums of a model's integer networks fit the 32 bits that the C library gives them."""

import numpy as np

from malcodec.codec.decoder_model import DecoderModel
from malcodec.codec.layers.channel import CHANNEL_LIMIT
from malcodec.codec.layers.entropy_model import LIMIT, SIZE_Q8, head_q8

_HIDDEN_Q8 = 1 << 15
_SYMBOL_Q8 = 256 * LIMIT  # at the coarsest step
_PATH_Q8 = 2 * _SYMBOL_Q8  # the four cosines at any step add up to less than 2


def _sizes(weights: np.ndarray) -> np.ndarray:
    return np.abs(weights.astype(np.int64))


def largest_sum(layers: DecoderModel) -> int:
    """A bound on the size of any sum in the entropy model and the code map, whatever a payload holds."""
    prior, code_map = (
        {name: _sizes(array) for name, array in layers.entropy_model.arrays.items()},
        layers.residual.code_map,
    )
    count, dimensions, first = layers.entropy_model.count, layers.path.dimensions, len(prior["middle"])
    head = np.abs(head_q8(np.full_like(layers.side.plain(1).numbers, CHANNEL_LIMIT), 0))

    lower = np.concatenate([np.tile([_SYMBOL_Q8, SIZE_Q8[-1]], 2 * count), head]) @ prior["inputs"]
    lower[first:] += _HIDDEN_Q8 * prior["outputs"].sum(axis=0)
    context = np.concatenate([np.full(3 * dimensions, _PATH_Q8), np.full(dimensions, SIZE_Q8[-1]), head])
    sums = [
        np.concatenate([lower, _HIDDEN_Q8 * prior["middle"].sum(axis=0)]) + 256 * prior["bias"],
        context @ _sizes(code_map.entry),
        _HIDDEN_Q8 * _sizes(code_map.exit).sum(axis=0),
        (_HIDDEN_Q8 + _sizes(code_map.moves).max() // 4 + 1) * _sizes(code_map.means).sum(axis=1),
    ]
    return max(int(each.max()) for each in sums)
