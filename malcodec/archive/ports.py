"""Writing to a radio on a serial port, no faster than it can send."""

import math
import os
import select
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import IO, BinaryIO

from malcodec._support.files import STANDARD, PathLike, atomic_write
from malcodec._support.progress import inner_bar
from malcodec.errors import MalcodecError

PAUSE_SECONDS = 4.0  # between messages: a LoRa modem's wait for the channel, and a full packet's time on the air
_LONGEST_BUSY_SECONDS = 120
# What MeshCore's KISS modem says. It holds one frame, and refuses the next until that has gone.
_SENT, _FAILED, _BUSY = b"\xc0\x06\xf8\x01\xc0", b"\xc0\x06\xf8\x00\xc0", b"\xc0\x06\xf1\x07\xc0"


def is_port(target: PathLike, file: BinaryIO) -> bool:
    """Whether an open output is a serial port, and not a file, a pipe or the user's screen."""
    return target != STANDARD and file.isatty()


def make_raw(file: IO[bytes] | BufferedIOBase) -> None:
    """Keep a port from echoing, from waiting for line ends, and from putting 0x0D before 0x0A. Its speed is kept."""
    if file.isatty() and os.name == "posix":
        import termios
        import tty

        tty.setraw(file.fileno(), termios.TCSANOW)


@contextmanager
def open_output(target: PathLike, *, force: bool, inputs: tuple[PathLike | None, ...]) -> Iterator[BinaryIO]:
    """As `atomic_write`. A port is made raw."""
    with atomic_write(target, force=force, inputs=inputs) as file:
        if is_port(target, file):
            make_raw(file)
        yield file


def real_time(seconds: float, catch_up: float) -> Callable[[], None]:
    """A function that waits for the next turn, with one every `seconds`. Missed turns are kept for `catch_up`."""
    due = -math.inf

    def wait_turn() -> None:
        nonlocal due
        due = max(due + seconds, (now := time.monotonic()) - catch_up)
        time.sleep(max(due - now, 0))

    return wait_turn


class _Replies:
    """What a modem says of the frames that it is given. Most say nothing, and then each wait runs its time."""

    def __init__(self, descriptor: int | None) -> None:
        self._descriptor, self._heard = descriptor, b""

    def wait(self, seconds: float) -> bytes | None:
        """The next reply, or None if there is none in this time."""
        deadline = time.monotonic() + seconds
        while not (replies := [reply for reply in (_SENT, _FAILED, _BUSY) if reply in self._heard]):
            if (left := deadline - time.monotonic()) <= 0:
                return None
            self._heard = self._heard[-len(_SENT) :] + self._read(left)
        first = min(replies, key=self._heard.index)
        self._heard = self._heard.partition(first)[2]
        return first

    def forget(self) -> None:
        """Drop what was said before we began."""
        while self._read(0):
            pass

    def _read(self, seconds: float) -> bytes:
        if self._descriptor is None:
            time.sleep(seconds)
        elif select.select([self._descriptor], [], [], seconds)[0]:
            with suppress(BlockingIOError):  # another program took it
                return os.read(self._descriptor, 1 << 12)
        return b""


@contextmanager
def _listening(port: PathLike) -> Iterator[_Replies]:
    descriptor = os.open(Path(port), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY) if os.name == "posix" else None
    try:
        (replies := _Replies(descriptor)).forget()
        yield replies
    finally:
        if descriptor is not None:
            os.close(descriptor)


def write_paced(port: PathLike, file: BinaryIO, messages: Sequence[bytes]) -> None:
    """Write each once the modem says that the one before has gone, or after a pause if it says nothing.

    One that the modem refuses as busy is written again when it is free.
    """
    with _listening(port) as replies:
        for number, message in enumerate(inner_bar(messages, "sending"), 1):
            while True:
                file.write(message)
                file.flush()
                # After the last, only a refusal is waited for, and that comes at once.
                reply = replies.wait(PAUSE_SECONDS / (4 if number == len(messages) else 1))
                if reply != _BUSY:
                    break
                if (reply := replies.wait(_LONGEST_BUSY_SECONDS)) != _SENT:
                    reply = _FAILED
                    break
            if reply == _FAILED:
                raise MalcodecError(
                    f"cannot write {port}: the modem failed to send, and stopped at packet {number} of {len(messages)}"
                )
