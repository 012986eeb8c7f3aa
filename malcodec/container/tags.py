"""What a recording is about: names and values in a block before a stream's first chunk. docs/framing.md specifies it.

0xB8 | length | name=value, 0 | name=value, 0 | ... | checksum
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from malcodec._support.progress import CONTROLS, escaped
from malcodec.container.format import CHECKSUM_BYTES, Incomplete, checksum
from malcodec.errors import InputError, StreamError

Tags = dict[str, str]

TAGS_BYTE = b"\xb8"
MOST_TAG_BYTES = 4096
START_TIME = "start_time"
_HEADER_BYTES = 3
_NAME = re.compile(r"[a-z0-9][a-z0-9 _.:-]{0,63}")
_DATE_AND_TIME = re.compile(r"[\d-]{8,10}[T ]\d\d")  # `fromisoformat` would take a date alone for its midnight
_NOT_IN_A_LINE = re.compile(f"[{CONTROLS}\t\n]")


def start_time(tags: Mapping[str, str]) -> datetime | None:
    """When the recording began, if the tags say so."""
    with suppress(ValueError):
        if _DATE_AND_TIME.match(text := tags.get(START_TIME, "").strip()):
            return datetime.fromisoformat(text)
    return None


def audio_tags(tags: Mapping[str, str], start: float) -> Tags:
    """The tags for a recording's audio from `start` seconds on. Audio files have no start time, but may have a date."""
    moved = dict(tags)
    if start and (began := start_time(tags)):
        del moved[START_TIME]
        with suppress(OverflowError):
            moved[START_TIME] = (began + timedelta(seconds=start)).isoformat()
    if START_TIME in moved and "date" not in moved:
        moved["date"] = moved.pop(START_TIME)
    return moved


def _entry(name: object, value: object) -> bytes:
    if not isinstance(name, str) or not name.isascii() or not _NAME.fullmatch(name.lower()):
        raise InputError(
            "a tag's name must be 1 to 64 ASCII letters, digits, spaces or _.:- and begin with a letter or digit; "
            f"got {name!r}"
        )
    name = name.lower()
    if name == START_TIME and isinstance(value, datetime):
        value = value.isoformat()
    if not isinstance(value, str):
        raise InputError(f"the tag {name} must be text; got {type(value).__name__}")
    if name == START_TIME and start_time({name: value}) is None:
        raise InputError(f"the tag {name} must be a date and time such as 2026-05-01T14:03:00; got {value!r}")
    if found := re.search("[\0\ud800-\udfff]", value):
        raise InputError(f"the tag {name} has {found[0]!r}; expected Unicode text with no NUL")
    return f"{name}={value}\0".encode()


def pack_tags(tags: object) -> bytes:
    """The block for the tags that a caller gave. No tags make no bytes."""
    if not isinstance(tags, Mapping | None):
        raise InputError(f"tags must be a dictionary of names and values; got {type(tags).__name__}")
    if not tags:
        return b""
    body = b"".join(_entry(name, value) for name, value in tags.items())
    if len({name.lower() for name in tags}) < len(tags):
        raise InputError("two of the tags' names differ only in letter case, which is not kept")
    if len(body) > MOST_TAG_BYTES:
        raise InputError(f"the tags take {len(body)} bytes, and the limit is {MOST_TAG_BYTES}")
    block = TAGS_BYTE + len(body).to_bytes(2) + body
    return block + checksum(block).to_bytes(CHECKSUM_BYTES)


def parse_tags(data: bytes | bytearray) -> tuple[Tags, int]:
    """The tags that a stream begins with, if any, and the bytes that they take.

    Raises:
        Incomplete: more bytes are needed.
        StreamError: the block is damaged.
    """
    if not data.startswith(TAGS_BYTE):
        return {}, 0
    if (length := int.from_bytes(data[1:_HEADER_BYTES])) > MOST_TAG_BYTES:
        raise StreamError(f"they declare {length} bytes, and the limit is {MOST_TAG_BYTES}")
    stop = _HEADER_BYTES + length
    if len(data) < stop + CHECKSUM_BYTES:
        raise Incomplete("the data ends inside them")
    if checksum(data[:stop]) != int.from_bytes(data[stop : stop + CHECKSUM_BYTES]):
        raise StreamError("the checksum does not match")
    entries = (entry.partition("=") for entry in data[_HEADER_BYTES:stop].decode(errors="replace").split("\0"))
    return {name: value for name, sign, value in entries if sign and _NAME.fullmatch(name)}, stop + CHECKSUM_BYTES


def tags_before(data: bytes, stop: int) -> bytes:
    """The intact block that ends at `stop`, or no bytes."""
    start, earliest = stop, max(stop - _HEADER_BYTES - MOST_TAG_BYTES - CHECKSUM_BYTES, 0)
    while (start := data.rfind(TAGS_BYTE, earliest, start)) >= 0:
        if int.from_bytes(data[start + 1 : start + _HEADER_BYTES]) == stop - start - _HEADER_BYTES - CHECKSUM_BYTES:
            with suppress(StreamError):
                return data[start:stop][: parse_tags(data[start:stop])[1]]
    return b""


def with_kept(given: Mapping[str, str], found: Mapping[str, str]) -> tuple[Tags, list[str]]:
    """The `given` tags with as many of a recording's own as can be stored, and a sentence for each of the rest.

    The shortest are taken first, so that a picture or the lyrics cannot crowd out the title.
    """
    own = {name.lower(): value for name, value in given.items()}
    others = {name.lower(): value for name, value in found.items() if name.lower() not in own}
    room, notes = MOST_TAG_BYTES - sum(len(_entry(*tag)) for tag in own.items()), []
    for name, value in sorted(others.items(), key=lambda tag: len(tag[1])):
        try:
            if (size := len(_entry(name, value))) > room:
                raise InputError(f"{name} takes {size} bytes, and {room} of the tags' {MOST_TAG_BYTES} are left")
            room -= size
        except InputError as error:
            notes.append(f"a tag is left out: {inert(str(error)[:200])}")
            del others[name]
    return others | own, notes


def inert(text: str) -> str:
    """A stranger's text as one line that cannot steer a terminal: controls become escapes such as \\n and \\x1b."""
    return escaped(text, _NOT_IN_A_LINE)
