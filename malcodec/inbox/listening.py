"""Messages from KISS frames on a pipe or a port, which may never end."""

import select
import time
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedIOBase

from malcodec.inbox.inbox import Inbox
from malcodec.inbox.message import Message

# The seconds without a new packet that end the listening. The longer outlasts three frames of the slowest LoRa.
PAUSE_WHEN_WHOLE, PAUSE_WHEN_MISSING = 2.0, 30.0
_READ_BYTES = 1 << 16  # at most: a read returns whatever has arrived


def _next_bytes(file: BufferedIOBase, deadline: float | None) -> bytes:
    """None come after the `deadline`, unless they are waiting already, or from a port that has been unplugged."""
    with suppress(OSError, ValueError):  # on Windows, only a socket can be waited for
        if deadline is not None and not select.select([file], [], [], max(deadline - time.monotonic(), 0))[0]:
            return b""
    with suppress(OSError):
        return file.read1(_READ_BYTES)
    return b""


def heard(file: BufferedIOBase, inbox: Inbox) -> Iterator[Message]:
    """Each message as soon as it is whole, and the others once the input has ended or paused."""
    given: set[Message] = set()
    deadline = None
    while data := _next_bytes(file, deadline):
        if not (messages := inbox.add(data)):
            continue
        for message in messages:
            if message.whole and message not in given:
                given.add(message)
                yield message
        deadline = time.monotonic() + (PAUSE_WHEN_WHOLE if len(given) == len(inbox.messages) else PAUSE_WHEN_MISSING)
    yield from (message for message in inbox.messages if message not in given)
