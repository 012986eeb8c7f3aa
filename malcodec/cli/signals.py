"""Ctrl-C, `kill` and a closed terminal all unwind the program, so that unfinished files are removed."""

import _thread
import signal
import sys
import threading
from typing import Any

received: list[int] = []


def _stop(number: int, _: object) -> None:
    received.append(number)
    raise KeyboardInterrupt


def _repeat_if_swallowed(unraisable: Any) -> None:
    """An interruption is lost if it lands in a finaliser, or in one of the callbacks that LLVM makes."""
    if unraisable.exc_type is KeyboardInterrupt and received:
        threading.Timer(0.05, _thread.interrupt_main, received[:1]).start()
    else:
        sys.__unraisablehook__(unraisable)


def listen() -> None:
    """Raise KeyboardInterrupt for each of these signals, unless it is being ignored, as under nohup."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    sys.unraisablehook = _repeat_if_swallowed
