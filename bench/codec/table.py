"""Markdown tables."""

from collections.abc import Iterable, Sequence

from bench.codec.intervals import error_interval, paired_difference
from bench.codec.results import Figures

COLUMNS = {
    "bitrate": ("bit/s", ".0f"),
    "seconds": ("Training, s", ".0f"),
    "time": ("Seconds to encode a second", ".3f"),
    "wer": ("Word errors, %", ".1f"),
    "pesq": ("PESQ", ".2f"),
    "worst": ("Worst PESQ", ".2f"),
    "stoi": ("STOI", ".3f"),
    "mos": ("MOS", ".2f"),
    "dnsmos": ("DNSMOS", ".2f"),
    "voice": ("Voice", ".3f"),
    "rhyme": ("Rhyme test", ".3f"),
    "level": ("Level, dB", "+.1f"),
}


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, unless it has no rows."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (columns, ["---"] * len(columns), *rows)]
    if len(lines) > 2:
        print(f"### {title}", "", *lines, "", sep="\n", flush=True)


def cells(figures: Figures, names: Iterable[str]) -> list[str]:
    return [format(figures[name], COLUMNS[name][1]) if name in figures else "" for name in names]


def _cell(figures: Figures, name: str) -> str:
    (cell,) = cells(figures, [name])
    if name == "wer" and "errors" in figures:
        low, high = error_interval(figures["errors"], figures["words"])
        return f"{cell} ({low:.1f} to {high:.1f})"
    return cell


def _difference(figures: Figures, reference: Figures) -> str:
    if figures is reference or "errors" not in figures:
        return ""
    mean, low, high = paired_difference(figures["errors"], reference["errors"], figures["words"])
    return f"{mean:+.1f} ({low:+.1f} to {high:+.1f})"


def print_figures(title: str, rows: dict[str, Figures], against: str | None = None) -> None:
    """A row for each label, and a column for each figure that any of them has.

    Word errors get their 95% intervals, and a last column with each row's less those of the row `against`.
    """
    names = [name for name in COLUMNS if any(name in figures for figures in rows.values())]
    headings = ["Codec", *(COLUMNS[name][0] for name in names)]
    lines = [[label, *(_cell(figures, name) for name in names)] for label, figures in rows.items()]
    if against in rows and "errors" in rows[against]:
        headings.append(f"Word errors less those of {against}")
        lines = [
            [*line, _difference(figures, rows[against])] for line, figures in zip(lines, rows.values(), strict=True)
        ]
    print_table(title, headings, lines)
