"""The command line: parses, calls the library, prints, and turns every expected failure into one line."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from malcodec.cli.parser import parse
from malcodec.errors import MalcodecError
from malcodec.progress import announce_compiling, say

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # what shells report for SIGINT and SIGPIPE


def _prepare_process() -> None:
    # Before numpy loads. The matrices are small, and starting BLAS threads takes longer than they save.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for name in ("SIGTERM", "SIGHUP"):  # unwind as for Ctrl-C, so that unfinished files are removed
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard_output() -> None:
    """Keep Python from failing once more when it flushes standard output on its way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run(arguments: Sequence[str] | None) -> int:
    """Run one command line in this process, and return its exit status."""
    try:
        options = parse(arguments)
        announce_compiling(not getattr(options, "quiet", False))
        status = options.run(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        message, status = "interrupted", _INTERRUPTED
    except BrokenPipeError:
        message, status = "", _PIPE_CLOSED
    except MalcodecError as error:
        message, status = str(error), 1
    except OSError as error:
        message, status = ": ".join(str(part) for part in (error.filename, error.strerror or error) if part), 1
    except MemoryError:
        message, status = "out of memory", 1
    _discard_output()
    if message:
        with suppress(OSError):
            say(f"malcodec: {message}")
    return status


def main() -> int:
    """The `malcodec` program."""
    _prepare_process()
    return run(None)
