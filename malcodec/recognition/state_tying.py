"""State tying: which unit scores each state of each triphone.

A triphone is a phone with its left and right neighbours. A unit is a column of a method's score matrix. The HMM's
units, its tied states, are the phonetic codes. Model parts store the table of them under the key `contexts`.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from malcodec.recognition.phones import PHONES, SILENCE, STATES_PER_PHONE

TRIPHONES_SHAPE = (len(PHONES), len(PHONES), len(PHONES), STATES_PER_PHONE)  # left phone, phone, right phone, state

Units = tuple[int, ...]
StateTying = Callable[[int, int, int], Units]  # (left, phone, right) to the units of the phone's states


def tying_from_table(triphones: np.ndarray, units: int) -> StateTying:
    """The tying that an integer table of `TRIPHONES_SHAPE` gives, after checking that it names only `units` units."""
    if (
        triphones.shape != TRIPHONES_SHAPE
        or triphones.dtype.kind != "i"
        or not 0 <= triphones.min() <= triphones.max() < units
    ):
        raise ValueError(f"contexts must have the shape {TRIPHONES_SHAPE} and hold units from 0 to {units - 1}")
    return cache(lambda left, phone, right: tuple(triphones[left, phone, right].tolist()))


def state_sequence(tying: StateTying, phones: Sequence[int]) -> list[int]:
    """The units that a string of phones passes through, with silence as the context at either end."""
    padded = [SILENCE, *phones, SILENCE]
    return [unit for place in range(len(phones)) for unit in tying(*padded[place : place + 3])]
