"""The picture of quality against bit rate."""

from pathlib import Path

from bench.codec.scores import Scores
from bench.codec.systems import System

_STYLES = {"malcodec": ("#c2410c", "o"), "Codec2": ("#1d4ed8", "s"), "Opus": ("#15803d", "D")}
_METRICS = {"pesq": "PESQ (narrow band)", "stoi": "STOI"}
_TICKS = (150, 300, 600, 1200, 2400, 6000)


def draw(results: dict[str, list[tuple[System, Scores]]], path: Path) -> None:
    """A column for each band, and a row for each metric."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6), layout="constrained")
    grid = figure.subplots(len(_METRICS), len(results), sharex=True, sharey="row", squeeze=False)
    for column, (band, scored) in zip(grid.T, results.items(), strict=True):
        for axes, metric in zip(column, _METRICS, strict=True):
            for family, (colour, marker) in _STYLES.items():
                points = sorted((s["bitrate"], s[metric]) for system, s in scored if system.family == family)
                line = "-" if len(points) > 1 else ""
                axes.plot(*zip(*points, strict=True), marker + line, color=colour, markersize=5, label=family)
            axes.set_xscale("log")
            axes.set_xticks(_TICKS, [str(tick) for tick in _TICKS])
            axes.minorticks_off()
            axes.grid(alpha=0.3)
            axes.spines[["top", "right"]].set_visible(False)
        column[0].set_title(band)
        column[-1].set_xlabel("bit/s")
    for axes, label in zip(grid[:, 0], _METRICS.values(), strict=True):
        axes.set_ylabel(label)
    grid[0, 0].legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=110)
