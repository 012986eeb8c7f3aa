"""The public call: search coded speech or a recording for words."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import cast

from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec.audio.reading import open_audio
from malcodec.audio.source import warn_of
from malcodec.audio.tags import read_tags
from malcodec.container.cutter import Cut, Cutter
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds, checked_seconds
from malcodec.container.reader import Coded
from malcodec.container.tags import start_time
from malcodec.inbox.message import DATA
from malcodec.inbox.received import Received
from malcodec.inbox.sources import coded_at
from malcodec.model import ModelLike
from malcodec.recognition.frontend.sources import as_file, given_input, hears_wideband, message_parts
from malcodec.recognition.frontend.speech import AnalysedSpeech, Speech
from malcodec.recognition.pronunciation.lexicon import LexiconLike
from malcodec.recognition.result import Word, check_confidence
from malcodec.recognition.spotting import MIN_CONFIDENCE
from malcodec.recognition.spotting.finder import Finder, make_finder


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


def _later(hit: Word, origin: float, began: datetime | None) -> Word:
    """A hit in a message that stands `origin` seconds into its input, and `began` at that time of day."""
    with suppress(OverflowError):
        began = began and began - timedelta(seconds=origin)
    return Word(hit.text, round(origin + hit.start, 2), round(origin + hit.end, 2), hit.confidence, began)


def _find_coded(
    finder: Finder, received: Received, source: PathLike, min_confidence: float, max_seconds: float | None
) -> list[Word]:
    """Each message is searched alone, so no phrase runs from one into the next, and each has its own time of day."""
    received.check(source, max_seconds)
    hits = []
    for origin, message in received.placed():
        parts, began = message_parts(finder.model, message, by_path=finder.by_path), start_time(message.tags)
        hits += [_later(hit, origin, began) for hit in finder.find(parts, min_confidence)]
    return hits


def _find_in_file(
    finder: Finder, path: PathLike, packets: bool, min_confidence: float, max_seconds: float | None
) -> list[Word]:
    with as_file(path) as file:
        if received := coded_at(file, finder.model, packets=packets):
            return _find_coded(finder, received, file, min_confidence, max_seconds)
        with open_audio(file) as source:
            parts = _recorded_parts(finder, source.blocks, source.sample_rate, max_seconds)
            hits = finder.find(parts, min_confidence, start_time(read_tags(file)))
        warn_of(path, source.notes)
        return hits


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
    """Find where words and phrases are said in running speech. Coded speech is searched without making audio.

    Args:
        data: coded speech in bytes or text, such as a whole chat; a list of packets; a message of an `Inbox`; the path
            of coded speech or of a recording; or samples. Several messages are timed one after another.
        words: the English words, numbers or phrases to look for, in any letter case.
        sample_rate: in Hz. It says that `data` is samples: int16 or float, mono or (frames, channels).
        min_confidence: from 0 to 1. Lower finds more of the words, and more that were not said.
        lexicon, model: as for `recognize`.
        max_seconds: refuse anything longer. 24 hours by default; None is no limit.

    Returns:
        The hits in order of time. Each has `text` as you spelt it, `start` and `end` in seconds, and `confidence`.
        `time` is its date and time of day if the speech has the tag `start_time`, and otherwise None.

    Raises:
        InputError: a word is neither English nor in the lexicon, or the audio or a setting cannot be used.
        StreamError: the coded speech is damaged, or the speech is too long.
        ModelError: it was coded with a model that is neither shipped nor given.
    """
    check_confidence(min_confidence)
    finder, max_seconds = make_finder(words, lexicon=lexicon, model=model), checked_seconds(max_seconds)
    given = given_input(data, sample_rate, finder.model, DATA)
    if given is None:
        parts = _recorded_parts(finder, [cast(ArrayLike, data)], cast(int, sample_rate), max_seconds)
        return finder.find(parts, min_confidence)
    if isinstance(given, Received):
        return _find_coded(finder, given, DATA, min_confidence, max_seconds)
    return _find_in_file(finder, given, False, min_confidence, max_seconds)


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
    return _find_in_file(finder, path, packets, min_confidence, max_seconds)
