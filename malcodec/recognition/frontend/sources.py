"""From samples, files, streams and packets to `Speech`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.files import PathLike, input_name, is_piped, naming, open_input
from malcodec.audio import prepare
from malcodec.audio.containers import spooled
from malcodec.audio.reading import open_audio, whole_recording
from malcodec.audio.samples import check_rate
from malcodec.codec.phonetic import sends_codes_of
from malcodec.container.bandwidth import has_wideband, stream_rate
from malcodec.container.catalogue import shipped_names
from malcodec.container.decoder import decode_band, read_stream
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds
from malcodec.container.reader import read_chunks
from malcodec.errors import MalcodecError, StreamError
from malcodec.model import Model, part_names
from malcodec.packets.files import Received, holds_coded, read_received, received_message
from malcodec.packets.reader import count_intact, fill_gaps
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


def _maker(model: Model, received: Received) -> Model | None:
    """The recognisers' model, unless the bytes name a shipped one instead: then None, which stands for any of those."""
    own = "codec" in part_names(model)
    if received.stream is None:
        return model if own and count_intact(received.packets, model) >= count_intact(received.packets, None) else None
    with suppress(StreamError):  # reading the stream will say what is wrong with it
        named = read_chunks(received.stream)[0].model_id
        return model if own and (named == model.id or named not in shipped_names()) else None
    return None


def coded_parts(
    model: Model, received: Received, source: PathLike, *, by_path: bool, max_seconds: float | None
) -> Iterator[Speech]:
    """Each chunk or packet from time 0, with silence for lost packets. `by_path` reads only paths, where it can."""
    maker, read = _maker(model, received), partial(_payload_speech, model, by_path)
    if received.stream is None:
        return fill_gaps(received_message(source, received, maker, max_seconds, read), read)
    return read_stream(received.stream, read, model=maker, max_seconds=max_seconds)


def coded_speech(
    model: Model, received: Received, source: PathLike, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Speech:
    """All of a stream or a message. `source` is what warnings call it."""
    parts = coded_parts(model, received, source, by_path=listens_to_path(model), max_seconds=max_seconds)
    return joined(model, list(parts))


@contextmanager
def as_file(path: PathLike) -> Iterator[PathLike]:
    """The path, or for a pipe that of a copy, whose first bytes can be looked at. Errors name the input as given."""
    if not is_piped(path):
        with naming(path):
            yield path
        return
    with open_input(path) as pipe, spooled(iter(partial(pipe.read, _PIPE_BYTES), b"")) as copy:
        try:
            with naming(copy):
                yield copy
        except MalcodecError as error:
            raise type(error)(str(error).replace(str(copy), input_name(path))) from None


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
        if packets or holds_coded(Path(file)):
            return coded_speech(model, read_received(file, model, packets=packets), file, max_seconds)
        with open_audio(file) as source:
            rate = _analysis_rate(model, source.sample_rate)
            source.blocks = _within(source.blocks, source.sample_rate, max_seconds)
            samples = whole_recording(source, file, rate)
        return AnalysedSpeech(model, analyse(samples, rate))
