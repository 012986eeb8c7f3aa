"""Markdown tables."""

from collections.abc import Iterable, Sequence

from bench.codec.results import Figures

COLUMNS = {
    "bitrate": ("bit/s", ".0f"),
    "seconds": ("Training, s", ".0f"),
    "wer": ("Word errors, %", ".1f"),
    "pesq": ("PESQ", ".2f"),
    "worst": ("Worst PESQ", ".2f"),
    "stoi": ("STOI", ".3f"),
    "mos": ("MOS", ".2f"),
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


def print_figures(title: str, rows: dict[str, Figures]) -> None:
    """A row for each label, and a column for each figure that any of them has."""
    names = [name for name in COLUMNS if any(name in figures for figures in rows.values())]
    headings = ["Codec", *(COLUMNS[name][0] for name in names)]
    print_table(title, headings, [[label, *cells(figures, names)] for label, figures in rows.items()])
