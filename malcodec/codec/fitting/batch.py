"""What one or more payloads should give, laid end to end so that the networks can run on all at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.conditioning import BLOCK_STEPS, centred
from malcodec.codec.layers.entropy_model import head_q8
from malcodec.codec.target import Target

_EMPHASIS = 1.3  # a bit is a larger share of a low rate, so it counts for more there


def piece_links(steps: int, packet_steps: int | None = None) -> np.ndarray:
    """`(steps, 2)` network edges for one clip. In live packets, no step reads the next packet."""
    links = np.ones((steps, 2), bool)
    links[0, 0] = links[-1, 1] = False
    if packet_steps:
        links[packet_steps - 1 :: packet_steps, 1] = False
    return links


class Piece(NamedTuple):
    """What one payload would hold. `follows` is set for a live packet that comes straight after the last piece."""

    target: Target
    quality: int
    live: bool = False
    follows: bool = False


@dataclass(frozen=True)
class Batch:
    """Pieces laid end to end, the live ones last. Arrays have a row for each step, unless they say otherwise.

    Attributes:
        steps, weights, heard, summaries: as in `Target`.
        context: the networks' other inputs.
        links: which neighbours the encoder's networks read.
        decoder_links: the same, less those that lost packets break.
        clip_links: the same for a listener, who hears across packets both ways.
        heads: `(blocks, n)` inputs of the entropy model.
        firsts: `(blocks,)`, set where a piece begins.
        quality: `(blocks,)`.
        wide: whether the step has a high band.
    """

    pieces: list[Piece]
    steps: np.ndarray
    weights: np.ndarray
    heard: np.ndarray
    summaries: np.ndarray
    context: np.ndarray
    links: np.ndarray
    decoder_links: np.ndarray
    clip_links: np.ndarray
    heads: np.ndarray
    firsts: np.ndarray
    quality: np.ndarray
    wide: np.ndarray

    @property
    def step_quality(self) -> np.ndarray:
        return self.quality.repeat(BLOCK_STEPS)

    @property
    def emphasis(self) -> np.ndarray:
        """`(blocks,)`: how much each block's cost counts."""
        return np.exp(-_EMPHASIS * centred(self.quality)) / np.float32(len(self.quality))

    @property
    def live_steps(self) -> int:
        return sum(len(piece.target.steps) for piece in self.pieces if piece.live)

    @staticmethod
    def of(pieces: list[Piece], losses: Callable[[int], np.ndarray] | None = None) -> "Batch":
        """`losses(n)` says which of the n live packets that follow another come after a loss."""
        pieces = sorted(pieces, key=lambda piece: piece.live)
        targets = [piece.target for piece in pieces]
        counts = np.array([len(target.steps) for target in targets])
        blocks, starts = counts // BLOCK_STEPS, np.cumsum(counts) - counts
        joins = starts[[piece.follows for piece in pieces]]
        links = np.concatenate([piece_links(count) for count in counts])
        links[joins, 0] = True
        decoder_links, clip_links = links.copy(), links.copy()
        lost = joins[losses(len(joins))] if losses else joins[:0]
        decoder_links[lost, 0], clip_links[joins - 1, 1] = False, True
        context = np.concatenate([piece.target.conditioning.context(piece.quality) for piece in pieces])
        context[lost, -1] = 0  # nor does the decoder know how far the level jumped
        heads = np.repeat([head_q8(one.target.conditioning.numbers, one.quality) for one in pieces], blocks, axis=0)
        firsts = np.isin(np.arange(blocks.sum()), starts // BLOCK_STEPS)
        heads[~firsts, -1] = 0
        summaries = np.repeat([target.summary for target in targets], counts, axis=0)
        rows = (np.concatenate([getattr(one, name) for one in targets]) for name in ("steps", "weights", "heard"))
        steps, weights, heard = rows
        quality = np.repeat([piece.quality for piece in pieces], blocks)
        return Batch(
            pieces, steps, weights, heard, summaries, context, links, decoder_links, clip_links,
            (heads / 256).astype(np.float32), firsts, quality, summaries[:, 0] > 0,
        )  # fmt: skip
