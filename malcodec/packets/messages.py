"""A message as radio packets, each of which decodes alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.codec.chunk import BLOCK_FRAMES, DecodedChunk, decode_chunk
from malcodec.container.budget import Piece, RateBudget, checked_bitrate, checked_size, fit_total, frame_levels
from malcodec.container.cutter import Cut, Cutter
from malcodec.container.decoder import FADE_FRAMES
from malcodec.container.encoder import chunk_piece
from malcodec.container.format import LARGEST_PAYLOAD, parse_chunk
from malcodec.container.reader import Bytes
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model
from malcodec.packets.format import (
    FAR_LAST_SAMPLES,
    LONGEST_MESSAGE_MINUTES,
    Packet,
    pack_packet,
)
from malcodec.packets.plan import plan_packets
from malcodec.packets.reader import end_sample, read_packets
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.synthesis import Synthesiser

SMALLEST_PACKET = 50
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
    packet_bytes: int = 200,
    model: ModelLike = None,
) -> list[bytes]:
    """Encode speech as packets of at most `packet_bytes` (50 or more), each of which decodes alone.

    `bitrate` covers all the bytes of all the packets. The other arguments are those of `encode`.
    """
    bitrate = checked_bitrate(bitrate)
    largest = min(checked_size(packet_bytes, "packet_bytes", SMALLEST_PACKET), LARGEST_PAYLOAD)
    chosen = as_model(model)
    cutter = Cutter(sample_rate, chosen.sample_rate)
    message = _survey(chosen, chain(cutter.push(samples), cutter.flush()), bitrate)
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
            raise InputError(f"this audio needs packets of {max(map(len, packets))} bytes; got {packet_bytes}")
        spans = finer


def _play_run(model: Model, run: Sequence[tuple[Packet, DecodedChunk]], output: np.ndarray) -> None:
    """Synthesise packets that follow on from each other, fading from and into the gaps around them."""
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
    packets: Iterable[Bytes], *, model: ModelLike = None, path_only: bool = False, salvage: bool = False
) -> tuple[np.ndarray, int]:
    """Decode any of a message's packets, in any order, with or without repeats.

    The audio starts at the message's time 0, is silent where packets are missing, and ends with the latest packet.
    `salvage` skips packets that are damaged or from another message. The rest is as for `decode`.
    """
    chosen, usable, _ = read_packets(packets, model=model, path_only=path_only, salvage=salvage)
    if not usable:
        return np.zeros(0, np.float32), chosen.sample_rate
    output = np.zeros(end_sample(chosen, usable[-1][0]), np.float32)
    gaps = [i for i in range(1, len(usable)) if usable[i][0].start > usable[i - 1][0].stop]
    with one_thread():
        for first, last in zip([0, *gaps], [*gaps, len(usable)], strict=True):
            _play_run(chosen, usable[first:last], output)
    if usable[-1][0].total is None:  # the message goes on, so there is no room for the synthesiser's own fade
        hop = chosen.sample_rate // FRAME_RATE
        output[-hop:] *= np.linspace(1, 0, hop, dtype=np.float32)
    return output, chosen.sample_rate
