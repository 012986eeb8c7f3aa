"""Rows of tab-separated output that stay one line, and stay text in a spreadsheet, whatever a file is called."""

import os
import re

# Control characters and Unicode's line breaks; and the backslash, except where it separates folders.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029" + ("]" if os.sep == "\\" else r"\\]"))
_FORMULA = re.compile(r'\s*([=+@"]|-.)')  # a quote may hide a formula, or join rows; "-" alone is standard input


def _cell(text: str, guard: str) -> str:
    escaped = _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return guard + escaped if _FORMULA.match(escaped) else escaped


def tsv_row(path: str | os.PathLike[str], *fields: str) -> str:
    """A file's name and some fields, with backslash escapes for tabs and line breaks, and no line end.

    A name that a spreadsheet would take for a formula gets `./` in front, and so still names the file. Any other such
    field gets an apostrophe.
    """
    return "\t".join([_cell(os.fspath(path), "./"), *(_cell(field, "'") for field in fields)])
