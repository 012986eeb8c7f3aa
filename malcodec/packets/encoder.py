"""A message as radio packets, each of which decodes alone."""

import base64
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import tee

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec._support.progress import inner_bar
from malcodec.codec.chunk import decode_chunk
from malcodec.codec.effort import NO_FIT, Effort
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.budget import (
    DEFAULT_BITRATE,
    Piece,
    RateBudget,
    checked_size,
    fit_total,
    frame_levels,
)
from malcodec.container.coding import Coding, checked_coding
from malcodec.container.cutter import Cut
from malcodec.container.encoder import chunk_piece, one_message
from malcodec.container.format import LARGEST_PAYLOAD, parse_chunk
from malcodec.container.links import INTELLIGIBLE_BITRATE, fills, message_size
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike
from malcodec.packets.format import (
    FAR_LAST_SAMPLES,
    LONGEST_MESSAGE_MINUTES,
    MARKS,
    Label,
    Packet,
    label_bytes,
    pack_packet,
    stamped,
)
from malcodec.packets.plan import FIXED_BYTES, plan_packets
from malcodec.vocoder.frames import Frames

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


def check_message_length(seconds: float) -> None:
    """Refuse speech that packets cannot number."""
    if seconds > 60 * LONGEST_MESSAGE_MINUTES:
        raise InputError(f"a message in packets is at most {LONGEST_MESSAGE_MINUTES} minutes, and this is longer")


def _survey(model: Model, cuts: Iterable[Cut], bitrate: float, largest: int, effort: Effort) -> _Survey:
    budget = RateBudget(bitrate)
    parts, bits, levels, size = [], [], [], 0
    settings = f"{bitrate:g} {largest}{effort.listener or ''}"  # the same speech coded otherwise is another message
    digest = zlib.crc32(settings.encode(errors="replace"), effort.level)
    for cut in cuts:
        seconds = cut.end_seconds
        check_message_length(seconds)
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


def _piece(model: Model, message: _Survey, start: int, stop: int, effort: Effort) -> Piece:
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
    fill: bool | None = None,
    text: bool = False,
    wideband: bool | None = None,
    denoise: bool = True,
    model: ModelLike = None,
    effort: int | None = None,
    listener: PathLike | None = None,
) -> list[bytes]:
    """Encode speech as packets, each of which decodes alone.

    Args:
        bitrate: covers all the bytes of all the packets. By default 800 bit/s, or 450 with `link`.
        packet_bytes: the most in each, 50 or more. By default 200, or what `link` carries.
        link: as for `encode`. Where that would give one message, the list holds just that.
        fill: for links where a short packet costs as much as a full one. `bitrate` then only sets how many there are,
            and each is the best that fits. By default, only for "sms" with no `bitrate`.
        text: give each as base64, in ASCII bytes. `packet_bytes` and `link` then count its characters.

    The other arguments are those of `encode`.
    """
    largest, fill = _largest_packet(link, packet_bytes, text), fills(link, bitrate, fill)
    coding = checked_coding(model, bitrate, wideband, denoise, effort, listener, link)
    cuts, whole = coding.cuts(samples, sample_rate), None
    if isinstance(samples, np.ndarray) and samples.ndim:
        check_message_length(len(samples) / sample_rate)  # at once, where the length is known
    if link is not None:
        trial, cuts = tee(cuts)
        whole = one_message(coding, trial, largest, fill)
    rate = coding.bitrate or (DEFAULT_BITRATE if link is None else INTELLIGIBLE_BITRATE)
    packets = [whole] if whole else stamped(coding.model, _cut_into_packets(coding, cuts, rate, largest, fill))
    return [base64.b64encode(packet) for packet in packets] if text else packets


def _largest_packet(link: str | None, packet_bytes: int | None, text: bool) -> int:
    limit = None if link else DEFAULT_PACKET
    if packet_bytes is not None:
        limit = checked_size(packet_bytes, "packet_bytes", SMALLEST_PACKET)
    if (size := message_size(link, limit, text) or 0) < SMALLEST_PACKET:
        raise InputError(
            f"a line of this text holds {size} bytes, and a packet needs {SMALLEST_PACKET} or more; "
            "send it as bytes, without --text"
        )
    return min(size, LARGEST_PAYLOAD)


def _cut_into_packets(coding: Coding, cuts: Iterable[Cut], bitrate: float, largest: int, fill: bool) -> list[bytes]:
    model = coding.model
    message = _survey(model, cuts, bitrate, largest, coding.effort)
    if not message.samples:
        return [pack_packet(model, Packet(0, 0, 0, b"", message.label))]
    spans = plan_packets(message.needs, message.loudness, message.size, largest, FIXED_BYTES + label_bytes(model))
    if message.samples >= FAR_LAST_SAMPLES:
        spans[-1:] = _split(spans[-1], spans[-1][1] - 1)
    has_room = all(_piece(model, message, *span, NO_FIT).has_room(largest) for span in spans)
    effort = coding.effort if has_room else NO_FIT  # where a span may have to be split, that is settled before the fit
    while True:
        pieces = [_piece(model, message, *span, effort) for span in spans]
        if fill:
            packets = [piece.encode(model, largest) for piece in inner_bar(pieces, "encoding")]
        else:
            packets = fit_total(model, pieces, message.size, largest)
        if max(map(len, packets)) <= largest:
            if effort == coding.effort:
                return packets
            effort = coding.effort
            continue
        finer = [
            part
            for span, packet in zip(spans, packets, strict=True)
            for part in (_split(span, sum(span) // 2) if len(packet) > largest else [span])
        ]
        if finer == spans:
            raise InputError(f"this audio needs packets of {max(map(len, packets))} bytes; got {largest}")
        spans = finer
