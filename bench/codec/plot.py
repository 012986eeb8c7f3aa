"""The picture of word errors and naturalness against bit rate. It measures nothing."""

from argparse import Namespace

from bench.codec.corpus import DEV, TEST
from bench.codec.scores import kept_score
from bench.codec.systems import FAMILIES, choose
from bench.codec.table import COLUMNS
from bench.codec.words import HEADLINE, wide_set
from malcodec.errors import InputError

_STYLES = {
    "wide": ("#c2410c", "o-"),
    "narrow": ("#f59e0b", "o-"),
    "live": ("#7e22ce", "^-"),
    "codec2": ("#1d4ed8", "s-"),
    "opus": ("#15803d", "D-"),
}
_PLOTTED = " ".join(name for name in HEADLINE.split() if name not in ("original:8000", "live:700:10"))
_FIGURES = {"wer": TEST, "mos": DEV}
_TICKS = (200, 300, 450, 800, 1200, 2400, 6000)


def plot(options: Namespace) -> None:
    from matplotlib.figure import Figure

    sets, systems = {name: wide_set(options, each) for name, each in _FIGURES.items()}, choose(options, _PLOTTED)
    kept = [(one.family, kept_score(options, one, corpus, [name])) for name, corpus in sets.items() for one in systems]
    if not any(figures for _, figures in kept):
        raise InputError("there is nothing to plot; run audiobooks and naturalness first, with the same --results")
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(_FIGURES)), _FIGURES, strict=True):
        for family, label in FAMILIES.items():
            points = sorted((one["bitrate"], one[name]) for kind, one in kept if kind == family and name in one)
            if points and family == "original":
                axes.axhline(points[0][1], color="black", linestyle=":", linewidth=1, label=label)
            elif points:
                colour, style = _STYLES[family]
                axes.plot(*zip(*points, strict=True), style, color=colour, markersize=5, label=label)
        axes.set(xscale="log", xlabel="bit/s", ylabel=COLUMNS[name][0])
        axes.set_xticks(_TICKS, [str(tick) for tick in _TICKS])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylim(bottom=0)
    figure.axes[0].legend(frameon=False)
    figure.savefig(options.plot, dpi=110)
