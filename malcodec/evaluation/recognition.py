"""Measures a recogniser on a manifest."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from malcodec._support.progress import progress_bar
from malcodec.audio import open_audio, read_audio
from malcodec.container.bandwidth import chosen_wideband, stream_rate
from malcodec.container.encoder import encode
from malcodec.errors import InputError
from malcodec.evaluation.word_errors import Errors, count_errors, rate_interval
from malcodec.inbox.sources import given_coded
from malcodec.model import Model, ModelLike, as_model
from malcodec.recognition.frontend.sources import coded_speech, file_speech
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.pronunciation.lexicon import LexiconLike, as_lexicon, transcript_words
from malcodec.recognition.vocabulary import choose_method, make_decoder
from malcodec.training.corpus import Recording
from malcodec.vocoder.frames import FRAME_RATE


def coded(recording: Recording, model: Model, bitrate: float, wideband: bool | None = False, effort: int = 0) -> bytes:
    """A `.mal` file of the recording, not denoised. If `wideband` is None, it follows the recording."""
    if wideband is None:
        with open_audio(recording.path) as source:
            wideband = chosen_wideband(source.sample_rate, None)
    rate = stream_rate(model, wideband)
    return encode(
        read_audio(recording.path, rate),
        rate,
        bitrate=bitrate,
        wideband=wideband,
        effort=effort,
        denoise=False,
        model=model,
    )


def recording_speech(
    recording: Recording, model: Model, bitrate: float | None, wideband: bool | None = False, effort: int = 0
) -> Speech:
    """The recording, or what comes out of a `.mal` file of it at this bit rate."""
    if bitrate is None:
        return file_speech(model, recording.path)
    return coded_speech(model, given_coded(coded(recording, model, bitrate, wideband, effort), model), recording.path)


def summarise(errors: Sequence[Errors], speakers: Sequence[str]) -> dict[str, Any]:
    """Counts, and the word error rate in percent with its 95% interval."""
    total = Errors(*np.sum(errors, axis=0).tolist())
    interval = rate_interval([one.total for one in errors], [one.words for one in errors], speakers)
    return {"wer": 100 * total.total / total.words, "wer_interval": list(interval), **total._asdict()}


def evaluate(
    recordings: Sequence[Recording],
    *,
    method: str | None = None,
    lexicon: LexiconLike = None,
    bitrate: float | None = None,
    wideband: bool | None = None,
    model: ModelLike = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Recognise the recordings that have transcripts, with the transcripts' words as the vocabulary.

    The choice is forced, whatever the confidence. Strings are connected if any transcript has two words.
    `speed` is seconds of audio for each second of processor time, reading and analysis included.
    """
    if wideband and bitrate is None:
        raise InputError("wideband describes .mal files, so it needs a bit rate")
    model, known = as_model(model), as_lexicon(lexicon)
    spoken = [(recording, words) for recording in recordings if (words := transcript_words(recording.text, known))]
    if not spoken:
        raise InputError(f"none of the {len(recordings)} recordings has a transcript; expected a manifest with text")
    vocabulary = sorted({word for _, words in spoken for word in words})
    connected = any(len(words) > 1 for _, words in spoken)
    method = choose_method(method, vocabulary, model)
    decoder = make_decoder(vocabulary, method=method, connected=connected, lexicon=lexicon, model=model)
    decoder.decode(recording_speech(spoken[0][0], model, bitrate, wideband))  # so that loading kernels is not timed
    errors, seconds, start = [], 0.0, time.process_time()
    for recording, words in progress_bar(spoken, description="recognising", unit="file", show=progress):
        speech = recording_speech(recording, model, bitrate, wideband)
        errors.append(count_errors(words, decoder.decode(speech).text.split()))
        seconds += len(speech) / FRAME_RATE
    speed = seconds / max(time.process_time() - start, 1e-3)
    settings = {"method": method, "connected": connected, "vocabulary": len(vocabulary), "bitrate": bitrate}
    figures = summarise(errors, [recording.speaker for recording, _ in spoken])
    return {**figures, **settings, "utterances": len(spoken), "seconds": seconds, "speed": speed}
