"""What was sent, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.codec.chunk import SILENT_PAYLOAD
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.container.budget import audible_frames, frame_levels
from malcodec.container.catalogue import Catalogue
from malcodec.container.decoder import audio_model, decode_band, read_stream
from malcodec.container.limits import IN_MEMORY_SECONDS
from malcodec.container.reader import Coded, read_chunks
from malcodec.errors import InputError
from malcodec.inspection.sources import given_coded
from malcodec.inspection.stream_facts import LAYERS
from malcodec.model import Model, ModelLike, part_names
from malcodec.packets.reader import fill_gaps, place_packets
from malcodec.recognition.frontend.phonetic_path import PhoneticPath
from malcodec.recognition.phones import PHONES, STATES_PER_PHONE
from malcodec.vocoder.frames import FRAME_RATE

_VOICED = 0.5  # the least voicing, in the lowest band, of a frame that has a pitch


@dataclass(frozen=True)
class Analysis:
    """What a decoder is sent. Each array has a row a frame, and row `t` is centred on `(t + 0.5) / frame_rate` seconds.

    Attributes:
        path: (frames, dimensions), the latent path.
        pitch: (frames,) in Hz, and 0 where the speech is not voiced.
        posteriors: (frames, phones), P(phone | path). None if the model, as speech-1, reads no phones off its path.
        phones: the name of each column of `posteriors`: "SIL" for all that is not speech, then CMUdict's 39.
        bits: the (frames,) bits of each layer: "level", "pitch", "path" and "codes".
        received: (frames,) booleans. Where a packet is missing they are false, and the rest is as for silence.
        frame_rate: rows a second.
    """

    path: np.ndarray
    pitch: np.ndarray
    posteriors: np.ndarray | None
    phones: tuple[str, ...]
    bits: dict[str, np.ndarray]
    received: np.ndarray
    frame_rate: int = FRAME_RATE


class _Rows(NamedTuple):
    path: np.ndarray
    pitch: np.ndarray
    posteriors: np.ndarray | None
    bits: dict[str, np.ndarray]


def _phone_posteriors(path: PhoneticPath) -> np.ndarray:
    """(frames, phones): the sum over each phone's codes."""
    membership = np.eye(len(PHONES), dtype=np.float32)[path.codes.phone_states // STATES_PER_PHONE]
    return path.at_frames(np.exp(path.log_posteriors) @ membership).astype(np.float32)


def _rows(model: Model, payload: bytes, frame_count: int, wideband: bool) -> _Rows:
    decoded = decode_band(model, payload, frame_count, wideband)
    frames = decoded.frames
    voiced = (frames.voicing[:, 0] >= _VOICED) & audible_frames(frame_levels(frames, frames.sample_rate))
    pitch = np.where(voiced, frames.pitch, np.float32(0))
    has_phones = "path-head" in part_names(model)
    posteriors = _phone_posteriors(PhoneticPath.sent(model, payload, frame_count)) if has_phones else None
    return _Rows(decoded.path.astype(np.float32), pitch, posteriors, decoded.bits)


def _joined(model: Model, parts: list[_Rows], spans: Iterable[slice]) -> Analysis:
    """The rows of all the parts, of which those in `spans` were received."""
    count = sum(len(part.pitch) for part in parts)
    parts = parts or [_rows(model, SILENT_PAYLOAD, 1, False)]  # for the widths of arrays with no rows
    received = np.zeros(count, bool)
    for span in spans:
        received[span] = True
    posteriors = [part.posteriors for part in parts if part.posteriors is not None]
    return Analysis(
        np.concatenate([part.path for part in parts])[:count],
        np.concatenate([part.pitch for part in parts])[:count],
        np.concatenate(posteriors)[:count] if posteriors else None,
        PHONES if posteriors else (),
        {layer: np.concatenate([part.bits[layer] for part in parts])[:count] * received for layer in LAYERS},
        received,
    )


def analyze(
    data: Coded | Iterable[Coded], *, model: ModelLike = None, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Analysis:
    """The latent path, pitch, phone posteriors and bits of a stream, or of a list of a message's packets.

    The arguments are those of `info`. An hour takes about 120 MB.

    Raises:
        StreamError, ModelError: as `decode` and `decode_packets` do.
    """
    received = given_coded(data, model)
    if received.talk is not None:
        raise InputError("this is a live talk; expected a stream or a message's packets")
    if received.stream is not None:
        parts = list(read_stream(received.stream, _rows, model=model, max_seconds=max_seconds))
        return _joined(audio_model(Catalogue(model), read_chunks(received.stream)[0]), parts, [slice(None)])
    with received.naming_packets():
        message = place_packets(received.packets, _rows, model=model, salvage=False, max_seconds=max_seconds)
    spans = (slice(packet.start * BLOCK_FRAMES, packet.stop * BLOCK_FRAMES) for packet in message.packets)
    return _joined(message.model, list(fill_gaps(message, _rows)), spans)
