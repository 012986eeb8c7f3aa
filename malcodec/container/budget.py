"""How many bytes each chunk or packet gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np

from malcodec._support.progress import inner_bar
from malcodec.codec.chunk_encoder import encode_chunk
from malcodec.codec.effort import NO_FIT, Effort
from malcodec.container.activity import faint_noise, greatest_near, talking
from malcodec.container.format import LARGEST_PAYLOAD
from malcodec.errors import InputError
from malcodec.model import Model
from malcodec.vocoder.frames import FRAME_RATE, Frames, band_centres

DEFAULT_BITRATE = 800
LOWEST_BITRATE, HIGHEST_BITRATE = 150, 2400

_SOUND_DB = -72.0  # a frame above this is sound...
_FAINT_SOUND_DB, _ABOVE_FLOOR_DB = -88.0, 15.0  # ...as is a fainter one that stands clear of the background...
_BELOW_PEAK_DB = 50.0  # ...unless it is this far below the chunk's loudest frame
_PAUSE_FRAMES = 75  # silence this close to sound is a pause, and earns bytes as sound does
_BACKGROUND_PERCENT = 10  # even steady talk leaves this many of its frames to the background
_PAUSE_NEED = 0.3  # a quieter frame's claim on shared bytes, where one of speech has 1
_CARRY_SECONDS = 2  # of unused bytes that pass to the next chunk, so that a long silence buys no burst
# A clip too short to pay for its header and level would otherwise be left with nothing for the speech.
_LEVEL_BYTES, _SHORT_CLIP_PAYLOAD = 6, 32
_ROOMY_BYTES, _ROOMY_BITRATE = 12, 80  # a payload with both of these holds all but the strangest sound


def checked_bitrate(bitrate: object) -> float:
    """The bit rate that a caller asked for, where None is the default."""
    if bitrate is None:
        return DEFAULT_BITRATE
    if not isinstance(bitrate, Real) or not LOWEST_BITRATE <= float(bitrate) <= HIGHEST_BITRATE:
        raise InputError(f"bitrate must be a number from {LOWEST_BITRATE} to {HIGHEST_BITRATE} bit/s; got {bitrate!r}")
    return float(bitrate)


def checked_size(size: object, name: str, least: int) -> int:
    """A number of bytes that a caller asked for."""
    if not isinstance(size, Integral) or isinstance(size, bool) or int(size) < least:
        raise InputError(f"{name} must be a whole number, {least} or more; got {size!r}")
    return int(size)


def checked_switch(value: object, name: str) -> bool:
    """The argument with this name, which is on or off."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def frame_levels(frames: Frames, sample_rate: int) -> np.ndarray:
    """(frames,) the power of each frame in dBFS."""
    widths = np.gradient(band_centres(sample_rate))
    return 10 * np.log10((np.exp(frames.envelope) * (widths / widths.sum())).sum(axis=1) + 1e-20)


def audible_frames(levels: np.ndarray) -> np.ndarray:
    """(frames,) booleans from a chunk's (frames,) dBFS: which are not silence."""
    if not len(levels):
        return np.zeros(0, bool)
    background = np.sort(levels)[len(levels) * _BACKGROUND_PERCENT // 100]
    audible = min(max(background + _ABOVE_FLOOR_DB, _FAINT_SOUND_DB), _SOUND_DB)
    return levels > max(audible, levels.max() - _BELOW_PEAK_DB)


@dataclass(frozen=True)
class Piece:
    """Frames to be coded as one payload, and how that payload becomes a chunk or a packet.

    `need` is its claim on bytes that several pieces share, in any unit.
    """

    frames: Frames
    pack: Callable[[bytes], bytes]
    need: float
    effort: Effort = NO_FIT

    def encode(self, model: Model, size: int) -> bytes:
        """The best that fits in `size` bytes once packed, or else the smallest there is."""
        room = min(max(size - len(self.pack(b"")), 0), LARGEST_PAYLOAD)
        room -= min(max(len(self.pack(bytes(room))) - size, 0), room)  # a longer payload may have a longer header
        return self.pack(encode_chunk(model, self.frames, room, self.effort) if len(self.frames) else b"")

    def has_room(self, size: int) -> bool:
        """Whether it can be counted on to fit in `size` bytes, with no trial."""
        return size >= len(self.pack(b"")) + _ROOMY_BYTES + _ROOMY_BITRATE / 8 * len(self.frames) / FRAME_RATE

    def least_size(self, earned: float) -> float:
        """The size below which it is not squeezed, if it has `earned` so many bytes."""
        return len(self.pack(b"")) + min(earned + _LEVEL_BYTES, _SHORT_CLIP_PAYLOAD)

    def unfitted(self) -> "Piece":
        """For a trial of sizes, which the fit of the path does not change."""
        return replace(self, effort=NO_FIT)


def weigh(frames: Frames, pack: Callable[[bytes], bytes], effort: Effort = NO_FIT) -> tuple[Piece, int]:
    """A chunk's piece, and how many of its frames earn bytes: those of sound, and the pauses around it.

    A chunk of silence is coded as digital silence. Steady faint noise earns nothing either, but is still coded.
    """
    levels = frame_levels(frames, frames.sample_rate)
    audible = audible_frames(levels)
    if not audible.any():
        return Piece(Frames.silent(len(frames)), pack, 0), 0
    sound = audible & ~faint_noise(frames, levels)
    earners = greatest_near(sound, _PAUSE_FRAMES)
    if not (count := int(earners.sum())):
        return Piece(frames, pack, 0), 0
    speech = int(talking(levels, earners).sum())
    return Piece(frames, pack, speech + _PAUSE_NEED * (count - speech), effort), count


class RateBudget:
    """Spends a bit rate chunk by chunk, so that the stream is under the ceiling wherever it ends."""

    def __init__(self, bitrate: float) -> None:
        self._bytes_a_second = bitrate / 8
        self._carried = 0.0
        self._spent = 0

    def spend(self, model: Model, piece: Piece, earning_frames: int, end_seconds: float) -> bytes:
        """Encode the next chunk, which ends `end_seconds` into the recording."""
        earned = self._bytes_a_second * earning_frames / FRAME_RATE
        size = min(earned + self._carried, self._bytes_a_second * end_seconds - self._spent)
        data = piece.encode(model, int(max(size, piece.least_size(earned))) if earning_frames else 0)
        self._spent += len(data)
        self._carried = min(max(self._carried + earned - len(data), 0), self._bytes_a_second * _CARRY_SECONDS)
        return data


def _share(model: Model, pieces: Sequence[Piece], floors: Sequence[int], total: int, largest: int) -> list[bytes]:
    """Give each piece its floor and its part of the rest. What one leaves unused goes to those after it."""
    spare = total - sum(floors)
    needs_left = np.cumsum([piece.need for piece in reversed(pieces)])[::-1]
    packed = []
    for piece, floor, need_left in zip(inner_bar(pieces, "encoding"), floors, needs_left, strict=True):
        extra = int(max(spare, 0) * (piece.need / need_left)) if piece.need else 0
        packed.append(piece.encode(model, min(floor + extra, largest)))
        spare -= len(packed[-1]) - floor
    return packed


def _settled_floors(
    model: Model, pieces: Sequence[Piece], floors: list[int], total: int, largest: int
) -> tuple[list[int], list[bytes]]:
    """The floors at which the pieces fit in `total` with no fit of the path, and those pieces, or else the smallest."""
    pieces = [piece.unfitted() for piece in pieces]
    packed = _share(model, pieces, floors, total, largest)
    if sum(map(len, packed)) <= total:
        return floors, packed
    smallest = [piece.encode(model, 0) for piece in pieces]
    floors = [len(data) for data in smallest]
    if sum(floors) < total:
        packed = _share(model, pieces, floors, total, largest)
    return floors, packed if sum(map(len, packed)) <= total else smallest


def fit_total(model: Model, pieces: Sequence[Piece], total: int, largest: int) -> list[bytes]:
    """The pieces in `total` bytes, shared by need, with at most `largest` for each.

    If they cannot fit, each is as small as it can be, and a total of exactly that size does fit. No path is fitted
    twice: where a piece may overrun its share, the shares are settled first.
    """
    floors = [len(piece.pack(b"")) + (_LEVEL_BYTES if piece.need else 1) for piece in pieces]
    for_a_need = (total - sum(floors)) / (sum(piece.need for piece in pieces) or 1)
    is_fitted, plain = any(piece.effort.level for piece in pieces), None
    if not is_fitted or not all(
        piece.has_room(int(floor + piece.need * for_a_need)) for piece, floor in zip(pieces, floors, strict=True)
    ):
        floors, plain = _settled_floors(model, pieces, floors, total, largest)
        if not is_fitted or sum(map(len, plain)) > total:
            return plain
    packed = _share(model, pieces, floors, total, largest)
    if sum(map(len, packed)) <= total:
        return packed
    return plain or _settled_floors(model, pieces, floors, total, largest)[1]
