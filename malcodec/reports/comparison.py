"""One recording through malcodec at several rates, and through its peers."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from malcodec._support.files import PathLike, input_name, naming
from malcodec.audio import prepare
from malcodec.container.bandwidth import chosen_wideband
from malcodec.container.coding import Coding
from malcodec.container.encoder import encode
from malcodec.errors import InputError, MalcodecError
from malcodec.inbox.calls import decode
from malcodec.live.format import LOWEST_PROTECTED_BITRATE
from malcodec.reports.excerpt import read_excerpt
from malcodec.reports.live_link import LiveLink
from malcodec.reports.peers import RATE, codec2, opus
from malcodec.vocoder.frames import WIDEBAND_RATE

PEERS = (codec2("700C"), codec2("1200"), codec2("3200"), opus(6000))
_HIGHEST_PLAYED_RATE = 32000  # Hz; more would only make the page larger
_SCORED_SECONDS = 30  # PESQ's reference code has room for only 50 utterances


@dataclass(frozen=True)
class Version:
    """One way to hear a recording, as float (samples,). `size` is in bytes, and None for the original."""

    family: str
    setting: str
    samples: np.ndarray
    sample_rate: int
    size: int | None = None
    scores: dict[str, float] = field(default_factory=dict)
    packets: str = ""  # how it was sent, if not as a file


@dataclass(frozen=True)
class Comparison:
    """A recording's versions, the original first, and what the listener should know about them."""

    name: str
    seconds: float
    versions: list[Version]
    notes: list[str]
    wideband: bool


def can_score() -> bool:
    """Whether the metrics extra is installed."""
    return all(find_spec(name) for name in ("pesq", "pystoi"))


def _scores(references: dict[int, np.ndarray], heard: np.ndarray, sample_rate: int) -> dict[str, float]:
    """PESQ and STOI below 4 kHz, and wideband PESQ, or as many as have enough speech to work on.

    `references` has the original's (samples,) by their rate in Hz: 8 kHz, and for wideband 16 kHz too.
    """
    if not (can_score() and references[RATE].any() and heard.any()):
        return {}
    from pesq import PesqError, pesq
    from pystoi import stoi

    def pair(rate: int) -> tuple[np.ndarray, np.ndarray]:
        ours = prepare(heard, sample_rate, rate)
        length = min(len(references[rate]), len(ours), _SCORED_SECONDS * rate)  # resampling twice may add a sample
        return references[rate][:length], ours[:length]

    narrow = pair(RATE)
    measures = {"PESQ": partial(pesq, RATE, *narrow, "nb"), "STOI": partial(stoi, *narrow, RATE)}
    if WIDEBAND_RATE in references:
        measures["wideband PESQ"] = partial(pesq, WIDEBAND_RATE, *pair(WIDEBAND_RATE), "wb")
    scores = {}
    for name, measure in measures.items():
        with (
            warnings.catch_warnings(action="error", category=RuntimeWarning),
            suppress(PesqError, RuntimeWarning, ValueError),
        ):
            scores[name] = float(measure())
    return scores


def compare(
    path: PathLike,
    bitrates: Sequence[float],
    seconds: float,
    coding: Coding,
    live: LiveLink | None = None,
    vocoders: Sequence[str | None] = (None,),
) -> Comparison:
    """Code the first `seconds` of a recording in every way, at each of `bitrates` and otherwise as `coding` says.

    With `live`, malcodec's versions are live talk over that link, and not files. Each is played by all the
    `vocoders`.
    """
    samples, rate, more = read_excerpt(path, 0, seconds)
    with naming(path):
        narrow = prepare(samples, rate, RATE)
    if not len(narrow):
        raise InputError(f"{input_name(path)}: the recording is empty, so there is nothing to compare")
    model, (effort, listener) = coding.model, coding.effort
    wideband = chosen_wideband(rate, coding.wideband)
    choices: dict[str, Any] = {"wideband": wideband, "denoise": coding.denoise, "model": model}
    references = {RATE: narrow} | ({WIDEBAND_RATE: prepare(samples, rate, WIDEBAND_RATE)} if wideband else {})
    notes = [f"Only the first {seconds:g} s are used; --seconds takes more."] if more else []
    if live and live.protections and min(bitrates) < LOWEST_PROTECTED_BITRATE:
        notes.append(f"Protection needs {LOWEST_PROTECTED_BITRATE} bit/s or more, so lower rates are shown without it.")
    played_rate = min(rate, _HIGHEST_PLAYED_RATE)
    versions = [Version("Original", "", prepare(samples, rate, played_rate), played_rate)]
    if played_rate > RATE:
        versions.append(Version("Original", "below 4 kHz", narrow, RATE))
    for bitrate, vocoder in product(bitrates, vocoders):
        setting, played_by = f"{bitrate:g}{' wideband' if wideband else ''}", f", {vocoder} vocoder" if vocoder else ""
        if live:
            for talk in replace(live, vocoder=vocoder).send(samples, rate, bitrate, **choices):
                sound, label = (talk.samples, talk.sample_rate), f"{setting} {talk.label}{played_by}"
                scores = _scores(references, *sound)
                versions.append(Version("malcodec", label, *sound, talk.size, scores, talk.packets))
            continue
        data = encode(samples, rate, bitrate, **choices, effort=effort, listener=listener)
        heard, heard_rate = decode(data, model=model, vocoder=vocoder)
        scores = _scores(references, heard, heard_rate)
        versions.append(Version("malcodec", setting + played_by, heard, heard_rate, len(data), scores))
    for peer in filter(lambda peer: peer.is_installed(), PEERS):
        try:
            heard, bits = peer.round_trip(narrow)
        except MalcodecError as error:
            notes.append(f"{peer} is left out: {error}")
            continue
        scores = _scores(references, heard, RATE)
        versions.append(Version(peer.family, peer.mode, heard, RATE, math.ceil(bits / 8), scores))
    return Comparison(Path(input_name(path)).name, len(samples) / rate, versions, notes, wideband)
