"""Audio in, a stream out."""

import base64
from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec.codec.effort import NO_FIT, Effort
from malcodec.container.budget import DEFAULT_BITRATE, Piece, RateBudget, checked_size, fit_total, weigh
from malcodec.container.coding import Coding, checked_coding
from malcodec.container.cutter import Cut
from malcodec.container.format import LARGEST_CHUNK, Chunk, Kind, pack_chunk
from malcodec.container.links import INTELLIGIBLE_BITRATE, fills, message_size
from malcodec.container.tags import pack_tags
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, model_format
from malcodec.vocoder.frames import FRAME_RATE


def chunk_piece(model: Model, cut: Cut, effort: Effort = NO_FIT) -> tuple[Piece, int]:
    """A cut as a chunk that is ready to be coded, and how many of its frames earn bytes."""
    index, count, version, wideband = cut.index, cut.count, model_format(model).version, cut.wideband

    def pack(payload: bytes) -> bytes:
        return pack_chunk(Chunk(Kind.AUDIO, model.id, index, count, payload, version, wideband))

    return weigh(cut.frames, pack, effort)


def _fit_stream(model: Model, pieces: list[Piece], total: float) -> bytes:
    """The best stream in `total` bytes, or else the smallest there is."""
    return b"".join(fit_total(model, pieces, int(min(total, LARGEST_CHUNK * len(pieces))), LARGEST_CHUNK))


def _wanted_bytes(piece: Piece, earning_frames: int, bitrate: float) -> float:
    earned = bitrate / 8 * earning_frames / FRAME_RATE
    return max(earned, piece.least_size(earned))


def one_message(coding: Coding, cuts: Iterable[Cut], size: int, fill: bool) -> bytes | None:
    """The speech as one stream of at most `size` bytes, or None if it needs more.

    It must get the chosen rate, or else the one that keeps the words. Unless it is to `fill` the message, it gets no
    more than the chosen rate, or else a file's. Silence needs next to nothing.
    """
    rates = coding.bitrate or INTELLIGIBLE_BITRATE, coding.bitrate or DEFAULT_BITRATE
    pieces, needed, enough = [], 0.0, 0.0
    for cut in cuts:
        piece, earning_frames = chunk_piece(coding.model, cut, coding.effort)
        if earning_frames:
            least, most = (_wanted_bytes(piece, earning_frames, rate) for rate in rates)
        else:
            least = most = len(piece.encode(coding.model, 0))
        needed, enough = needed + least, enough + most
        if needed > size:
            return None
        pieces.append(piece)
    data = _fit_stream(coding.model, pieces, size if fill else min(size, enough))
    return data if len(data) <= size else None


class Encoder:
    """Encodes audio that arrives in blocks. The bytes are those of `encode`, however the audio is cut.

    Each 10.24 s chunk comes out about 12.8 s after its start went in. With `max_bytes`, everything comes out at
    `flush`. The arguments are those of `encode`, without `link`, `fill` and `text`.
    """

    def __init__(
        self,
        sample_rate: int,
        bitrate: float | None = None,
        *,
        max_bytes: int | None = None,
        wideband: bool | None = None,
        denoise: bool = True,
        model: ModelLike = None,
        tags: Mapping[str, str] | None = None,
        effort: int | None = None,
        listener: PathLike | None = None,
    ) -> None:
        self._tags = pack_tags(tags)
        self._max_bytes = None if max_bytes is None else checked_size(max_bytes, "max_bytes", 0)
        self._coding = coding = checked_coding(model, bitrate, wideband, denoise, effort, listener)
        self._budget = RateBudget(coding.bitrate or DEFAULT_BITRATE)
        self._cutter = coding.cutter(sample_rate)
        self._waiting: list[Piece] = []
        self._seconds = 0.0
        self._flushed = False

    def push(self, block: ArrayLike) -> bytes:
        """Take the next (frames,) or (frames, channels) samples, and return the bytes that are ready: often none."""
        self._check_open()
        return self._encode(self._cutter.push(block))

    def flush(self) -> bytes:
        """End the stream, and return the rest of its bytes."""
        self._check_open()
        self._flushed = True
        data = self._encode(self._cutter.flush())
        return data if self._max_bytes is None else self._fit(self._max_bytes)

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("this Encoder has been flushed; make a new one for each stream")

    def _encode(self, cuts: Iterable[Cut]) -> bytes:
        ready = []
        for cut in cuts:
            piece, earning_frames = chunk_piece(self._coding.model, cut, self._coding.effort)
            self._seconds = cut.end_seconds
            if self._max_bytes is None:
                ready.append(self._budget.spend(self._coding.model, piece, earning_frames, self._seconds))
            else:
                self._waiting.append(piece)
        if not ready:
            return b""
        tags, self._tags = self._tags, b""
        return b"".join([tags, *ready])

    def _fit(self, max_bytes: int) -> bytes:
        pieces, self._waiting = self._waiting, []
        room: float = max(max_bytes - len(self._tags), 0)
        if self._coding.bitrate:
            room = min(room, self._coding.bitrate * self._seconds / 8)
        data = self._tags + _fit_stream(self._coding.model, pieces, room)
        if len(data) > max_bytes:
            raise InputError(
                f"{self._seconds:.2f} s of this audio needs at least {len(data)} bytes"
                f"{' with its tags' if self._tags else ''}, and the limit is {max_bytes}"
            )
        return data


def _encode_for_link(coding: Coding, cuts: Iterable[Cut], link: str, size: int, tags: bytes, fill: bool) -> bytes:
    if (data := one_message(coding, cuts, size - len(tags), fill)) is None:
        rate = f"{coding.bitrate:g} bit/s" if coding.bitrate else "a rate that keeps the words"
        advice = f"leave out the {len(tags)} bytes of tags" if tags else f"use encode_packets(..., link={link!r})"
        raise InputError(
            f"this speech does not fit one {link} message of {size} bytes at {rate}; "
            f"{advice}, or ask for a lower bitrate"
        )
    return tags + data


def encode(
    samples: ArrayLike,
    sample_rate: int,
    bitrate: float | None = None,
    *,
    max_bytes: int | None = None,
    link: str | None = None,
    fill: bool | None = None,
    text: bool = False,
    wideband: bool | None = None,
    denoise: bool = True,
    model: ModelLike = None,
    tags: Mapping[str, str] | None = None,
    effort: int | None = None,
    listener: PathLike | None = None,
) -> bytes:
    """Encode speech as the bytes of a `.mal` file.

    Args:
        samples: (frames,) or (frames, channels); integers, or floats with full scale at 1.
        sample_rate: of `samples`, in Hz.
        bitrate: 150 to 2400 bit/s; 800 if there is no `max_bytes` either. It is a ceiling on the whole file for any
            clip of 3 s or more.
        max_bytes: the best quality that fits in this many bytes. With `bitrate` as well, both limits hold.
        link: "meshtastic", "meshcore", "reticulum", "lxmf", "iridium", "lorawan" or "sms": one message on that link, at
            `bitrate`, or else at as much of 450 to 800 bit/s as fits. Longer speech is an error.
        fill: use all of the link's message, however short the speech. By default, only for "sms" with no `bitrate`.
        text: give base64, in ASCII bytes. `max_bytes` and `link` then count its characters.
        wideband: True carries speech up to 8 kHz and decodes at 16 kHz, and False up to 4 kHz, in the same bytes. By
            default it is True if `sample_rate` is over 8000.
        denoise: take the background out before it costs bits. False keeps it, and sounds that are not speech.
        model: a Model, its path, or the name of a shipped one.
        tags: text to store with the speech, such as `{"title": "Tower"}`: at most 4096 bytes, under names that are
            kept in lower case. They count towards `max_bytes` and `link`, and not towards `bitrate`.
        effort: 0 to 10: how long to search for the bytes that keep the words best. 10 takes about as long as the speech
            lasts. By default 2, or 5 with `link` or `listener`.
        listener: a Whisper's name, such as "whisper-base", or its folder, to judge that search beside the built-in
            listener. It is slower, and keeps more words. The decoder needs nothing new.

    Raises:
        InputError: the audio or a setting cannot be used, or nothing fits in `max_bytes` or on `link`.
    """
    size = message_size(link, None if max_bytes is None else checked_size(max_bytes, "max_bytes", 0), text)
    if link is not None and size is not None:
        block, coding = pack_tags(tags), checked_coding(model, bitrate, wideband, denoise, effort, listener, link)
        data = _encode_for_link(
            coding, coding.cuts(samples, sample_rate), link, size, block, fills(link, bitrate, fill)
        )
    elif fill:
        raise InputError("fill needs a link; for the best that fits a size of your own, give max_bytes")
    else:
        encoder = Encoder(
            sample_rate,
            bitrate,
            max_bytes=size,
            wideband=wideband,
            denoise=denoise,
            model=model,
            tags=tags,
            effort=effort,
            listener=listener,
        )
        data = encoder.push(samples) + encoder.flush()
    return base64.b64encode(data) if text else data
