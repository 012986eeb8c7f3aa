"""The public call: search coded speech or a recording for words."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec.audio.reading import open_audio
from malcodec.audio.source import warn_of
from malcodec.container.cutter import Cut, Cutter
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds, checked_seconds
from malcodec.container.reader import Bytes, Coded, as_bytes
from malcodec.container.text import is_text
from malcodec.errors import InputError
from malcodec.model import ModelLike
from malcodec.packets.files import Received, holds_coded, read_received, received_in
from malcodec.packets.reader import distinct_packets
from malcodec.recognition.frontend.sources import as_file, coded_parts, hears_wideband
from malcodec.recognition.frontend.speech import AnalysedSpeech, Speech
from malcodec.recognition.pronunciation.lexicon import LexiconLike
from malcodec.recognition.result import Word, check_confidence
from malcodec.recognition.spotting import MIN_CONFIDENCE
from malcodec.recognition.spotting.finder import Finder, make_finder

_DATA = "data"  # what messages call bytes that came from no file


def _recorded_parts(
    finder: Finder, blocks: Iterable[ArrayLike], sample_rate: int, max_seconds: float | None
) -> Iterator[Speech]:
    """A recording in the chunks that the encoder would cut."""
    cutter = Cutter(sample_rate, finder.model, finder.by_path and hears_wideband(finder.model, sample_rate))

    def cuts() -> Iterator[Cut]:
        for block in blocks:
            yield from cutter.push(block)
        yield from cutter.flush()

    for cut in cuts():
        check_seconds(cut.end_seconds, max_seconds)
        yield AnalysedSpeech(finder.model, cut.frames)


def _file_parts(finder: Finder, path: PathLike, packets: bool, max_seconds: float | None) -> Iterator[Speech]:
    with as_file(path) as file:
        if packets or holds_coded(Path(file)):
            received = read_received(file, finder.model, packets=packets)
            yield from coded_parts(finder.model, received, file, by_path=finder.by_path, max_seconds=max_seconds)
            return
        with open_audio(file) as source:
            yield from _recorded_parts(finder, source.blocks, source.sample_rate, max_seconds)
        warn_of(path, source.notes)


def _is_path(data: object) -> bool:
    """Base64 is a string too, and some file names would pass for it."""
    if isinstance(data, str):
        return bool(data) and (os.path.lexists(data) or "." in data or not is_text(data.encode(errors="replace")))
    return isinstance(data, os.PathLike)


def _received(finder: Finder, data: object) -> Received:
    if isinstance(data, str | Bytes):
        return received_in(
            _DATA, data.encode(errors="replace") if isinstance(data, str) else as_bytes(data), finder.model
        )
    if isinstance(data, np.ndarray):
        raise InputError("data is an array; to search samples, give their sample_rate")
    if not isinstance(data, Iterable):
        raise InputError(f"data must be a stream, a list of packets, a path or samples; got {type(data).__name__}")
    packets = distinct_packets(data)
    return Received((), None, tuple(packets.values()), tuple(map(str, packets)))


def search(
    data: Coded | Iterable[Coded] | PathLike | ArrayLike,
    words: Iterable[str],
    *,
    sample_rate: int | None = None,
    min_confidence: float = MIN_CONFIDENCE,
    lexicon: LexiconLike = None,
    model: ModelLike = None,
    max_seconds: float | None = IN_MEMORY_SECONDS,
) -> list[Word]:
    """Find where words and phrases are said in running speech. Version 2 streams are searched without being decoded.

    Args:
        data: a `.mal` stream or its base64; a list of packets; the path of any of those or of a recording; or samples.
        words: the English words, numbers or phrases to look for, in any letter case.
        sample_rate: in Hz. It says that `data` is samples: int16 or float, mono or (frames, channels).
        min_confidence: from 0 to 1. Lower finds more of the words, and more that were not said.
        lexicon, model: as for `recognize`.
        max_seconds: refuse anything longer. 24 hours by default; None is no limit.

    Returns:
        The hits in order of time. Each has `text` as you spelt it, `start` and `end` in seconds, and `confidence`.

    Raises:
        InputError: a word is neither English nor in the lexicon, or the audio or a setting cannot be used.
        StreamError: the coded speech is damaged, or the speech is too long.
        ModelError: it was coded with a model that is neither shipped nor given.
    """
    check_confidence(min_confidence)
    finder, max_seconds = make_finder(words, lexicon=lexicon, model=model), checked_seconds(max_seconds)
    if sample_rate is not None:
        if isinstance(data, str | Bytes | os.PathLike):
            raise InputError(f"sample_rate is for samples, and data is {type(data).__name__}; leave it out")
        parts = _recorded_parts(finder, [cast(ArrayLike, data)], sample_rate, max_seconds)
    elif _is_path(data):
        parts = _file_parts(finder, cast(PathLike, data), False, max_seconds)
    else:
        parts = coded_parts(
            finder.model, _received(finder, data), _DATA, by_path=finder.by_path, max_seconds=max_seconds
        )
    return finder.find(parts, min_confidence)


def search_file(
    path: PathLike,
    words: Iterable[str],
    *,
    min_confidence: float,
    lexicon: LexiconLike,
    model: ModelLike,
    max_seconds: float | None,
    packets: bool = False,
) -> list[Word]:
    """As `search`, for a path or "-". `packets` says that it is a packet or a folder of them, whatever their names."""
    finder = make_finder(words, lexicon=lexicon, model=model)
    return finder.find(_file_parts(finder, path, packets, max_seconds), min_confidence)
