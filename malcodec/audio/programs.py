"""Runs another program that decodes audio to its standard output."""

import io
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, cast

from malcodec.audio.lookahead import Lookahead

_LONGEST_LOG = 1 << 20


class Program:
    """A running decoder, with its standard output as `output`."""

    def __init__(self, process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
        self._process, self._log = process, log
        self.output = Lookahead(cast(io.BufferedIOBase, process.stdout))

    def finish(self) -> tuple[int, str]:
        """Once the output has been read: the exit status, and what was written to standard error."""
        cast(io.BufferedIOBase, self._process.stdout).close()
        status = self._process.wait()
        self._log.seek(0)
        return status, self._log.read(_LONGEST_LOG).decode(errors="replace")


@contextmanager
def running(command: Sequence[str], stdin: IO[bytes] | int = subprocess.DEVNULL) -> Iterator[Program]:
    """Start a program, and stop it on leaving the block."""
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            yield Program(process, log)
        finally:
            process.kill()
