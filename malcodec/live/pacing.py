"""What the commands do by the clock: end an over when the input stops, and keep a player from running dry."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

import numpy as np

from malcodec.live.encoder import LiveEncoder

_LONGEST_BLOCK = 1.0  # seconds: a source that writes more at once is not keeping time


def send_overs(
    encoder: LiveEncoder,
    blocks: Iterable[np.ndarray],
    sample_rate: int,
    send: Callable[[list[bytes]], None],
    idle_seconds: float,
) -> None:
    """Encode and `send` a whole talk, with a pause wherever a block is `idle_seconds` late. With 0, there are none.

    A block is due when the one before it has had its time. The pause is made in another thread while this one waits
    for input, since a thread that is left reading would keep the program from ending.
    """

    def watch(seconds: float) -> None:
        if not has_come.wait(seconds):
            send(encoder.pause())

    def stop_watching() -> None:
        has_come.set()
        while watches:
            watches.pop().result()
        has_come.clear()

    has_come = Event()
    watches: list[Future[None]] = []
    with ThreadPoolExecutor(1) as watcher:
        try:
            for block in blocks:
                stop_watching()
                send(encoder.push(block))
                if idle_seconds:
                    watches.append(watcher.submit(watch, min(len(block) / sample_rate, _LONGEST_BLOCK) + idle_seconds))
            stop_watching()
        finally:
            has_come.set()
    send(encoder.flush())


def with_margin(blocks: Iterable[np.ndarray], sample_rate: int, seconds: float) -> Iterator[np.ndarray]:
    """(samples,) blocks for a player, with silence before each that finds it idle, so that the next may be late."""
    played_until = -np.inf
    for block in filter(len, blocks):
        if (now := time.monotonic()) > played_until:
            block, played_until = np.pad(block, (round(seconds * sample_rate), 0)), now
        played_until += len(block) / sample_rate
        yield block
