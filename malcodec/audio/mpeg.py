"""Walks the frames of MPEG audio, to find the recordings in a file that joins several."""

import re
from functools import lru_cache
from mmap import mmap

from malcodec.audio.metadata import HEAD_BYTES, tag_size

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


def _run(data: mmap, start: int) -> tuple[int, int]:
    """Where the recording that begins at `start` ends, and its number of frames."""
    position, count, kind, stated = start, 0, None, None
    while count != stated and (frame := _frame(data[position : position + 4])) and kind in (None, frame[1]):
        if lead := _LEAD_FRAME.match(data, position + 6):
            if count:
                break
            if lead[1] and lead[1][0] & 1 and any(lead[2]):
                stated = int.from_bytes(lead[2]) + 1
        position, count, kind = position + frame[0], count + 1, frame[1]
    return min(position, len(data)), count


def mpeg_parts(data: mmap) -> tuple[list[tuple[int, int]], int]:
    """The first byte of each recording and the byte after its last, and how many bytes are neither audio nor tags.

    A recording ends where a decoder would stop or stumble: at its stated length, a change of kind, or a break.
    """
    parts: list[tuple[int, int]] = []
    position = skipped = 0
    while position < len(data) and (parts or skipped < _FIRST_FRAME_WITHIN):
        if size := tag_size(data[position : position + HEAD_BYTES]):
            position += size
            continue
        stop, count = _run(data, position)
        if count >= _SURE_FRAMES:
            parts.append((position, stop))
        else:
            found = _FRAME_OR_TAG.search(data, position + 1)
            stop = found.start() if found else len(data)
            skipped += len(data[position:stop].strip(b"\0"))
        position = stop
    return parts, skipped
