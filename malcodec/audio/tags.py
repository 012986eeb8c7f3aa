"""A recording's title, date and other tags."""

import os
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import soundfile

from malcodec._support.files import STANDARD, PathLike, read_head
from malcodec.audio.containers import has_ffmpeg
from malcodec.audio.signatures import format_name
from malcodec.audio.writing import TAG_NAMES

_FFMPEG_NAMES = {"creation_time": "date", "track": "tracknumber"}  # a date of its own sorts later, and wins
_ORIGIN = re.compile(rb"bext.{324}(\d{4}).(\d\d).(\d\d)(\d\d).(\d\d).(\d\d)", re.DOTALL)  # in Broadcast WAV


def read_tags(path: PathLike) -> dict[str, str]:
    """Those of TAG_NAMES that a file has, and "start_time" in ISO 8601. A pipe or an unreadable file has none."""
    if path == STANDARD or not (head := read_head(Path(path), 1 << 16)):
        return {}
    try:
        with Path(path).open("rb") as file, soundfile.SoundFile(os.dup(file.fileno())) as sound:
            found = sound.copy_metadata()
    except soundfile.LibsndfileError:
        if not (format_name(head) and has_ffmpeg()):
            return {}
        from malcodec.audio.pyav import pyav_tags

        named = {name.lower(): text for name, text in pyav_tags(Path(path)).items()}
        found = {_FFMPEG_NAMES.get(name, name): text for name, text in sorted(named.items())}
    if origin := _ORIGIN.search(head):
        with suppress(ValueError):
            found["start_time"] = datetime.strptime(b"".join(origin.groups()).decode(), "%Y%m%d%H%M%S").isoformat()
    return {name: text for name in (*TAG_NAMES, "start_time") if (text := found.get(name, "").strip())}
