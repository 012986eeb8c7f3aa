"""What was sent, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.codec.chunk import SILENT_PAYLOAD
from malcodec.codec.layers.conditioning import BLOCK_FRAMES
from malcodec.codec.phonetic import has_phonetic_codes
from malcodec.container.budget import audible_frames, frame_levels
from malcodec.container.decoder import decode_band
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds
from malcodec.container.reader import Coded
from malcodec.inbox.info import LAYERS
from malcodec.inbox.parts import PartsMessage
from malcodec.inbox.sources import given_coded
from malcodec.inbox.talks import TalkMessage
from malcodec.live.files import Talk
from malcodec.model import Model, ModelLike, part_names
from malcodec.recognition.frontend.phonetic_path import PhoneticPath
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.recognition.phones import PHONES, STATES_PER_PHONE
from malcodec.vocoder.frames import FRAME_RATE, Frames

_VOICED = 0.5  # the least voicing, in the lowest band, of a frame that has a pitch


@dataclass(frozen=True)
class Analysis:
    """What a decoder is sent. Each array has a row a frame, and row `t` is centred on `(t + 0.5) / frame_rate` seconds.

    Attributes:
        path: (frames, dimensions), the latent path.
        phonetic_path: (frames, dimensions), in the space of `Model.phonetic_path`, and 0 where nothing was received.
            None if the model, as speech-1, has no phonetic codes.
        pitch: (frames,) in Hz, and 0 where the speech is not voiced.
        posteriors: (frames, phones), P(phone | path). None if `phonetic_path` is.
        phones: the name of each column of `posteriors`: "SIL" for all that is not speech, then CMUdict's 39.
        bits: the (frames,) bits of each layer: "level", "pitch", "path" and "codes".
        received: (frames,) booleans. Where a packet is missing they are false, and the rest is as for silence.
        frame_rate: rows a second.
    """

    path: np.ndarray
    phonetic_path: np.ndarray | None
    pitch: np.ndarray
    posteriors: np.ndarray | None
    phones: tuple[str, ...]
    bits: dict[str, np.ndarray]
    received: np.ndarray
    frame_rate: int = FRAME_RATE


class _Phonetics(NamedTuple):
    path: np.ndarray
    posteriors: np.ndarray


class _Rows(NamedTuple):
    path: np.ndarray
    pitch: np.ndarray
    bits: dict[str, np.ndarray]


def _phonetics(path: PhoneticPath) -> _Phonetics:
    """A phone's probability is the sum over its codes."""
    membership = np.eye(len(PHONES), dtype=np.float32)[path.codes.phone_states // STATES_PER_PHONE]
    posteriors = path.at_frames(np.exp(path.log_posteriors) @ membership).astype(np.float32)
    return _Phonetics(path.frame_positions(), posteriors)


def _pitch(frames: Frames) -> np.ndarray:
    voiced = (frames.voicing[:, 0] >= _VOICED) & audible_frames(frame_levels(frames, frames.sample_rate))
    return np.where(voiced, frames.pitch, np.float32(0))


def _chunk(model: Model, payload: bytes, frame_count: int, wideband: bool) -> tuple[_Rows, _Phonetics | None]:
    decoded = decode_band(model, payload, frame_count, wideband)
    rows = _Rows(decoded.path.astype(np.float32), _pitch(decoded.frames), decoded.bits)
    has_phones = "path-head" in part_names(model)
    return rows, _phonetics(PhoneticPath.sent(model, payload, frame_count)) if has_phones else None


def _joined(rows: Sequence[_Rows], phonetics: Sequence[_Phonetics], received: np.ndarray) -> Analysis:
    """As many rows as `received` has."""

    def column(parts: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate(list(parts))[: len(received)]

    return Analysis(
        path=column(part.path for part in rows),
        phonetic_path=column(part.path for part in phonetics) * received[:, None] if phonetics else None,
        pitch=column(part.pitch for part in rows),
        posteriors=column(part.posteriors for part in phonetics) if phonetics else None,
        phones=PHONES if phonetics else (),
        bits={layer: column(part.bits[layer] for part in rows) * received for layer in LAYERS},
        received=received,
    )


def _of_chunks(model: Model, chunks: list[tuple[_Rows, _Phonetics | None]], spans: Iterable[slice]) -> Analysis:
    """The frames in `spans` were received."""
    received = np.zeros(sum(len(rows.pitch) for rows, _ in chunks), bool)
    for span in spans:
        received[span] = True
    rows, phonetics = zip(*chunks or [_chunk(model, SILENT_PAYLOAD, 1, False)], strict=True)  # for the arrays' widths
    return _joined(rows, list(filter(None, phonetics)), received)


def _of_talk(talk: Talk) -> Analysis:
    """A packet is too short to show the path head a word's context, so the acoustic network hears the frames."""
    rows, played, received = [], [], []
    for payload, frames in zip(talk.payloads(), talk.frames(), strict=True):
        if payload:
            bits = {layer: np.full(len(frames), count / len(frames)) for layer, count in payload.bits.items()}
            rows.append(_Rows(payload.path.astype(np.float32), _pitch(frames), bits))
        else:
            rows.append(_chunk(talk.model, SILENT_PAYLOAD, len(frames), False)[0])
        played.append(frames)
        received.append(np.full(len(frames), bool(payload)))
    pieces = AnalysedSpeech(talk.model, Frames.join(played)).pieces() if has_phonetic_codes(talk.model) else ()
    return _joined(rows, [_phonetics(piece.path) for _, piece in pieces], np.concatenate(received))


def analyze(
    data: Coded | Iterable[Coded], *, model: ModelLike = None, max_seconds: float | None = IN_MEMORY_SECONDS
) -> Analysis:
    """The paths, pitch, phone posteriors and bits of a stream, of a list of a message's packets, or of a live talk.

    The arguments are those of `info`. An hour takes about 210 MB.

    Raises:
        StreamError, ModelError: as `decode` and `decode_packets` do.
    """
    message = given_coded(data, model).only()
    check_seconds(message.seconds, max_seconds)
    if isinstance(message, TalkMessage):
        return _of_talk(message.talk)
    assert isinstance(message, PartsMessage)
    spans = (slice(part.start * BLOCK_FRAMES, part.stop * BLOCK_FRAMES) for part in message.parts)
    return _of_chunks(message.model, list(message.pieces(_chunk)), spans)
