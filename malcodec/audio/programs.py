"""Runs another program that decodes audio to its standard output."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from malcodec._support.files import read_head

_LONGEST_LOG = 1 << 20


class Program:
    """A running decoder, with its standard output as `output`."""

    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self._process, self._log, self.output = process, log, cast(IO[bytes], process.stdout)

    def log(self) -> str:
        """What has been written to standard error so far."""
        return read_head(self._log, _LONGEST_LOG).decode(errors="replace")

    def finish(self) -> tuple[int, str]:
        """Once the output has been read: the exit status, and the log."""
        return self._process.wait(), self.log()


@contextmanager
def running(command: Sequence[str], stdin: IO[bytes] | int = subprocess.DEVNULL) -> Iterator[Program]:
    """Start a program, and stop it on leaving the block."""
    with (
        tempfile.TemporaryDirectory(prefix="malcodec-") as folder,
        Path(folder, "log").open("wb") as log,
        subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            yield Program(process, Path(log.name))
        finally:
            process.kill()
