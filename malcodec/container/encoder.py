"""Audio in, a stream out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from numpy.typing import ArrayLike

from malcodec.codec.effort import checked_effort
from malcodec.container.budget import Piece, RateBudget, checked_bitrate, checked_size, fit_total, weigh
from malcodec.container.cutter import Cut, Cutter
from malcodec.container.format import LARGEST_CHUNK, Chunk, Kind, pack_chunk
from malcodec.container.links import INTELLIGIBLE_BITRATE, named_link
from malcodec.container.tags import pack_tags
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model, model_format
from malcodec.vocoder.frames import FRAME_RATE


def chunk_piece(model: Model, cut: Cut, effort: int = 0) -> tuple[Piece, int]:
    """A cut as a chunk that is ready to be coded, and how many of its frames earn bytes."""
    index, count, version, wideband = cut.index, cut.count, model_format(model).version, cut.wideband

    def pack(payload: bytes) -> bytes:
        return pack_chunk(Chunk(Kind.AUDIO, model.id, index, count, payload, version, wideband))

    return weigh(cut.frames, pack, effort)


def cut_recording(model: Model, samples: ArrayLike, sample_rate: int, wideband: bool) -> Iterable[Cut]:
    """The chunks of a whole recording, (frames,) or (frames, channels) at `sample_rate` Hz, analysed one at a time."""
    cutter = Cutter(sample_rate, model, wideband)
    return chain(cutter.push(samples), cutter.flush())


def _fit_stream(model: Model, pieces: Sequence[Piece], seconds: float, max_bytes: int, bitrate: float | None) -> bytes:
    """The best stream within both limits, or else the smallest there is."""
    total = min(max_bytes, LARGEST_CHUNK * len(pieces))
    if bitrate is not None:
        total = min(total, int(bitrate * seconds / 8))
    return b"".join(fit_total(model, pieces, total, LARGEST_CHUNK))


def one_message(
    model: Model, cuts: Iterable[Cut], max_bytes: int, bitrate: float | None, effort: int, *, fill: bool = False
) -> bytes | None:
    """The best stream in `max_bytes`, or None if that would lose the words.

    Speech must get the rate that keeps them, or `bitrate` if the caller asked for less. Silence needs next to nothing.
    With `fill`, `bitrate` is no ceiling.
    """
    least_rate = INTELLIGIBLE_BITRATE if bitrate is None else min(bitrate, INTELLIGIBLE_BITRATE)
    pieces, needed, seconds = [], 0.0, 0.0
    for cut in cuts:
        piece, earning_frames = chunk_piece(model, cut, effort)
        fixed = piece.pack(b"") if earning_frames else piece.encode(model, 0)
        needed += max(least_rate / 8 * earning_frames / FRAME_RATE, len(fixed))
        if needed > max_bytes:
            return None
        pieces.append(piece)
        seconds = cut.end_seconds
    data = _fit_stream(model, pieces, seconds, max_bytes, None if fill else bitrate)
    return data if len(data) <= max_bytes else None


class Encoder:
    """Encodes audio that arrives in blocks. The bytes are those of `encode`, however the audio is cut.

    Each 10.24 s chunk comes out about 12.8 s after its start went in. With `max_bytes`, everything comes out at
    `flush`. The arguments are those of `encode`, without `link`.
    """

    def __init__(
        self,
        sample_rate: int,
        bitrate: float | None = None,
        *,
        max_bytes: int | None = None,
        wideband: bool = False,
        model: ModelLike = None,
        tags: Mapping[str, str] | None = None,
        effort: int | None = None,
    ) -> None:
        self._effort = checked_effort(effort)
        self._tags = pack_tags(tags)
        self._max_bytes = None if max_bytes is None else checked_size(max_bytes, "max_bytes", 0)
        self._bitrate = None if bitrate is None else checked_bitrate(bitrate)
        self._budget = RateBudget(checked_bitrate(bitrate))
        self._model = as_model(model)
        self._cutter = Cutter(sample_rate, self._model, wideband)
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
            piece, earning_frames = chunk_piece(self._model, cut, self._effort)
            self._seconds = cut.end_seconds
            if self._max_bytes is None:
                ready.append(self._budget.spend(self._model, piece, earning_frames, self._seconds))
            else:
                self._waiting.append(piece)
        if not ready:
            return b""
        tags, self._tags = self._tags, b""
        return b"".join([tags, *ready])

    def _fit(self, max_bytes: int) -> bytes:
        pieces, self._waiting = self._waiting, []
        room = max(max_bytes - len(self._tags), 0)
        data = self._tags + _fit_stream(self._model, pieces, self._seconds, room, self._bitrate)
        if len(data) > max_bytes:
            raise InputError(
                f"{self._seconds:.2f} s of this audio needs at least {len(data)} bytes"
                f"{' with its tags' if self._tags else ''}, and the limit is {max_bytes}"
            )
        return data


def _encode_for_link(
    model: Model, cuts: Iterable[Cut], bitrate: float | None, max_bytes: int | None, link: str, tags: bytes, effort: int
) -> bytes:
    size = named_link(link).size
    size = size if max_bytes is None else min(size, checked_size(max_bytes, "max_bytes", 0))
    rate = None if bitrate is None else checked_bitrate(bitrate)
    if (data := one_message(model, cuts, size - len(tags), rate, effort)) is None:
        advice = f"leave out the {len(tags)} bytes of tags" if tags else f"use encode_packets(..., link={link!r})"
        raise InputError(
            f"this speech does not fit one {link} message of {size} bytes at a rate that keeps the words; "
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
    wideband: bool = False,
    model: ModelLike = None,
    tags: Mapping[str, str] | None = None,
    effort: int | None = None,
) -> bytes:
    """Encode speech as the bytes of a `.mal` file.

    Args:
        samples: (frames,) or (frames, channels); integers, or floats with full scale at 1.
        sample_rate: of `samples`, in Hz.
        bitrate: 150 to 2400 bit/s; 800 if there is no `max_bytes` either. It is a ceiling on the whole file for any
            clip of 3 s or more.
        max_bytes: the best quality that fits in this many bytes. With `bitrate` as well, both limits hold.
        link: "meshtastic", "meshcore", "reticulum", "lxmf", "iridium", "lorawan" or "sms": as `max_bytes` with the size
            of one message on that link, but an error if the speech would get less than 450 bit/s (or less than a lower
            `bitrate`).
        wideband: carry speech up to 8 kHz in place of 4, in the same bytes. The stream then decodes at 16 kHz. It needs
            a version 2 model.
        model: a Model, its path, or the name of a shipped one.
        tags: text to store with the speech, such as `{"title": "Tower"}`: at most 4096 bytes, under names that are
            kept in lower case. They count towards `max_bytes` and `link`, and not towards `bitrate`.
        effort: 0 to 10: how long to search for the bytes that keep the words best. 10 takes about as long as the speech
            lasts. By default 0, or 5 with `link`.

    Raises:
        InputError: the audio or a setting cannot be used, or nothing fits in `max_bytes` or on `link`.
    """
    if link is not None:
        chosen, block = as_model(model), pack_tags(tags)
        cuts = cut_recording(chosen, samples, sample_rate, wideband)
        return _encode_for_link(chosen, cuts, bitrate, max_bytes, link, block, checked_effort(effort, link))
    encoder = Encoder(
        sample_rate, bitrate, max_bytes=max_bytes, wideband=wideband, model=model, tags=tags, effort=effort
    )
    return encoder.push(samples) + encoder.flush()
