"""From samples, files, streams and packets to `Speech`."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike, input_name, is_piped, naming, open_input
from malcodec.audio import prepare
from malcodec.audio.containers import spooled
from malcodec.audio.reading import open_audio, whole_recording
from malcodec.audio.samples import check_rate
from malcodec.audio.source import collected_notes, warn_of
from malcodec.codec.phonetic import sends_codes_of
from malcodec.container.bandwidth import has_wideband, stream_rate
from malcodec.container.decoder import decode_band
from malcodec.container.format import CHUNK_FRAMES
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds
from malcodec.errors import InputError, MalcodecError
from malcodec.inbox.message import Message
from malcodec.inbox.received import Received
from malcodec.inbox.sources import coded_at, given_path_or_coded
from malcodec.inbox.talks import TalkMessage
from malcodec.model import Model
from malcodec.recognition.frontend.phonetic_path import PhoneticPath, listens_to_path
from malcodec.recognition.frontend.speech import AnalysedSpeech, SentSpeech, Speech, joined
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import NARROWBAND_RATE

_PIPE_BYTES = 1 << 16


def hears_wideband(model: Model, sample_rate: int) -> bool:
    """Whether the model's acoustic network is given the high band of a recording at this rate in Hz."""
    return check_rate(sample_rate) > NARROWBAND_RATE and has_wideband(model)


def _analysis_rate(model: Model, sample_rate: int) -> int:
    return stream_rate(model, listens_to_path(model) and hears_wideband(model, sample_rate))


def recorded_speech(model: Model, samples: ArrayLike, sample_rate: int) -> Speech:
    """From a caller's `(frames,)` or `(frames, channels)` samples."""
    rate = _analysis_rate(model, sample_rate)
    return AnalysedSpeech(model, analyse(prepare(samples, sample_rate, rate), rate))


def _payload_speech(
    model: Model, by_path: bool, maker: Model, payload: bytes, frame_count: int, wideband: bool
) -> Speech:
    """The payload is read with its `maker`. Its positions mean something to `model` only in the same map."""
    decode = partial(decode_band, maker, payload, frame_count, wideband)
    if by_path and sends_codes_of(maker, model):
        return SentSpeech(model, PhoneticPath.sent(maker, payload, frame_count), lambda: decode().frames)
    return AnalysedSpeech(model, decode().frames)


def _as_chunks(model: Model, packets: Iterable[Speech]) -> Iterator[Speech]:
    """A talk's packets, joined. One alone is too short to show the network the voice, or a word's context."""
    held: list[Speech] = []
    for packet in packets:
        held.append(packet)
        if sum(map(len, held)) >= CHUNK_FRAMES:
            yield joined(model, held)
            held = []
    if held:
        yield joined(model, held)


def message_parts(model: Model, message: Message, *, by_path: bool) -> Iterator[Speech]:
    """Each chunk or packet, with silence for those lost. `by_path` reads only paths, where it can."""
    parts = message.pieces(partial(_payload_speech, model, by_path), partial(AnalysedSpeech, model))
    return _as_chunks(model, parts) if isinstance(message, TalkMessage) else parts


def coded_parts(
    model: Model, received: Received, source: PathLike, *, by_path: bool, max_seconds: float | None
) -> Iterator[Speech]:
    """The `message_parts` of each message in turn."""
    received.check(source, max_seconds)
    for message in received.messages:
        yield from message_parts(model, message, by_path=by_path)


def coded_speech(
    model: Model, received: Received, source: PathLike, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Speech:
    """All of a stream, a message or a talk. `source` is what warnings call it."""
    parts = coded_parts(model, received, source, by_path=listens_to_path(model), max_seconds=max_seconds)
    return joined(model, list(parts))


@contextmanager
def as_file(path: PathLike) -> Iterator[PathLike]:
    """The path, or for a pipe that of a copy, whose first bytes can be looked at. Messages name it as given."""
    if not is_piped(path):
        with naming(path):
            yield path
        return
    with open_input(path) as pipe, spooled(iter(partial(pipe.read, _PIPE_BYTES), b"")) as copy:
        try:
            with naming(copy), collected_notes() as notes:
                yield copy
        except MalcodecError as error:
            raise type(error)(str(error).replace(str(copy), input_name(path))) from None
    warn_of(path, notes)


def given_input(data: Any, sample_rate: int | None, model: Model, name: str) -> Received | PathLike | None:
    """What a caller gave as the argument `name`: coded speech, a path, or None for samples."""
    if sample_rate is not None:
        if isinstance(data, str | bytes | os.PathLike):
            raise InputError(f"sample_rate is for samples, and {name} is {type(data).__name__}; leave it out")
        return None
    if isinstance(data, np.ndarray):
        raise InputError(f"{name} is an array; for samples, give their sample_rate")
    if not isinstance(data, Iterable | os.PathLike | Message):
        raise InputError(f"{name} must be a stream, a list of packets, a path or samples; got {type(data).__name__}")
    return given_path_or_coded(data, model)


def _within(blocks: Iterator[np.ndarray], sample_rate: int, max_seconds: float | None) -> Iterator[np.ndarray]:
    """A recording's blocks, with an error at the one that passes the limit."""
    count = 0
    for block in blocks:
        count += len(block)
        check_seconds(count / sample_rate, max_seconds)
        yield block


def file_speech(
    model: Model, path: PathLike, *, packets: bool = False, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Speech:
    """A recording, or coded speech without making audio. "-" is standard input.

    `packets` says that the path is a packet or a folder of them, whatever their names.
    """
    with as_file(path) as file:
        if received := coded_at(file, model, packets=packets):
            return coded_speech(model, received, file, max_seconds)
        with open_audio(file) as source:
            rate = _analysis_rate(model, source.sample_rate)
            source.blocks = _within(source.blocks, source.sample_rate, max_seconds)
            samples = whole_recording(source, file, rate)
        return AnalysedSpeech(model, analyse(samples, rate))
