"""Tells the files and folders that hold coded speech, by their names and first bytes."""

from pathlib import Path

from malcodec._support.files import read_head, walk
from malcodec.audio.headerless import RAW_SUFFIXES
from malcodec.audio.signatures import has_audio_signature
from malcodec.container.format import has_magic
from malcodec.container.text import is_text
from malcodec.packets import kiss

SUFFIX, PACKET_SUFFIX, FOLDER_SUFFIX, TEXT_SUFFIX, TALK_SUFFIX = ".mal", ".pkt", ".packets", ".base64", ".live"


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


def holds_coded(path: Path) -> bool:
    """Whether a path that may be a recording holds coded speech instead."""
    head = read_head(path)
    if path.suffix.lower() in RAW_SUFFIXES or has_audio_signature(head):
        return False
    return has_magic(head) or is_text(head) or holds_packets(path) or path.suffix.lower() in (TALK_SUFFIX, kiss.SUFFIX)


def is_named_coded(path: Path) -> bool:
    """Whether a folder run takes this for coded speech. Others use base64 too, so it must also begin as ours does."""
    if path.suffix.lower() == TEXT_SUFFIX and not path.is_dir():
        return is_text(read_head(path))
    return path.suffix.lower() in (SUFFIX, TALK_SUFFIX, kiss.SUFFIX) or (path.is_dir() and holds_packets(path))
