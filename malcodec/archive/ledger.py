"""What each output of a folder run was made from, and with which settings, so that "already done" is true.

Each folder of outputs has a hidden file with a line of JSON for each entry. Lines are only added, so neither an
interruption nor a second run at the same time loses one, and the last for a name holds.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from malcodec.packets.files import is_packet_file

LEDGER = ".malcodec-made"
_DIGEST_CHARACTERS = 16
_LONGEST_SETTING = 40  # characters; a longer one, such as a list of words, is kept as its digest
_CLOCK_STEPS_NS = (100, 10**3, 10**6, 10**7, 10**9, 2 * 10**9)  # to which file systems cut times, from NTFS to FAT

Settings = dict[str, str]


class Stamp(NamedTuple):
    """While this stays the same, an input need not be read to know that it is unchanged."""

    size: int
    modified_ns: int
    changed_ns: int


class Entry(NamedTuple):
    """Before the work it has no `digest` of the input or `size` of the output. It covers a run that is stopped."""

    settings: Settings
    stamp: Stamp
    digest: str | None = None
    size: int | None = None


def _files(source: Path) -> list[Path]:
    """A folder of packets is one input."""
    return (sorted(filter(is_packet_file, source.iterdir())) if source.is_dir() else []) or [source]


def input_stamp(source: Path) -> Stamp:
    """An input's stamp as it is now."""
    found = [file.stat() for file in _files(source)]
    sizes, modified, changed = zip(*((one.st_size, one.st_mtime_ns, one.st_ctime_ns) for one in found), strict=True)
    return Stamp(sum(sizes), max(modified), max(changed))


def input_digest(source: Path) -> str:
    """A digest of all that an input holds."""
    digest = hashlib.sha256()
    for path in _files(source):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:_DIGEST_CHARACTERS]


def written_settings(settings: Mapping[str, object]) -> Settings:
    """Settings as short texts that can be compared. None is left out."""
    texts = {}
    for name, value in settings.items():
        if value is not None:
            text = f"{value:.15g}" if isinstance(value, float) else json.dumps(value, sort_keys=True, default=str)
            digest = hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_CHARACTERS]
            texts[name] = text if len(text) <= _LONGEST_SETTING else f"#{digest}"
    return texts


def read_ledger(folder: Path) -> dict[str, Entry | None]:
    """The entry for each output's name. A damaged line is passed over, and leaves its output unaccounted for."""
    entries: dict[str, Entry | None] = {}
    with suppress(OSError), (folder / LEDGER).open("rb") as file:
        for line in file:
            with suppress(ValueError, TypeError, LookupError):
                name, row = json.loads(line)
                entries[name] = Entry(dict(row[0]), Stamp(*row[1]), *row[2:]) if row else None
    return entries


def enter(entries: Iterable[tuple[Path, Entry | None]]) -> None:
    """Add each output's entry, or withdraw it with None. A folder that cannot be written fails by its outputs."""
    lines = defaultdict(list)
    for target, entry in entries:
        lines[target.parent].append(json.dumps([target.name, entry], separators=(",", ":")))
    for folder, added in lines.items():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with (folder / LEDGER).open("ab") as file:
                file.write("".join(f"\n{line}" for line in added).encode())  # a line that was cut spoils no other


def has_input_time(source: Path, target: Path) -> bool:
    """Whether an output has its input's modification time, but for what the output's file system may have cut off."""
    written = target.stat().st_mtime_ns
    step = max((step for step in _CLOCK_STEPS_NS if written % step == 0), default=1)
    return abs(input_stamp(source).modified_ns - written) < step


def _other_settings(made: Settings, wanted: Settings) -> list[str]:
    changes = {name: (made.get(name, "unset"), wanted.get(name, "unset")) for name in sorted(made | wanted)}
    return [
        f"other {name}" if "#" in (old[0], new[0]) else f"{name} {old}, not {new}"
        for name, (old, new) in changes.items()
        if old != new
    ]


def difference(source: Path, target: Path, entry: Entry, settings: Settings) -> str | None:
    """How an output differs from what these settings would make of `source`, as words that follow its name."""
    if (stamp := input_stamp(source)) != entry.stamp:
        if stamp.size != entry.stamp.size or (
            input_digest(source) != entry.digest if entry.digest else stamp.modified_ns != entry.stamp.modified_ns
        ):
            return "was made from a different file of this name, or from this one before it changed"
        enter([(target, entry._replace(stamp=stamp))])  # it was only copied or touched, and need not be read again
    if entry.size not in (None, target.stat().st_size):
        return "has been changed or replaced since it was made"
    if changes := _other_settings(entry.settings, settings):
        return f"was made with other settings ({'; '.join(changes)})"
    return None
