"""Walks the frames of MPEG audio, to find the recordings in a file that joins several."""

import re
from functools import lru_cache
from mmap import mmap

from malcodec.audio.metadata import HEAD_BYTES, tag_size
from malcodec.audio.signatures import has_audio_signature
from malcodec.audio.source import unused

_RATES = (44100, 48000, 32000)  # Hz in MPEG-1; MPEG-2 halves them, and MPEG-2.5 quarters them
_KILOBITS = {  # a second, by whether it is MPEG-1 and by layer
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_SURE_FRAMES = 4  # in a row and of one kind, which other data all but never imitates
_FIRST_FRAME_WITHIN = 1 << 16  # bytes that are not tags; otherwise the file is something else
_FRAME_OR_TAG = re.compile(rb"\xff[\xe0-\xff]|ID3[\2-\4]\0|APETAGEX")
# The frame that an encoder puts first: empty side information, a name, and perhaps the number of frames after it.
_LEAD_FRAME = re.compile(rb"\0{7,32}(?:(?:Xing|Info)\0\0\0(.)(....)|VBRI)", re.DOTALL)


@lru_cache(maxsize=1024)
def _frame(head: bytes) -> tuple[int, tuple[int, int, bool]] | None:
    """From a frame's first four bytes: its size in bytes, and its kind, which is the layer, rate and whether mono."""
    if len(head) < 4 or head[0] != 0xFF or head[1] < 0xE0:
        return None
    version, layer, speed, rate_index = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3), head[2] >> 4, head[2] >> 2 & 3
    if version == 1 or layer == 4 or speed in (0, 15) or rate_index == 3:
        return None
    is_first, padding = version == 3, head[2] >> 1 & 1
    rate = _RATES[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    bitrate = 1000 * _KILOBITS[is_first, layer if is_first else min(layer, 2)][speed - 1]
    if layer == 1:
        size = 4 * (12 * bitrate // rate + padding)
    else:
        size = (72 if layer == 3 and not is_first else 144) * bitrate // rate + padding
    return size, (layer, rate, head[3] >> 6 == 3)


def _count(lead: re.Match[bytes]) -> int:
    """The frames that a lead frame counts. A recorder that is killed leaves 0."""
    return int.from_bytes(lead[2]) if lead[1] and lead[1][0] & 1 else 0


def _run(data: mmap, start: int, end: int) -> tuple[int, int]:
    """Where the recording that begins at `start` ends, and its number of frames."""
    position, count, kind, stated = start, 0, None, None
    while (
        position < end
        and count != stated
        and (frame := _frame(data[position : position + 4]))
        and kind in (None, frame[1])
    ):
        if lead := _LEAD_FRAME.match(data, position + 6):
            if count:
                break
            stated = _count(lead) + 1 if _count(lead) else None
        position, count, kind = position + frame[0], count + 1, frame[1]
    return min(position, end), count


def uncounted_start(head: bytes) -> int | None:
    """Where the audio starts in the frames that begin with `head`, or None if the first of them counts the others."""
    if not ((frame := _frame(head[:4])) and (lead := _LEAD_FRAME.match(head, 6))):
        return 0
    return None if _count(lead) else frame[0]


def starts_mpeg(data: mmap, start: int) -> bool:
    """Whether a recording begins at `start`."""
    return _run(data, start, min(start + _FIRST_FRAME_WITHIN, len(data)))[1] >= _SURE_FRAMES


def mpeg_parts(data: mmap, position: int, end: int, notes: list[str]) -> list[tuple[int, int]]:
    """The first byte of each recording from `position` to `end`, and the byte after its last, if that is MPEG audio.

    A recording ends where a decoder would stop or stumble: at its stated length, a change of kind, or a break.
    """
    parts: list[tuple[int, int]] = []
    if data[position] != 0xFF and data[position : position + 3] != b"ID3":
        return parts
    skipped = 0
    while position < end and (parts or skipped < _FIRST_FRAME_WITHIN):
        if size := tag_size(data[position : position + HEAD_BYTES]):
            position += size
            continue
        if not (parts or skipped) and data[position] != 0xFF and has_audio_signature(data[position : position + 64]):
            break
        stop, count = _run(data, position, end)
        if count >= _SURE_FRAMES:
            parts.append((position, stop))
        else:
            found = _FRAME_OR_TAG.search(data, position + 1, end)
            stop = found.start() if found else end
            skipped += len(data[position:stop].strip(b"\0"))
        position = stop
    notes += unused(skipped) if parts else []
    return parts
