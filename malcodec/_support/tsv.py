"""Rows of tab-separated output that stay one line, and stay text in a spreadsheet, whatever a file is called."""

import os
import re

from malcodec._support.progress import CONTROLS, escaped

# The backslash is escaped too, except where it separates folders.
_UNSAFE = re.compile(f"[{CONTROLS}\t\n" + ("]" if os.sep == "\\" else r"\\]"))
_FORMULA = re.compile(r'\s*([=+@"]|-.)')  # a quote may hide a formula, or join rows; "-" alone is standard input


def _cell(text: str, guard: str) -> str:
    safe = escaped(text, _UNSAFE)
    return guard + safe if _FORMULA.match(safe) else safe


def tsv_row(path: str | os.PathLike[str], *fields: str) -> str:
    """A file's name and some fields, with backslash escapes for tabs and line breaks, and no line end.

    A name that a spreadsheet would take for a formula gets `./` in front, and so still names the file. Any other such
    field gets an apostrophe.
    """
    return "\t".join([_cell(os.fspath(path), "./"), *(_cell(field, "'") for field in fields)])
