"""The command line: parses, calls the library, prints, and turns every expected failure into one line."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from malcodec._support.progress import announce_compiling, say
from malcodec.cli import signals
from malcodec.errors import MalcodecError

_PIPE_CLOSED = 141  # what shells report for SIGPIPE


def _explain(error: BaseException) -> tuple[str, int] | None:
    """The message and exit status for a failure, or None if it is a bug."""
    if signals.received or isinstance(error, KeyboardInterrupt):  # an interrupted import raises ImportError instead
        return "interrupted", 128 + [*signals.received, signal.SIGINT][0]
    if isinstance(error, BrokenPipeError):
        return "", _PIPE_CLOSED
    if isinstance(error, MalcodecError):
        return str(error), 1
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part), 1
    return ("out of memory", 1) if isinstance(error, MemoryError) else None


def _discard_output() -> None:
    """Keep Python from failing once more when it flushes standard output on its way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run(arguments: Sequence[str] | None) -> int:
    """Run one command line in this process, and return its exit status."""
    try:
        from malcodec.cli.parser import parse

        options = parse(arguments)
        announce_compiling(not getattr(options, "quiet", False))
        status = options.run(options)
        sys.stdout.flush()
    except (Exception, KeyboardInterrupt) as error:
        if (explained := _explain(error)) is None:
            raise
        message, status = explained
        _discard_output()
        if message:
            with suppress(OSError):
                say(f"malcodec: {message}")
    return status


def main() -> int:
    """The `malcodec` program."""
    signals.listen()
    warnings.formatwarning = lambda message, *_, **__: f"malcodec: warning: {message}\n"
    # Before numpy loads. Outside training the matrices are small, and BLAS threads cost more than they save.
    if sys.argv[1:2] != ["train"]:
        # Whisper's are large, and PyTorch takes its number of threads from MKL's variable.
        has_whisper = sys.argv[1:2] == ["transcribe"] or any(word.startswith("--listener") for word in sys.argv)
        for variable in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", *["MKL_NUM_THREADS"] * (not has_whisper)):
            os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # importing numba makes many objects and no garbage
    status = run(None)
    gc.freeze()  # and searching them once more on the way out would only delay the prompt
    return status
