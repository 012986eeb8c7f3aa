"""A message as radio packets, each of which decodes alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import tee

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.codec.chunk import decode_chunk
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.budget import Piece, RateBudget, checked_bitrate, checked_size, fit_total, frame_levels
from malcodec.container.cutter import Cut
from malcodec.container.decoder import FADE_FRAMES
from malcodec.container.encoder import chunk_piece, cut_recording, one_message
from malcodec.container.format import LARGEST_PAYLOAD, parse_chunk
from malcodec.container.limits import IN_MEMORY_SECONDS
from malcodec.container.links import INTELLIGIBLE_BITRATE, link_bytes
from malcodec.container.reader import Coded
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model
from malcodec.packets.format import (
    FAR_LAST_SAMPLES,
    LONGEST_MESSAGE_MINUTES,
    Packet,
    pack_packet,
)
from malcodec.packets.plan import plan_packets
from malcodec.packets.reader import Placed, end_sample, read_packets
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.synthesis import Synthesiser

SMALLEST_PACKET = 50  # bytes; in fewer, a packet's fixed costs would leave too little for speech
DEFAULT_PACKET = 200
_LEAST_BITS = 0.05  # a frame's need, however silent it is


@dataclass(frozen=True)
class _Message:
    """A recording, with what it costs as a plain file: that shows where the bits do the most good."""

    frames: Frames
    samples: int
    size: int
    needs: np.ndarray  # (blocks,) bits
    loudness: np.ndarray  # (blocks,) dB, around the start of each


def _survey(model: Model, cuts: Iterable[Cut], bitrate: float) -> _Message:
    budget = RateBudget(bitrate)
    parts, bits, levels, size = [], [], [], 0
    for cut in cuts:
        seconds = cut.end / model.sample_rate
        if seconds > 60 * LONGEST_MESSAGE_MINUTES:
            raise InputError(f"a message in packets is at most {LONGEST_MESSAGE_MINUTES} minutes, and this is longer")
        if not cut.end:
            return _Message(cut.frames, 0, 0, np.zeros(0), np.zeros(0))
        piece, earning_frames = chunk_piece(model, cut)
        data = budget.spend(model, piece, earning_frames, seconds)
        spent = decode_chunk(model, parse_chunk(data, 0, complete=True)[0].payload, len(cut.frames)).bits
        parts.append(piece.frames)
        bits.append(spent["pitch"] + spent["path"] + spent["codes"] + _LEAST_BITS)
        levels.append(frame_levels(piece.frames, model.sample_rate))
        size += len(data)
    level = np.concatenate(levels)
    starts = np.arange(0, len(level), BLOCK_FRAMES)
    loudness = np.maximum(level[starts], level[starts - 1])
    return _Message(Frames.join(parts), cut.end, size, np.add.reduceat(np.concatenate(bits), starts), loudness)


def _piece(model: Model, message: _Message, start: int, stop: int) -> Piece:
    total = message.samples if stop == len(message.needs) else None
    return Piece(
        message.frames[start * BLOCK_FRAMES : stop * BLOCK_FRAMES],
        lambda payload: pack_packet(model, Packet(start, stop, total, payload)),
        float(message.needs[start:stop].sum()),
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
    model: ModelLike = None,
) -> list[bytes]:
    """Encode speech as packets, each of which decodes alone.

    Args:
        bitrate: covers all the bytes of all the packets. By default 800 bit/s, or 450 with `link`.
        packet_bytes: the most in each, 50 or more. By default 200, or what `link` carries.
        link: as for `encode`. Where that would give one message, the list holds just that.

    The other arguments are those of `encode`.
    """
    sizes = [] if link is None else [link_bytes(link)]
    sizes += [] if packet_bytes is None else [checked_size(packet_bytes, "packet_bytes", SMALLEST_PACKET)]
    largest = min(min(sizes, default=DEFAULT_PACKET), LARGEST_PAYLOAD)
    asked = None if bitrate is None else checked_bitrate(bitrate)
    chosen = as_model(model)
    cuts = cut_recording(chosen, samples, sample_rate)
    if link is None:
        return _cut_into_packets(chosen, cuts, checked_bitrate(asked), largest)
    trial, cuts = tee(cuts)
    whole = one_message(chosen, trial, largest, asked)
    return [whole] if whole else _cut_into_packets(chosen, cuts, asked or INTELLIGIBLE_BITRATE, largest)


def _cut_into_packets(chosen: Model, cuts: Iterable[Cut], bitrate: float, largest: int) -> list[bytes]:
    message = _survey(chosen, cuts, bitrate)
    if not message.samples:
        return [pack_packet(chosen, Packet(0, 0, 0, b""))]
    spans = plan_packets(message.needs, message.loudness, message.size, largest)
    if message.samples >= FAR_LAST_SAMPLES:
        spans[-1:] = _split(spans[-1], spans[-1][1] - 1)
    while True:
        packets = fit_total(chosen, [_piece(chosen, message, *span) for span in spans], message.size, largest)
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


def _play_run(model: Model, run: Sequence[Placed], output: np.ndarray) -> None:
    """Synthesise adjoining packets into the message's (samples,) `output`, fading at the gaps around them."""
    lead = FADE_FRAMES if run[0][0].start else 0
    tail = FADE_FRAMES if run[-1][0].total is None else 0
    position = (run[0][0].start * BLOCK_FRAMES - lead) * model.sample_rate // FRAME_RATE
    synthesiser = Synthesiser(model.sample_rate)
    parts = [Frames.silent(lead), *(decoded.frames for _, decoded in run), Frames.silent(tail)]
    for frames in [*filter(len, parts), None]:
        samples = (synthesiser.flush() if frames is None else synthesiser.push(frames))[: len(output) - position]
        output[position : position + len(samples)] = samples
        position += len(samples)


def decode_packets(
    packets: Iterable[Coded],
    *,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = IN_MEMORY_SECONDS,
) -> tuple[np.ndarray, int]:
    """Decode any of a message's packets, in any order, with or without repeats, zero padding or base64.

    The audio starts at the message's time 0, is silent where packets are missing, and ends with the latest packet.
    `salvage` skips packets that are damaged or from another message. The rest is as for `decode`.
    """
    chosen, usable, _ = read_packets(
        packets, model=model, path_only=path_only, salvage=salvage, max_seconds=max_seconds
    )
    return play_packets(chosen, usable), chosen.sample_rate


def play_packets(chosen: Model, usable: Sequence[Placed]) -> np.ndarray:
    """float32 (samples,) at the model's rate, from what `read_packets` gives."""
    if not usable:
        return np.zeros(0, np.float32)
    output = np.zeros(end_sample(chosen, usable[-1][0]), np.float32)
    gaps = [i for i in range(1, len(usable)) if usable[i][0].start > usable[i - 1][0].stop]
    with one_thread():
        for first, last in zip([0, *gaps], [*gaps, len(usable)], strict=True):
            _play_run(chosen, usable[first:last], output)
    if usable[-1][0].total is None:  # the message goes on, so there is no room for the synthesiser's own fade
        hop = chosen.sample_rate // FRAME_RATE
        output[-hop:] *= np.linspace(1, 0, hop, dtype=np.float32)
    return output
