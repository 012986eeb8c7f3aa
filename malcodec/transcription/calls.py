"""The public call: the text of coded speech or of a recording."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec._support.progress import progress_bar
from malcodec.audio.reading import open_audio
from malcodec.audio.samples import check_rate
from malcodec.audio.source import BLOCK_SAMPLES, warn_of
from malcodec.audio.tags import read_tags
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds, checked_seconds
from malcodec.container.reader import Coded
from malcodec.container.tags import start_time
from malcodec.inbox.message import DATA, Gap, Message
from malcodec.inbox.received import Received
from malcodec.inbox.sources import coded_at
from malcodec.model import Model, ModelLike, as_model
from malcodec.recognition.frontend.sources import as_file, coded_parts, given_input
from malcodec.transcription import DEFAULT_RECOGNIZER
from malcodec.transcription.sound import Sound, recorded_sounds
from malcodec.transcription.transcriber import Hear, Transcriber
from malcodec.transcription.transcript import Transcript
from malcodec.vocoder.frames import FRAME_RATE
from malcodec.whisper.weights import WhisperName, whisper_folder


class _Opened(NamedTuple):
    """A source of any kind. Its length in `seconds` is None if it is not known beforehand."""

    sounds: Iterator[Sound]
    seconds: float | None
    gaps: Iterable[Gap] = ()
    began: datetime | None = None


def open_recognizer(recognizer: WhisperName | None, language: object) -> tuple[Hear, str | None]:
    """The function that hears a passage, and the language's code. The last Whisper is kept for a folder's next file."""
    folder = whisper_folder(DEFAULT_RECOGNIZER if recognizer is None else recognizer)
    from malcodec.transcription.recognizer import recognizer_in  # only now is PyTorch known to be there

    whisper = recognizer_in(folder.resolve())
    code = whisper.language_code(language)
    return lambda passage, previous: whisper.hear(passage, code, previous), code


def _coded(received: Received, name: PathLike, model: Model, max_seconds: float | None) -> _Opened:
    parts = coded_parts(model, received, name, by_path=False, max_seconds=max_seconds)
    seconds = sum(message.seconds for message in received.messages)
    return _Opened((Sound.of(part.analysis) for part in parts), seconds, received.missing, start_time(received.tags))


def _samples(samples: Any, sample_rate: int) -> _Opened:
    if not isinstance(samples, np.ndarray) or not samples.ndim or len(samples) <= BLOCK_SAMPLES:
        return _Opened(recorded_sounds([samples], sample_rate), None)
    blocks = np.array_split(samples, len(samples) // BLOCK_SAMPLES)
    return _Opened(recorded_sounds(blocks, sample_rate), len(samples) / check_rate(sample_rate))


@contextmanager
def _opened(
    source: Any, sample_rate: int | None, packets: bool, model: Model, max_seconds: float | None
) -> Iterator[_Opened]:
    given = given_input(source, sample_rate, model, "source")
    if given is None:
        yield _samples(source, cast(int, sample_rate))
    elif isinstance(given, Received):
        yield _coded(given, DATA, model, max_seconds)
    else:
        with as_file(given) as file:
            if received := coded_at(file, model, packets=packets):
                yield _coded(received, file, model, max_seconds)
                return
            with open_audio(file) as audio:
                sounds = recorded_sounds(audio.blocks, audio.sample_rate)
                yield _Opened(sounds, audio.seconds, began=start_time(read_tags(file)))
            warn_of(given, audio.notes)


def _counted(opened: _Opened, max_seconds: float | None, progress: bool) -> Iterator[Sound]:
    check_seconds(opened.seconds or 0, max_seconds)
    count = 0
    with progress_bar(total=opened.seconds and round(opened.seconds), unit="s", show=progress) as bar:
        for sound in opened.sounds:
            check_seconds((count + len(sound) - 1) / FRAME_RATE, max_seconds)  # the last frame may be barely begun
            yield sound
            bar.update((count + len(sound)) // FRAME_RATE - count // FRAME_RATE)
            count += len(sound)


def transcribe(
    source: Coded | Iterable[Coded] | Message | PathLike | ArrayLike,
    recognizer: WhisperName | None = None,
    language: str | None = None,
    *,
    sample_rate: int | None = None,
    packets: bool = False,
    model: ModelLike = None,
    max_seconds: float | None = IN_MEMORY_SECONDS,
    progress: bool = False,
) -> Transcript:
    """The text of some speech, with times. Silence and noise give no words, and missing packets a mark.

    It needs the `whisper` extra. Memory does not grow with the length of the sound.

    Args:
        source: whatever `search` takes: coded speech as bytes, text or a list of packets; a message from an `Inbox`;
            the path of coded speech or of a recording; or samples.
        recognizer: a Whisper's name on Hugging Face, which is fetched once, or its folder. "whisper-small" by default.
        language: a code such as "de", or a name such as "German". By default it is found, and may change on the way.
        sample_rate: in Hz. It says that `source` is samples: int16 or float, mono or (frames, channels).
        packets: the path is a packet or a folder of them, whatever their names.
        model: the one that coded the speech, if it is not shipped.
        max_seconds: refuse anything longer. 24 hours by default; None is no limit.
        progress: show a bar, if standard error is a terminal.

    Returns:
        A transcript with `text`, `language`, and `segments` that each have `start`, `end` and `text`. Its
        `formatted("srt")` is a subtitle file.

    Raises:
        MalcodecError: the extra is not installed.
        ModelError: the Whisper cannot be fetched or loaded, or the speech's model is neither shipped nor given.
        InputError: the audio or a setting cannot be used.
        StreamError: the coded speech is damaged, or the speech is too long.
    """
    model, max_seconds = as_model(model), checked_seconds(max_seconds)
    hear, _ = open_recognizer(recognizer, language)
    with _opened(source, sample_rate, packets, model, max_seconds) as opened:
        transcriber = Transcriber(_counted(opened, max_seconds, progress), hear)
        return Transcript(list(transcriber.segments(opened.gaps)), opened.began)
