"""A message's packets back to audio."""

from collections.abc import Iterable, Iterator

import numpy as np

from malcodec.codec.chunk import DecodedChunk
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.synthesiser import checked_vocoder, detail_for
from malcodec.container.limits import IN_MEMORY_SECONDS
from malcodec.container.player import Player, gather
from malcodec.container.reader import Coded
from malcodec.container.stretch import Stretch, Time, checked_stretch
from malcodec.model import ModelLike
from malcodec.packets.reader import Message, end_sample, read_packets
from malcodec.packets.text import salvaged_packets
from malcodec.vocoder.frames import FRAME_RATE


def decode_packets(
    packets: Iterable[Coded],
    *,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = IN_MEMORY_SECONDS,
    start: Time | None = None,
    seconds: Time | None = None,
    vocoder: str | None = None,
) -> tuple[np.ndarray, int]:
    """Decode any of a message's packets, in any order, with or without repeats, zero padding or base64.

    The audio starts at the message's time 0, is silent where packets are missing, and ends with the latest packet.
    `salvage` skips packets that are damaged, and of several messages plays the one of which most has come. The rest is
    as for `decode`.
    """
    stretch, vocoder = checked_stretch(start, seconds), checked_vocoder(vocoder)
    packets = salvaged_packets(packets, model) if salvage else packets
    detail = detail_for(vocoder, path_only)
    message = read_packets(
        packets, model=model, detail=detail, salvage=salvage, max_seconds=max_seconds, stretch=stretch
    )
    return play_packets(message, stretch, vocoder), message.sample_rate


def _played(message: Message[DecodedChunk], player: Player) -> Iterator[np.ndarray]:
    last = message.packets[-1]
    player.end_at(end_sample(message.model, last))
    for packet, decoded in message.usable:
        yield from player.play(packet.start * BLOCK_FRAMES, decoded.frames, is_last=packet.total is not None)
    if not message.usable or message.usable[-1][0] != last:
        yield from player.rest(last.start * BLOCK_FRAMES)
    yield from player.fade_out()


def play_packets(message: Message[DecodedChunk], stretch: Stretch, vocoder: str | None) -> np.ndarray:
    """float32 (samples,) at the message's rate, from a message that was read for this stretch."""
    rate, end = message.sample_rate, end_sample(message.model, message.packets[-1]) if message.packets else 0
    stretch.check_start(end / rate)
    if not end:
        return np.zeros(0, np.float32)
    output = gather(_played(message, Player(rate, stretch, vocoder)))
    if message.packets[-1].total is None and stretch.samples(rate).stop >= end:
        edge = output[
            -(rate // FRAME_RATE) :
        ]  # the message goes on, so there is no room for the synthesiser's own fade
        edge *= np.linspace(1, 0, len(edge), dtype=np.float32)
    return output
