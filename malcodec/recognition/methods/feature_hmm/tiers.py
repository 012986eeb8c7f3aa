"""Five articulatory tiers that change asynchronously, and the composite states that a phone string passes through.

A composite state, or bundle, has a value on each tier. As in the paper, a value is indexed by a phone. It also says
whether that phone's gesture is held, lags into the next phone, is anticipated in the one before, or has spread over a
tier that nearer phones leave free. A phone begins with the last one's gestures lagging. They let go in any order until
only its own are left, and then the next phone's arrive in any order. Nothing overlaps a phone's main constriction.

Every phone uses the larynx, so a value for each phone on that tier names the phone outright. With VOICING the tier
tells only silence, aspiration, voiceless and voiced apart.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from malcodec.recognition.phones import PHONE_INDEX, PHONES, SILENCE, in_class
from malcodec.recognition.trellis.graph import JUNCTION, Graph, pack_graph

LIPS, BLADE, DORSUM, VELUM, LARYNX = range(TIERS := 5)
HELD, LAGGING, ANTICIPATED, SPREAD = range(ROLES := 4)
FREE = ROLES * len(PHONES)
VALUES = FREE + 1

_GESTURES = {  # the tiers that each phone uses, its main constriction first
    (LARYNX,): "SIL HH",
    (LIPS, LARYNX): "B P F V",
    (LIPS, VELUM, LARYNX): "M",
    (LIPS, DORSUM, LARYNX): "W",
    (BLADE, LARYNX): "D T S Z DH TH",
    (BLADE, VELUM, LARYNX): "N",
    (BLADE, LIPS, LARYNX): "CH JH SH ZH R ER",
    (BLADE, DORSUM, LARYNX): "L",
    (DORSUM, LARYNX): "G K Y AA AE AH AY EH EY IH IY",
    (DORSUM, VELUM, LARYNX): "NG",
    (DORSUM, LIPS, LARYNX): "AO AW OW OY UH UW",
}
_USES = {PHONE_INDEX[name]: tiers for tiers, names in _GESTURES.items() for name in names.split()}
_SPREADING = {  # tier: the phones whose gesture starts early, and by how many phones at most
    DORSUM: ("AA AE AH AO AW AY EH EY IH IY OW OY UH UW Y", 2),
    LIPS: ("AO OW OY UH UW W", 2),
    VELUM: ("M N NG", 1),
}
_REACH = {(tier, PHONE_INDEX[name]): reach for tier, (names, reach) in _SPREADING.items() for name in names.split()}


def _voicing(phone: int) -> int:
    return phone if in_class(phone, "open glottis") else PHONE_INDEX["S" if in_class(phone, "voiceless") else "AA"]


# Two larynx tiers, each `(len(PHONES),)`: the phone whose value a phone takes there.
PHONE_IDENTITY = np.arange(len(PHONES))
VOICING = np.array([_voicing(phone) for phone in range(len(PHONES))])


def value(phone: int, role: int) -> int:
    """The number of a tier's value."""
    return ROLES * phone + role


@cache
def _target(phone: int, ahead: tuple[int, ...]) -> tuple[int, ...]:
    bundle = [value(phone, HELD) if tier in _USES[phone] else FREE for tier in range(TIERS)]
    blocked = set(_USES[phone])
    for distance, coming in enumerate(ahead, 1):
        if SILENCE in (phone, coming):
            break
        for tier in set(_USES[coming]) - blocked:
            if distance <= _REACH.get((tier, coming), 0):
                bundle[tier] = value(coming, SPREAD)
        blocked.update(_USES[coming])
    return tuple(bundle)


def _subsets(size: int) -> list[int]:
    """The sets of overlapping tiers as bit masks, all of them first. With no such tier there is still one state."""
    return list(range(2**size - 1, 0, -1)) or [0]


@cache
def _overlapped(target: tuple[int, ...], phone: int, neighbour: int, role: int) -> list[tuple[int, ...]]:
    tiers = [tier for tier in _USES[neighbour] if tier != _USES[phone][0] and phone != SILENCE]
    return [
        tuple(
            value(neighbour, role) if tier in tiers and mask >> tiers.index(tier) & 1 else own
            for tier, own in enumerate(target)
        )
        for mask in _subsets(len(tiers))
    ]


@cache
def _phone_arcs(onsets: int, offsets: int) -> np.ndarray:
    """`(arcs, 2)` between the junction before (-1), the onsets, the target, the offsets and the junction after."""

    def releases(states: int) -> list[tuple[int, int]]:
        masks = [*range(states, 0, -1), 0]
        return [(a, b) for a, more in enumerate(masks) for b, fewer in enumerate(masks) if a < b and not fewer & ~more]

    last = onsets + offsets
    return np.array(
        [(-1, 0), *releases(onsets), *((last - b, last - a) for a, b in releases(offsets)), (last, last + 1)]
    )


class Lattice(NamedTuple):
    """The composite states of a phone string.

    graph: its states' units are rows of `bundles`, which is (states, TIERS).
    spans: (phones, 3) the first, target and last bundle of each phone.
    """

    graph: Graph
    bundles: np.ndarray
    spans: np.ndarray


def build_lattice(phones: Sequence[int], larynx: np.ndarray = PHONE_IDENTITY) -> Lattice:
    """Every way in which the tiers can move through these phones."""
    padded = [SILENCE, *phones, SILENCE]
    bundles: list[tuple[int, ...]] = []
    arcs, spans = [], []
    for place, phone in enumerate(phones):
        target = _target(phone, tuple(padded[place + 2 : place + 4]))
        onsets = _overlapped(target, phone, padded[place], LAGGING)
        offsets = _overlapped(target, phone, padded[place + 2], ANTICIPATED)
        arcs.append(_phone_arcs(len(onsets), len(offsets)) + len(bundles) + place + 1)
        spans.append(len(bundles) + np.array([0, len(onsets), len(onsets) + len(offsets)]))
        bundles += [*onsets, target, *reversed(offsets)]
    units = np.insert(np.arange(len(bundles)), [*(span[0] for span in spans), len(bundles)], JUNCTION)
    graph = pack_graph([], np.column_stack([units, np.full_like(units, -1)]), np.vstack(arcs), [0], [len(units) - 1])
    values = np.array(bundles, np.int16)
    owners, roles = np.divmod(values[:, LARYNX], ROLES)
    values[:, LARYNX] = ROLES * larynx[owners] + roles
    return Lattice(graph, values, np.array(spans))
