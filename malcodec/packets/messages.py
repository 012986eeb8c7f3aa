"""A message as radio packets, each of which decodes alone."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import tee

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.progress import inner_bar
from malcodec.codec.chunk import DecodedChunk, decode_chunk
from malcodec.codec.effort import checked_effort
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.synthesiser import checked_vocoder, detail_for
from malcodec.container.budget import Piece, RateBudget, checked_bitrate, checked_size, fit_total, frame_levels
from malcodec.container.cutter import Cut
from malcodec.container.encoder import chunk_piece, cut_recording, one_message
from malcodec.container.format import LARGEST_PAYLOAD, parse_chunk
from malcodec.container.limits import IN_MEMORY_SECONDS
from malcodec.container.links import INTELLIGIBLE_BITRATE, named_link
from malcodec.container.player import Player, gather
from malcodec.container.reader import Coded
from malcodec.container.stretch import Stretch, Time, checked_stretch
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model
from malcodec.packets.format import (
    FAR_LAST_SAMPLES,
    LONGEST_MESSAGE_MINUTES,
    MARKS,
    Label,
    Packet,
    label_bytes,
    pack_packet,
)
from malcodec.packets.plan import FIXED_BYTES, plan_packets
from malcodec.packets.reader import Message, end_sample, read_packets
from malcodec.packets.text import salvaged_packets
from malcodec.vocoder.frames import FRAME_RATE, Frames

SMALLEST_PACKET = 50  # bytes; in fewer, a packet's fixed costs would leave too little for speech
DEFAULT_PACKET = 200
_LEAST_BITS = 0.05  # a frame's need, however silent it is


@dataclass(frozen=True)
class _Survey:
    """A recording, with what it costs as a plain file: that shows where the bits do the most good."""

    frames: Frames
    samples: int
    size: int
    needs: np.ndarray  # (blocks,) bits
    loudness: np.ndarray  # (blocks,) dB, around the start of each
    label: Label


def _survey(model: Model, cuts: Iterable[Cut], bitrate: float, largest: int, effort: int) -> _Survey:
    budget = RateBudget(bitrate)
    parts, bits, levels, size = [], [], [], 0
    digest = zlib.crc32(f"{bitrate:g} {largest}".encode(), effort)  # the same speech coded otherwise is another message
    for cut in cuts:
        seconds = cut.end_seconds
        if seconds > 60 * LONGEST_MESSAGE_MINUTES:
            raise InputError(f"a message in packets is at most {LONGEST_MESSAGE_MINUTES} minutes, and this is longer")
        if not cut.end:
            return _Survey(cut.frames, 0, 0, np.zeros(0), np.zeros(0), Label(cut.wideband, digest % MARKS))
        piece, earning_frames = chunk_piece(model, cut)
        data = budget.spend(model, piece, earning_frames, seconds)
        spent = decode_chunk(model, parse_chunk(data, 0, complete=True)[0].payload, len(cut.frames)).bits
        parts.append(piece.frames)
        bits.append(spent["pitch"] + spent["path"] + spent["codes"] + _LEAST_BITS)
        levels.append(frame_levels(piece.frames, piece.frames.sample_rate))
        size += len(data)
        digest = zlib.crc32(data, digest)
    level = np.concatenate(levels)
    starts = np.arange(0, len(level), BLOCK_FRAMES)
    loudness = np.maximum(level[starts], level[starts - 1])
    needs = np.add.reduceat(np.concatenate(bits), starts)
    return _Survey(Frames.join(parts), cut.end, size, needs, loudness, Label(cut.wideband, digest % MARKS))


def _piece(model: Model, message: _Survey, start: int, stop: int, effort: int) -> Piece:
    total = message.samples if stop == len(message.needs) else None
    return Piece(
        message.frames[start * BLOCK_FRAMES : stop * BLOCK_FRAMES],
        lambda payload: pack_packet(model, Packet(start, stop, total, payload, message.label)),
        float(message.needs[start:stop].sum()),
        effort,
    )


def _split(span: tuple[int, int], at: int) -> list[tuple[int, int]]:
    return [(span[0], at), (at, span[1])] if span[0] < at < span[1] else [span]


def encode_packets(
    samples: ArrayLike,
    sample_rate: int,
    bitrate: float | None = None,
    *,
    packet_bytes: int | None = None,
    link: str | None = None,
    wideband: bool = False,
    model: ModelLike = None,
    fill: bool | None = None,
    effort: int | None = None,
) -> list[bytes]:
    """Encode speech as packets, each of which decodes alone.

    Args:
        bitrate: covers all the bytes of all the packets. By default 800 bit/s, or 450 with `link`.
        packet_bytes: the most in each, 50 or more. By default 200, or what `link` carries.
        link: as for `encode`. Where that would give one message, the list holds just that.
        fill: for links where a short packet costs as much as a full one. `bitrate` then only sets how many there are,
            and each is the best that fits. By default, only for "sms" with no `bitrate`.

    The other arguments are those of `encode`.
    """
    sizes = [] if link is None else [named_link(link).size]
    if fill is None:
        fill = link is not None and bitrate is None and named_link(link).flat_rate
    sizes += [] if packet_bytes is None else [checked_size(packet_bytes, "packet_bytes", SMALLEST_PACKET)]
    largest = min(min(sizes, default=DEFAULT_PACKET), LARGEST_PAYLOAD)
    asked = None if bitrate is None else checked_bitrate(bitrate)
    chosen, effort = as_model(model), checked_effort(effort, link)
    cuts = cut_recording(chosen, samples, sample_rate, wideband)
    if link is None:
        return _cut_into_packets(chosen, cuts, checked_bitrate(asked), largest, fill, effort)
    trial, cuts = tee(cuts)
    whole = one_message(chosen, trial, largest, asked, effort, fill=fill)
    return [whole] if whole else _cut_into_packets(chosen, cuts, asked or INTELLIGIBLE_BITRATE, largest, fill, effort)


def _cut_into_packets(
    chosen: Model, cuts: Iterable[Cut], bitrate: float, largest: int, fill: bool, effort: int
) -> list[bytes]:
    message = _survey(chosen, cuts, bitrate, largest, effort)
    if not message.samples:
        return [pack_packet(chosen, Packet(0, 0, 0, b"", message.label))]
    spans = plan_packets(message.needs, message.loudness, message.size, largest, FIXED_BYTES + label_bytes(chosen))
    if message.samples >= FAR_LAST_SAMPLES:
        spans[-1:] = _split(spans[-1], spans[-1][1] - 1)
    while True:
        pieces = [_piece(chosen, message, *span, effort) for span in spans]
        if fill:
            packets = [piece.encode(chosen, largest) for piece in inner_bar(pieces, "encoding")]
        else:
            packets = fit_total(chosen, pieces, message.size, largest)
        if max(map(len, packets)) <= largest:
            return packets
        finer = [
            part
            for span, packet in zip(spans, packets, strict=True)
            for part in (_split(span, sum(span) // 2) if len(packet) > largest else [span])
        ]
        if finer == spans:
            raise InputError(f"this audio needs packets of {max(map(len, packets))} bytes; got {largest}")
        spans = finer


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
