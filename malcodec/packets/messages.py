"""A message as radio packets, each of which decodes alone."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import tee

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.codec.chunk import decode_chunk
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.synthesiser import make_synthesiser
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
    MARKS,
    Label,
    Packet,
    label_bytes,
    pack_packet,
)
from malcodec.packets.plan import FIXED_BYTES, plan_packets
from malcodec.packets.reader import Message, Placed, end_sample, read_packets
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


def _survey(model: Model, cuts: Iterable[Cut], bitrate: float, largest: int) -> _Survey:
    budget = RateBudget(bitrate)
    parts, bits, levels, size = [], [], [], 0
    digest = zlib.crc32(f"{bitrate:g} {largest}".encode())  # the same speech, cut otherwise, is another message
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


def _piece(model: Model, message: _Survey, start: int, stop: int) -> Piece:
    total = message.samples if stop == len(message.needs) else None
    return Piece(
        message.frames[start * BLOCK_FRAMES : stop * BLOCK_FRAMES],
        lambda payload: pack_packet(model, Packet(start, stop, total, payload, message.label)),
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
    wideband: bool = False,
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
    cuts = cut_recording(chosen, samples, sample_rate, wideband)
    if link is None:
        return _cut_into_packets(chosen, cuts, checked_bitrate(asked), largest)
    trial, cuts = tee(cuts)
    whole = one_message(chosen, trial, largest, asked)
    return [whole] if whole else _cut_into_packets(chosen, cuts, asked or INTELLIGIBLE_BITRATE, largest)


def _cut_into_packets(chosen: Model, cuts: Iterable[Cut], bitrate: float, largest: int) -> list[bytes]:
    message = _survey(chosen, cuts, bitrate, largest)
    if not message.samples:
        return [pack_packet(chosen, Packet(0, 0, 0, b"", message.label))]
    spans = plan_packets(message.needs, message.loudness, message.size, largest, FIXED_BYTES + label_bytes(chosen))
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


def _play_run(model: Model, run: Sequence[Placed], sample_rate: int, output: np.ndarray) -> None:
    """Synthesise adjoining packets into the message's (samples,) `output`, fading at the gaps around them."""
    lead = FADE_FRAMES if run[0][0].start else 0
    tail = FADE_FRAMES if run[-1][0].total is None else 0
    position = (run[0][0].start * BLOCK_FRAMES - lead) * sample_rate // FRAME_RATE
    synthesiser = make_synthesiser(model, sample_rate)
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
    `salvage` skips packets that are damaged, and of several messages plays the one with the most packets. The rest is
    as for `decode`.
    """
    message = read_packets(packets, model=model, path_only=path_only, salvage=salvage, max_seconds=max_seconds)
    return play_packets(message), message.sample_rate


def play_packets(message: Message) -> np.ndarray:
    """float32 (samples,) at the message's rate."""
    usable = message.usable
    if not usable:
        return np.zeros(0, np.float32)
    output = np.zeros(end_sample(message.model, usable[-1][0]), np.float32)
    gaps = [i for i in range(1, len(usable)) if usable[i][0].start > usable[i - 1][0].stop]
    with one_thread():
        for first, last in zip([0, *gaps], [*gaps, len(usable)], strict=True):
            _play_run(message.model, usable[first:last], message.sample_rate, output)
    if usable[-1][0].total is None:  # the message goes on, so there is no room for the synthesiser's own fade
        hop = message.sample_rate // FRAME_RATE
        output[-hop:] *= np.linspace(1, 0, hop, dtype=np.float32)
    return output
