"""Tells the files and folders that hold coded speech, by their names and first bytes."""

import re
from pathlib import Path

from malcodec._support.files import read_head, walk
from malcodec.container.text import ascii_text
from malcodec.packets import kiss

SUFFIX, PACKET_SUFFIX, FOLDER_SUFFIX, TEXT_SUFFIX, TALK_SUFFIX = ".mal", ".pkt", ".packets", ".base64", ".live"
# In base64 a stream begins with o to v, and a packet with A to P, w to z or a digit. Neither has under 8 characters.
_TEXT_START = re.compile(rb"\W*[A-Po-z0-9][\w+/-]{7}")


def is_packet_file(path: Path) -> bool:
    """Whether this is a file that is named as a packet."""
    return path.suffix.lower() == PACKET_SUFFIX and path.is_file()


def holds_packets(path: Path) -> bool:
    """Whether this is a packet's file, or a folder that has those and no streams."""
    if not path.is_dir():
        return is_packet_file(path)
    return any(map(is_packet_file, path.iterdir())) and not any(
        file.suffix.lower() == SUFFIX for file in walk(path, {})
    )


def is_named_coded(path: Path) -> bool:
    """Whether this is named as coded speech. Others use base64 too, so it must also begin as ours does."""
    if path.suffix.lower() == TEXT_SUFFIX and not path.is_dir():
        return bool(_TEXT_START.match(ascii_text(read_head(path))))
    return path.suffix.lower() in (SUFFIX, TALK_SUFFIX, kiss.SUFFIX) or (path.is_dir() and holds_packets(path))
