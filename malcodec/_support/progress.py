"""Progress bars and notices, on standard error."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

# Control characters but tab and newline, Unicode's line breaks, and what changes the direction of text.
CONTROLS = r"\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069"
_CONTROL = re.compile(f"[{CONTROLS}]")
_announce: bool | None = None  # whether to say that kernels are compiling; None means on a terminal only
_inner_bars = ContextVar("inner_bars", default=False)


class _NoBar(AbstractContextManager["_NoBar"]):
    """Stands in for a bar that nobody would see, without tqdm's import and its thread."""

    def __init__(self, items: Iterable[Any] | None) -> None:
        self._items = () if items is None else items

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def _ignore(self, *arguments: object, **options: object) -> None:
        pass

    update = close = set_postfix = set_postfix_str = set_description = __exit__ = _ignore


def on_terminal() -> bool:
    """Whether somebody is watching standard error."""
    return sys.stderr is not None and sys.stderr.isatty()


def progress_bar(
    items: Iterable[Any] | None = None,
    *,
    total: float | None = None,
    description: str = "",
    unit: str = "step",
    show: bool = True,
) -> Any:
    """A tqdm bar to iterate over, or to use in `with` and `update`. It appears after half a second of work."""
    if not (show and on_terminal()):
        return _NoBar(items)
    from tqdm import tqdm

    return tqdm(items, total=total, desc=description, unit=unit, leave=False, delay=0.5, dynamic_ncols=True)


def escaped(text: str, unsafe: re.Pattern[str] = _CONTROL) -> str:
    """The text with backslash escapes for the characters that would steer a terminal."""
    return unsafe.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


@contextmanager
def inner_bars(show: bool) -> Iterator[None]:
    """Choose whether `inner_bar` shows anything, for work on this thread."""
    token = _inner_bars.set(show)
    try:
        yield
    finally:
        _inner_bars.reset(token)


def inner_bar(items: Iterable[Any], description: str) -> Any:
    """A bar for a slow loop deep in the library, which only a command can know to be wanted."""
    return progress_bar(items, description=description, show=_inner_bars.get())


def say(message: str) -> None:
    """Print a line on standard error, above any bar. It may hold a stranger's file name."""
    message = escaped(message)
    if "tqdm" in sys.modules and on_terminal():
        sys.modules["tqdm"].tqdm.write(message, file=sys.stderr)
    elif sys.stderr is not None:
        print(message, file=sys.stderr, flush=True)


def announce_compiling(wanted: bool) -> None:
    """Choose whether `note_compiling` speaks, terminal or not."""
    global _announce
    _announce = wanted


def will_announce() -> bool:
    """Whether `note_compiling` would speak now."""
    return on_terminal() if _announce is None else _announce


def note_compiling() -> None:
    """Say, once, why this run is slow."""
    if will_announce():
        announce_compiling(False)
        say("malcodec: compiling for this machine; only the first run waits for this")
