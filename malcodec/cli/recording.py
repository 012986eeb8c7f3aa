"""Audio that comes down a pipe, as from a microphone, which Ctrl-C ends and does not discard."""

import os
import signal
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Queue
from threading import Thread, Timer

from malcodec._support.files import STANDARD, input_name, open_input
from malcodec.errors import MalcodecError

_READ_BYTES, _MOST_READS = 1 << 15, 1 << 10  # that wait for the encoder: a recorder drops what it cannot write
_LAST_WORDS_SECONDS = 0.5  # for the recorder, which gets the same Ctrl-C, to write what it holds
_NOTICE = b"malcodec: the recording ends here; Ctrl-C again discards it\n"


def _is_pipe(source: str) -> bool:
    try:
        mode = os.stat(0 if source == STANDARD else source).st_mode  # noqa: PTH116
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or (source == STANDARD and stat.S_ISSOCK(mode))


def _listen(pipe: int, waiting: Queue[bytes], failures: list[OSError]) -> None:
    try:
        while data := os.read(pipe, _READ_BYTES):
            waiting.put(data)
    except OSError as error:
        failures.append(error)
    waiting.put(b"")
    os.close(pipe)


def _pass_on(waiting: Queue[bytes], pipe: int) -> None:
    with suppress(OSError), open(pipe, "wb") as file:  # the encoder may stop reading first
        for data in iter(waiting.get, b""):
            file.write(data)
            file.flush()


@contextmanager
def recording(source: str, quiet: bool) -> Iterator[str]:
    """What to read in place of `source`. For a pipe that is standard input, which ends soon after the first Ctrl-C.

    Threads carry the audio there, so that the pipe is emptied while the encoder compiles or fits a chunk.
    """
    if not _is_pipe(source):
        yield source
        return
    waiting, failures, usual = Queue[bytes](_MOST_READS), list[OSError](), signal.getsignal(signal.SIGINT)

    def end(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        (timer := Timer(_LAST_WORDS_SECONDS, waiting.put, [b""])).daemon = True
        timer.start()
        if not quiet:
            with suppress(OSError):
                os.write(2, _NOTICE)  # the signal may have come in the middle of a print

    with open_input(source) as file:
        Thread(target=_listen, args=(os.dup(file.fileno()), waiting, failures), daemon=True).start()
    standard_input, (carried, entrance) = os.dup(0), os.pipe()
    os.dup2(carried, 0)
    os.close(carried)
    Thread(target=_pass_on, args=(waiting, entrance), daemon=True).start()
    if usual != signal.SIG_IGN:
        signal.signal(signal.SIGINT, end)
    try:
        yield STANDARD
    except MalcodecError as error:
        error.args = (str(error).replace(input_name(STANDARD), input_name(source), 1),)
        raise
    finally:
        signal.signal(signal.SIGINT, usual)
        os.dup2(standard_input, 0)
        os.close(standard_input)
    if failures:
        raise MalcodecError(f"{input_name(source)}: it broke off: {failures[0].strerror}; what came before was kept")
