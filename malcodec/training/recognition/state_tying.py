"""Decision-tree state tying: phonetic questions cluster triphone states, so that unseen triphones have units too."""

import heapq
from collections.abc import Sequence
from itertools import count

import numpy as np

from malcodec.recognition.methods.mixtures import with_squares
from malcodec.recognition.phones import CLASS_MEMBERS, PHONES, SILENCE, STATES_PER_PHONE, nearest_phone
from malcodec.recognition.state_tying import TRIPHONES_SHAPE
from malcodec.training.recognition.utterances import Utterance

_QUESTIONS = np.vstack([CLASS_MEMBERS, np.eye(len(PHONES), dtype=bool)])
_FEWEST_FRAMES = 150  # on either side of a split; chosen on held-out speakers


def monophones() -> np.ndarray:
    """The table of TRIPHONES_SHAPE that gives each phone three units of its own, and silence the single unit 0."""
    units = np.arange(len(PHONES) * STATES_PER_PHONE).reshape(-1, STATES_PER_PHONE) - (STATES_PER_PHONE - 1)
    return np.broadcast_to(np.maximum(units, 0)[None, :, None, :], TRIPHONES_SHAPE).astype(np.int16)


def _log_likelihood(sums: np.ndarray) -> np.ndarray:
    """`(...,)` log likelihoods of sets of frames under their own diagonal Gaussians, up to a constant a frame.

    sums: (..., 2 * dimensions + 1) of `with_squares`.
    """
    width, frames = sums.shape[-1] // 2, np.maximum(sums[..., -1:], 1)
    variances = sums[..., width:-1] / frames - (sums[..., :width] / frames) ** 2
    return -0.5 * sums[..., -1] * np.log(np.maximum(variances, 1e-4)).sum(axis=-1)


def _best_split(sums: np.ndarray, cell: np.ndarray) -> tuple[float, np.ndarray]:
    """The gain of the best question about a `(left, right)` mask of contexts, and the contexts that answer yes."""
    inside = sums * cell[:, :, None]
    yes = np.stack([_QUESTIONS @ inside.sum(axis=1), _QUESTIONS @ inside.sum(axis=0)])
    total = inside.sum(axis=(0, 1))
    gains = _log_likelihood(yes) + _log_likelihood(total - yes) - _log_likelihood(total)
    gains[np.minimum(yes[..., -1], total[-1] - yes[..., -1]) < _FEWEST_FRAMES] = 0
    side, question = np.unravel_index(np.argmax(gains), gains.shape)
    return float(gains[side, question]), cell & np.expand_dims(_QUESTIONS[question], 1 - int(side))


def triphone_sums(utterances: Sequence[Utterance]) -> np.ndarray:
    """`(*TRIPHONES_SHAPE, 2 * dimensions + 1)`: each triphone state's sum of `with_squares` of the clean features."""
    every = np.arange(np.prod(TRIPHONES_SHAPE)).reshape(TRIPHONES_SHAPE)
    sums = np.zeros((every.size, 2 * utterances[0].features[0].shape[1] + 1))
    for utterance in utterances:
        starts = np.cumsum(utterance.durations) - utterance.durations.ravel()
        np.add.at(sums, utterance.state_units(every), np.add.reduceat(with_squares(utterance.features[0]), starts))
    return sums.reshape(*TRIPHONES_SHAPE, -1)


def tie_states(sums: np.ndarray, most_units: int) -> np.ndarray:
    """The table of tied states, of TRIPHONES_SHAPE, from `triphone_sums`.

    The split that gains most is always taken next. A phone never seen borrows the states of the nearest one.
    """
    table = np.zeros(TRIPHONES_SHAPE, np.int16)
    seen = sums[..., -1].sum(axis=(0, 2, 3)) > 0
    seen[SILENCE] = False
    splits: list[tuple[float, int, int, int, np.ndarray, np.ndarray]] = []
    ties = count()

    def offer(phone: int, state: int, cell: np.ndarray) -> None:
        gain, yes = _best_split(sums[:, phone, :, state], cell)
        if gain > 0:
            heapq.heappush(splits, (-gain, next(ties), phone, state, yes, cell & ~yes))

    units = 1
    for phone in np.flatnonzero(seen).tolist():
        for state in range(STATES_PER_PHONE):
            table[:, phone, :, state] = units
            units += 1
            offer(phone, state, np.ones((len(PHONES), len(PHONES)), bool))
    while splits and units < most_units:
        *_, phone, state, yes, no = heapq.heappop(splits)
        table[:, phone, :, state][yes] = units
        units += 1
        offer(phone, state, yes)
        offer(phone, state, no)
    for phone in range(SILENCE + 1, len(PHONES)):
        table[:, phone] = table[:, phone if seen[phone] else nearest_phone(phone, seen)]
    return table
