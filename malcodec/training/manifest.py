"""Manifests: tables that list recordings, with their speakers and transcripts."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from malcodec._support.text import read_lines
from malcodec.errors import InputError

_COLUMNS = {
    "path": ("path", "file", "filename", "file_name", "audio", "wav"),
    "speaker": ("speaker", "speaker_id", "client_id"),
    "text": ("text", "transcript", "transcription", "sentence"),
}
_DELIMITERS = "\t,;|"
_TITLE_LINES = 10  # how far down the header may be


@dataclass(frozen=True)
class Recording:
    """`speaker` and `text` are empty where they are not known."""

    path: Path
    speaker: str = ""
    text: str = ""


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # quotation marks that belong to the text
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _header(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and the column names, if this line is a header."""
    for delimiter in _DELIMITERS:
        names = [re.sub(r"[\s-]+", "_", cell.lstrip("# ").lower()) for cell in _cells(line, delimiter)]
        for column, spellings in _COLUMNS.items():
            if found := next((spelling for spelling in spellings if spelling in names), None):
                names[names.index(found)] = column
        if "path" in names:
            return delimiter, names
    return None


def _locate(folder: Path, cell: str) -> Path | None:
    """The file that a cell names, also with Windows' slashes or macOS's decomposed accents."""
    for name in (cell, cell.replace("\\", "/")):
        for form in (name, unicodedata.normalize("NFD", name)):
            try:
                if (folder / form).is_file():
                    return folder / form
            except OSError:
                continue
    return None


def _recording(manifest: Path, number: int, cells: list[str], delimiter: str, names: list[str]) -> Recording:
    where = f"{manifest}, line {number}"
    if any(cells[len(names) :]):
        if names[-1] != "text":
            raise InputError(f"{where}: {len(cells)} columns; expected {len(names)}, as in the header")
        cells = [*cells[: len(names) - 1], f"{delimiter} ".join(filter(None, cells[len(names) - 1 :]))]
    row = dict(zip(names, cells, strict=False))
    if not row.get("path"):
        raise InputError(f"{where}: the path is empty")
    path = _locate(manifest.parent, row["path"])
    if path is None:
        raise InputError(f"{where}: there is no file {manifest.parent / row['path']} (paths start at the manifest)")
    return Recording(path, row.get("speaker", ""), " ".join(row.get("text", "").split()))


def read_manifest(manifest: Path) -> list[Recording]:
    """Read a table whose header names a `path` column, and perhaps `speaker` and `text`, in any order."""
    lines = read_lines(manifest)
    headers = ((index, _header(line)) for index, (_, line) in enumerate(lines[:_TITLE_LINES]))
    start, header = next(((index, header) for index, header in headers if header), (0, None))
    if header is None:
        number, found = lines[0] if lines else (1, "")
        raise InputError(f"{manifest}, line {number}: found {found[:60]!r}; expected the header path, speaker, text")
    delimiter, names = header
    recordings = []
    for number, line in lines[start + 1 :]:
        cells = _cells(line, delimiter)
        comment = line.startswith("#") and _locate(manifest.parent, cells[0]) is None
        if any(cells) and not comment and line != lines[start][1]:
            recordings.append(_recording(manifest, number, cells, delimiter, names))
    return recordings
