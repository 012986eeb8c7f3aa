"""The public calls: recognise words, and enrol a new one."""

from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec.container.limits import IN_MEMORY_SECONDS, checked_seconds
from malcodec.container.reader import Coded
from malcodec.errors import InputError
from malcodec.inbox.message import DATA
from malcodec.inbox.received import Received
from malcodec.inbox.sources import coded_at
from malcodec.model import Model, ModelLike, as_model
from malcodec.recognition.decoder import WordDecoder, in_sequence
from malcodec.recognition.enrolment import fit_word, with_word
from malcodec.recognition.frontend.activity import near_speech
from malcodec.recognition.frontend.phonetic_path import listens_to_path
from malcodec.recognition.frontend.sources import as_file, file_speech, given_input, message_parts, recorded_speech
from malcodec.recognition.frontend.speech import Speech, joined
from malcodec.recognition.frontend.tracks import tracks_at_frames
from malcodec.recognition.pronunciation.lexicon import LexiconLike, word_key
from malcodec.recognition.result import Recognition, check_confidence, confident_words
from malcodec.recognition.vocabulary import make_decoder, require_part
from malcodec.vocoder.frames import FRAME_RATE

_MOST_ALTERNATIVES = 100
_FEWEST_RECORDINGS, _LONGEST_ENROLMENT_SECONDS = 3, 10

_Placed = tuple[float, Speech]  # a recording or one message of several, and the second at which it starts


def _messages(model: Model, received: Received, source: PathLike, max_seconds: float | None) -> list[_Placed]:
    received.check(source, max_seconds)
    parts = partial(message_parts, model, by_path=listens_to_path(model))
    return [(start, joined(model, list(parts(message)))) for start, message in received.placed()]


def _in_file(model: Model, path: PathLike, packets: bool, max_seconds: float | None) -> list[_Placed]:
    with as_file(path) as file:
        if received := coded_at(file, model, packets=packets):
            return _messages(model, received, file, max_seconds)
        return [(0.0, file_speech(model, file, max_seconds=max_seconds))]


def _given_speech(model: Model, data: Any, sample_rate: Any, max_seconds: float | None) -> list[_Placed]:
    given = given_input(data, sample_rate, model, "samples")
    if given is None:
        return [(0.0, recorded_speech(model, data, sample_rate))]
    if isinstance(given, Received):
        return _messages(model, given, DATA, max_seconds)
    return _in_file(model, given, False, max_seconds)


def _heard(
    decoder: WordDecoder, placed: list[_Placed], nbest: int, least: float | None, tracks: np.ndarray | None = None
) -> Recognition:
    """Each message is recognised alone, so each may hold its own one word."""
    heard = [decoder.decode(speech, nbest, tracks, start) for start, speech in placed]
    whole = in_sequence(heard, nbest) if len(heard) > 1 else heard[0]
    return confident_words(whole, decoder.min_confidence if least is None else least)


def recognize(
    samples: ArrayLike | Coded | Iterable[Coded] | PathLike,
    sample_rate: int | Iterable[str] | None = None,
    words: Iterable[str] | None = None,
    *,
    method: str | None = None,
    connected: bool = False,
    lexicon: LexiconLike = None,
    nbest: int = 5,
    min_confidence: float | None = None,
    articulators: ArrayLike | None = None,
    model: ModelLike = None,
    max_seconds: float | None = IN_MEMORY_SECONDS,
) -> Recognition:
    """Say which of `words` some speech holds: `recognize(samples, sample_rate, words)`, or `recognize(data, words)`.

    Args:
        samples: int16 or float, mono or (frames, channels). Or, as for `search`: coded speech in bytes or text; a
            list of packets; a message of an `Inbox`; or the path of coded speech or of a recording.
        sample_rate: in Hz, and only for samples.
        words: the English words, numbers or phrases to listen for, in any letter case.
        method: "hybrid", "hmm", "mpc", "dbn", "feature-hmm" or "malcom". The default is "hybrid", or "malcom" if one of
            the words was enrolled.
        connected: listen for any string of the words, not for just one.
        lexicon: a file in CMUdict format, or a mapping such as `{"tomato": "T AH M EY T OW"}`. It overrides the
            built-in pronunciations.
        nbest: at most this many alternatives, from 1 to 100.
        min_confidence: from 0 to 1. Words with a lower confidence are left out of `text` and `words`. The default
            suits the method, and keeps out most speech that is not on the list. 0 always gives the nearest word.
        articulators: for "dbn", measured `(samples, channels)` tracks that cover the recording evenly. NaN is a gap.
            They need a model that was trained with such tracks.
        model: a Model or its path. By default, the shipped one.
        max_seconds: refuse coded speech or a file that is longer. 24 hours by default; None is no limit.

    Returns:
        The text, the words with their times, a confidence, and the alternatives. Silence, noise and other speech
        give no words.

    Raises:
        InputError: a word is neither English nor in the lexicon, or the audio or a setting cannot be used.
        StreamError: the coded speech is damaged, or too long.
        ModelError: the model has no such recogniser, or the speech was coded with one that is not shipped or given.
    """
    check_settings(nbest, min_confidence)
    if words is None and isinstance(sample_rate, Iterable):
        sample_rate, words = None, sample_rate
    model, max_seconds = as_model(model), checked_seconds(max_seconds)
    decoder = make_decoder(cast(Iterable[str], words), method=method, connected=connected, lexicon=lexicon, model=model)
    placed = _given_speech(model, samples, sample_rate, max_seconds)
    if articulators is not None and method != "dbn":
        raise InputError(f"articulators need the method 'dbn'; got {method!r}")
    if articulators is not None and len(placed) > 1:
        raise InputError(f"articulators cover one recording; got {len(placed)} messages")
    tracks = None if articulators is None else tracks_at_frames(articulators, len(placed[0][1]))
    return _heard(decoder, placed, nbest, min_confidence, tracks)


def check_settings(nbest: int, min_confidence: float | None) -> None:
    """Refuse an `nbest` or a `min_confidence` that is out of range."""
    if min_confidence is not None:
        check_confidence(min_confidence)
    if not isinstance(nbest, Integral) or not 1 <= nbest <= _MOST_ALTERNATIVES:
        raise InputError(f"nbest is {nbest!r}; expected a whole number from 1 to {_MOST_ALTERNATIVES}")


def recognize_file(
    path: PathLike,
    words: Iterable[str],
    *,
    method: str | None = None,
    connected: bool = False,
    lexicon: LexiconLike = None,
    nbest: int = 5,
    min_confidence: float | None = None,
    model: ModelLike = None,
    packets: bool = False,
    max_seconds: float | None = IN_MEMORY_SECONDS,
) -> Recognition:
    """As `recognize`, for whatever `file_speech` reads."""
    check_settings(nbest, min_confidence)
    model = as_model(model)
    decoder = make_decoder(words, method=method, connected=connected, lexicon=lexicon, model=model)
    return _heard(decoder, _in_file(model, path, packets, max_seconds), nbest, min_confidence)


def enroll(word: str, recordings: Iterable[ArrayLike], sample_rate: int, *, model: ModelLike = None) -> Model:
    """Learn a word, in any language, from three or more recordings of it. Five are plenty.

    Args:
        word: the name under which to ask for it in `recognize`. Enrolling it again replaces it.
        recordings: each holds the word once, and is at most 10 s long.
        model: the model to add it to. By default, the shipped one.

    Returns:
        A new model that also knows the word, and codes just as the old one did. Its `save` writes it to a file.

    Raises:
        InputError: there are too few recordings, or one holds no speech.
    """
    model = as_model(model)
    if not isinstance(recordings, Iterable) or getattr(recordings, "ndim", 2) < 2:
        raise InputError("recordings must be a list of arrays, one for each time that the word was said")
    return enroll_speech(word, [recorded_speech(model, one, sample_rate) for one in recordings], model)


def enroll_speech(word: str, recordings: Sequence[Speech], model: Model, names: Sequence[str] = ()) -> Model:
    """As `enroll`, from `Speech`. Errors call the recordings by their `names`, or else by number."""
    if not isinstance(word, str) or not word.strip():
        raise InputError(f"the word is {word!r}; expected a name for it")
    if len(recordings) < _FEWEST_RECORDINGS:
        raise InputError(f"enrolling needs at least {_FEWEST_RECORDINGS} recordings of the word; got {len(recordings)}")
    require_part(model, "malcom")
    for index, speech in enumerate(recordings):
        name, seconds = names[index] if names else f"recording {index + 1}", len(speech) / FRAME_RATE
        if seconds > _LONGEST_ENROLMENT_SECONDS:
            raise InputError(
                f"{name} lasts {seconds:.1f} s; expected one word, in at most {_LONGEST_ENROLMENT_SECONDS} s"
            )
        if not near_speech(speech).any():
            raise InputError(f"{name} holds no speech; expected the word {word!r}")
    return with_word(model, word_key(word), fit_word(model, [speech.frames for speech in recordings]))
