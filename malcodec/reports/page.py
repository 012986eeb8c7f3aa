"""Comparisons as one HTML page that needs no other file and no network."""

import base64
import html
import io
import math
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from malcodec import __version__
from malcodec.audio import prepare
from malcodec.audio.writing import write_seekable
from malcodec.container.links import named_link
from malcodec.reports.comparison import PEERS, Comparison, Version, can_score
from malcodec.reports.peers import RATE
from malcodec.reports.spectrogram import loud_level, spectrogram, spectrogram_png
from malcodec.vocoder.frames import WIDEBAND_RATE

LINKS = {name.title(): named_link(name).size for name in ("meshtastic", "iridium", "reticulum")}
_SCORES = {"PESQ": ".2f", "STOI": ".3f", "wideband PESQ": ".2f"}


def _data_url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _figures(version: Version, seconds: float) -> str:
    if version.size is None:
        return f"<p>{version.sample_rate / 1000:g} kHz mono, not coded</p>"
    lines = [f"<b>{version.size:,} bytes</b>, {8 * version.size / seconds:,.0f} bit/s"]
    pieces = ", ".join(f"{math.ceil(version.size / size)} {link}" for link, size in LINKS.items())
    lines.append(f"Packets: {version.packets or pieces}")
    if version.scores:
        lines.append(", ".join(f"{name} <b>{value:{_SCORES[name]}}</b>" for name, value in version.scores.items()))
    return "".join(f"<p>{line}</p>" for line in lines)


def _row(version: Version, seconds: float, picture: bytes) -> str:
    write_seekable(sound := io.BytesIO(), [version.samples], version.sample_rate, "wav")
    label = f"{version.family} {version.setting}".strip()
    return (
        f'<div class="version {version.family.lower()}"><div><h3>{label}</h3>{_figures(version, seconds)}</div>'
        f'<div class="picture"><img alt="Spectrogram of {label}" src="{_data_url("image/png", picture)}"><i></i></div>'
        f'<audio controls aria-label="{label}" src="{_data_url("audio/wav", sound.getvalue())}"></audio></div>'
    )


def _section(comparison: Comparison) -> str:
    rate = WIDEBAND_RATE if comparison.wideband else RATE
    pictures = [spectrogram(prepare(each.samples, each.sample_rate, rate), rate) for each in comparison.versions]
    loudest = loud_level(pictures[0])
    facts = f"{comparison.seconds:.1f} s, drawn from 0 to {rate // 2000} kHz"
    lines = [f"<section><h2>{html.escape(comparison.name)} <small>{facts}</small></h2>"]
    lines += [f'<p class="note">{html.escape(note)}</p>' for note in comparison.notes]
    for version, picture in zip(comparison.versions, pictures, strict=True):
        lines.append(_row(version, comparison.seconds, spectrogram_png(picture, loudest)))
    return "\n".join([*lines, "</section>"])


def _footnotes(wideband: bool) -> list[str]:
    links = ", ".join(f"{link} {size} bytes" for link, size in LINKS.items())
    notes = [
        f"A file's packets are the file cut into pieces: {links}. A recording's spectrograms are all on one scale."
    ]
    if any(peer.is_installed() for peer in PEERS):
        notes.append("malcodec's sizes are whole files. The others' are their nominal rates, with no container.")
    if absent := sorted({peer.family for peer in PEERS if not peer.is_installed()}):
        notes.append(f"Not installed, so not shown: {' and '.join(absent)} (the packages codec2 and opus-tools).")
    if not can_score():
        return [*notes, "Install malcodec's metrics extra to see PESQ and STOI scores."]
    notes.append("PESQ estimates quality (1 to 4.5) and STOI intelligibility (0 to 1), below 4 kHz in the first 30 s.")
    if wideband:
        notes.append("Wideband PESQ (1 to 4.6) listens up to 8 kHz, so it marks down a codec that stops at 4 kHz.")
    return notes


def render_page(comparisons: Sequence[Comparison], model_name: str) -> bytes:
    """The page, in UTF-8."""
    page = Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        sections="\n".join(map(_section, comparisons)),
        footnotes="\n".join(
            f"<p>{html.escape(note)}</p>" for note in _footnotes(any(one.wideband for one in comparisons))
        ),
        maker=html.escape(f"malcodec {__version__} with the model {model_name}"),
    )
    return page.encode(errors="replace")  # a file's name need not be valid Unicode
