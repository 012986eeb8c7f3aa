"""Finished figures, kept so that a killed or repeated run goes on."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

Figures = dict[str, Any]  # numbers, and lists with a number for each recording


class Results:
    """A file of JSON lines, or with no path, memory. Processes may share the file, since each line is one append."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._known: dict[tuple[str, ...], Figures] = {}

    def find(self, *key: str) -> Figures | None:
        if key not in self._known and self._path and self._path.exists():
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError):  # the line of a process that was killed as it wrote
                    entry = json.loads(line)
                    self._known[tuple(entry["key"])] = entry["figures"]
        return self._known.get(key)

    def remember(self, *key: str, measure: Callable[[], Figures]) -> Figures:
        """The figures that are kept under the key. If there are none, they are measured and kept."""
        if (figures := self.find(*key)) is None:
            figures = self._known[key] = {name: np.asarray(value, float).tolist() for name, value in measure().items()}
            if self._path:
                with self._path.open("ab", buffering=0) as file:
                    file.write(b"\n" + json.dumps({"key": key, "figures": figures}).encode())
        return figures
