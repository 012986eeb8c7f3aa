"""Draws a trace. This is the only module that needs matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from malcodec.reports.spectrogram import RANGE_DB, loud_level, spectrogram
from malcodec.reports.trace import Trace
from malcodec.vocoder.frames import FRAME_RATE

_LAYER_COLOURS = {"level": "#9aa0a6", "path": "#2f6fb3", "codes": "#d1495b", "pitch": "#e9a820"}
_TIME_COLOURS = "turbo"
_MOST_DIMENSIONS = 8
_LOW_BANDS, _VOICED = 2, 0.5  # pitch is drawn where one of the lowest bands is more periodic than noisy
_LEAST_SPREAD = 0.05  # so that a dimension that hardly moves stays pale
_TRACK_SPACING = 5  # standard deviations of the map, at which neighbouring tracks seldom cross


def _draw_spectrogram(axes: Axes, trace: Trace, edges: np.ndarray) -> None:
    decibels = spectrogram(trace.samples, trace.sent.sample_rate)
    loudest = loud_level(decibels)
    extent = (edges[0], edges[-1], 0, trace.sent.sample_rate / 2000)
    axes.imshow(decibels, "magma", aspect="auto", origin="lower", extent=extent, vmin=loudest - RANGE_DB, vmax=loudest)
    axes.set_ylabel("kHz")
    axes.set_title(f"Spectrogram of the {'decoded audio' if trace.is_decoded else 'recording'}", loc="left")


def _draw_pitch(axes: Axes, trace: Trace, times: np.ndarray) -> None:
    voiced = trace.sent.frames.voicing[:, :_LOW_BANDS].max(axis=1) > _VOICED
    axes.plot(times, np.where(voiced, trace.sent.frames.pitch, np.nan), color=_LAYER_COLOURS["pitch"], linewidth=2)
    axes.set_ylabel("Hz")
    axes.set_title("Pitch as sent, where the speech is voiced", loc="left")


def _line_by_time(axes: Axes, points: np.ndarray, times: np.ndarray) -> LineCollection:
    line = LineCollection(list(np.stack([points[:-1], points[1:]], axis=1)), cmap=_TIME_COLOURS, capstyle="round")
    line.set_array(times[:-1])
    line.set_clim(times[0], times[-1])
    axes.add_collection(line)
    axes.autoscale_view()
    return line


def _draw_path(axes: Axes, path: np.ndarray, times: np.ndarray, spacing: float) -> None:
    shown = path.T[:_MOST_DIMENSIONS]
    offsets = -spacing * np.arange(len(shown))
    for offset, track in zip(offsets, shown, strict=True):
        axes.axhline(offset, color="0.9", linewidth=0.8, zorder=0)
        _line_by_time(axes, np.column_stack([times, track + offset]), times)
    axes.set_yticks(offsets, [str(number + 1) for number in range(len(shown))])
    axes.set_ylabel("dimension")
    axes.set_title("The smooth path through the continuity map, coloured by time", loc="left")


def _draw_sent_path(axes: Axes, path: np.ndarray, edges: np.ndarray) -> None:
    centred = path - path.mean(axis=0)
    extent = (edges[0], edges[-1], path.shape[1] + 0.5, 0.5)
    axes.imshow(
        centred.T / (centred.std(axis=0)[:, None] + _LEAST_SPREAD),
        "RdBu_r",
        aspect="auto",
        extent=extent,
        vmin=-3,
        vmax=3,
    )
    axes.set_yticks([1, path.shape[1]])
    axes.set_ylabel("dimension")
    axes.set_title("The codec's path as sent, each dimension on its own scale", loc="left")


def _draw_bits(axes: Axes, trace: Trace, edges: np.ndarray) -> None:
    below = np.zeros(len(trace.sent.frames))
    for layer, colour in _LAYER_COLOURS.items():
        bits = trace.sent.bits[layer]
        axes.stairs(below + bits, edges, baseline=below, fill=True, color=colour, label=f"{layer} {bits.mean():.1f}")
        below = below + bits
    axes.set_ylim(bottom=0)
    beside_title: dict = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0, "borderaxespad": 0.4}
    axes.legend(ncols=len(_LAYER_COLOURS), frameon=False, handlelength=1, columnspacing=1.2, **beside_title)
    axes.set(ylabel="bits", xlabel="seconds")
    axes.set_title(f"Bits spent on each frame: {below.mean():.1f} on average", loc="left")


def _draw_map(axes: Axes, path: np.ndarray, means: np.ndarray, times: np.ndarray, first: int) -> None:
    plane = [first % path.shape[1], (first + 1) % path.shape[1]]
    axes.scatter(means[:, plane[0]], means[:, plane[1]], s=9, color="0.7", linewidths=0, label="acoustic codes")
    _line_by_time(axes, path[:, plane], times).set_linewidth(1.1)
    axes.set(xlabel=f"dimension {plane[0] + 1}", ylabel=f"dimension {plane[1] + 1}")
    axes.set_aspect("equal", "datalim")


def draw(trace: Trace) -> Figure:
    """Spectrogram, pitch, path and bits on one time axis, beside two views of the path across the continuity map."""
    edges = trace.start + np.arange(len(trace.sent.frames) + 1) / FRAME_RATE
    times = edges[:-1] + 0.5 / FRAME_RATE
    path = trace.map_path
    means = trace.sent.model.map.means.reshape(-1, path.shape[1])
    figure = Figure(figsize=(14, 9.5), dpi=100, layout="constrained")
    columns = figure.add_gridspec(1, 2, width_ratios=(2.4, 1))
    left, right = figure.add_subfigure(columns[0]), figure.add_subfigure(columns[1])
    sound, pitch, tracks, sent, bits = left.subplots(5, sharex=True, height_ratios=(2.2, 1, 2.8, 1.4, 1.5))
    _draw_spectrogram(sound, trace, edges)
    _draw_pitch(pitch, trace, times)
    _draw_path(tracks, path, times, spacing=_TRACK_SPACING * float(means.std()))
    _draw_sent_path(sent, trace.sent.path, edges)
    _draw_bits(bits, trace, edges)
    bits.set_xlim(edges[0], edges[-1])
    upper, lower = right.subplots(2)
    _draw_map(upper, path, means, times, 0)
    _draw_map(lower, path, means, times, 2)
    upper.set_title("The smooth path across the map", loc="left")
    upper.legend(loc="lower right", frameon=False, handletextpad=0)
    rate = FRAME_RATE * sum(layer.mean() for layer in trace.sent.bits.values())
    title = trace.title.encode(errors="replace").decode()
    figure.suptitle(f"{title}: {rate:.0f} bit/s without headers", fontweight="bold", parse_math=False)
    return figure
