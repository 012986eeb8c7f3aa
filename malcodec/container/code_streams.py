"""Exact transport of acoustic codes: a smooth path, and the codes under P(c | x)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.acoustic_codes.acoustic import CODES, AcousticCodebook
from malcodec.acoustic_codes.playback import code_frames
from malcodec.acoustic_codes.transport import METHODS, CodeCoder
from malcodec.codec.synthesiser import make_synthesiser
from malcodec.container.catalogue import Catalogue
from malcodec.container.format import CHUNK_FRAMES, LONGEST_CHUNK_FRAMES, Chunk, Kind, chunk_spans, pack_chunk
from malcodec.container.limits import IN_MEMORY_SECONDS, check_seconds
from malcodec.container.reader import Coded, read_chunks
from malcodec.errors import InputError, ModelError, StreamError
from malcodec.model import Model, ModelLike, as_model, build_part, part_id
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE


def as_codes(codes: ArrayLike) -> np.ndarray:
    """Acoustic codes, checked, as int64 (frames,)."""
    try:
        array = np.asarray(codes)
    except ValueError:
        raise InputError("the codes are rows of unequal length; expected the shape (frames,)") from None
    if array.size and array.dtype.kind not in "iu":
        found = array.dtype if array.ndim else type(codes).__name__
        raise InputError(f"the codes are {found}; expected integers from 0 to {CODES - 1}, as `model.codes` gives")
    if array.ndim != 1:
        raise InputError(f"the codes have the shape {array.shape}; expected (frames,)")
    if array.size and len(outside := np.flatnonzero((array < 0) | (array >= CODES))):
        raise InputError(f"the code at position {outside[0]} is {array[outside[0]]}; expected 0 to {CODES - 1}")
    return array.astype(np.int64)


def code_chunks(model: Model, codes: np.ndarray, method: str) -> Iterator[tuple[bytes, float]]:
    """Each chunk of the stream for (frames,) codes, and how many of its bits are the path's."""
    coder, model_id = build_part(model, "map", CodeCoder), part_id(model, "map")
    for index, (start, end) in enumerate(chunk_spans(len(codes))):
        with one_thread():
            payload, path_bits = coder.write(codes[start:end], method)
        count = end - start if end == len(codes) else None
        yield pack_chunk(Chunk(Kind.CODES, model_id, index, count, payload)), path_bits


def encode_codes(codes: ArrayLike, *, model: ModelLike = None, method: str = "combined") -> bytes:
    """A stream from which `decode_codes` gets back exactly these codes: any number of integers from 0 to 255.

    Args:
        method: what the codes are predicted from: "path" (a smooth path, sent first), "context" (the codes before
            them), or "combined" (both).

    Raises:
        InputError: the codes or the method are not valid.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}; expected one of {', '.join(METHODS)}")
    return b"".join(chunk for chunk, _ in code_chunks(as_model(model), as_codes(codes), method))


def named_model(model: ModelLike, model_id: int) -> Model:
    """The given model, or else the shipped one, whose map has the id in a stream of codes."""
    models = Catalogue(model, "map")
    if model_id in models.names:
        return models.pick(model_id)
    known = ", ".join(f"{name} has {map_id:04x}" for map_id, name in models.names.items())
    raise ModelError(f"these codes need the model whose map has the id {model_id:04x}, and {known}")


def play_codes(model: Model, codes: np.ndarray, vocoder: str | None = None) -> Iterator[np.ndarray]:
    """Blocks of float32 samples at 8 kHz, 10 ms for each of `(frames,)` codes."""
    synthesiser = make_synthesiser(NARROWBAND_RATE, vocoder=vocoder)
    yield from map(synthesiser.push, code_frames(build_part(model, "map", AcousticCodebook), codes))
    yield synthesiser.flush()


def code_count(chunk: Chunk) -> int:
    """The number of codes in a chunk."""
    return CHUNK_FRAMES if chunk.count is None else chunk.count


def decode_codes(data: Coded, *, model: ModelLike = None, max_seconds: float | None = IN_MEMORY_SECONDS) -> np.ndarray:
    """The int64 `(frames,)` codes in a stream from `encode_codes`.

    `max_seconds` is as for `decode`, at 100 codes a second.

    Raises:
        StreamError: the stream is damaged, cut short, too long, or holds something else.
        ModelError: it was made with another model.
    """
    chunks = read_chunks(data)
    if chunks[0].kind is not Kind.CODES:
        raise StreamError("this stream holds audio, not acoustic codes; use decode")
    check_seconds(sum(map(code_count, chunks)) / FRAME_RATE, max_seconds)
    coder = build_part(named_model(model, chunks[0].model_id), "map", CodeCoder)
    pieces = []
    for chunk in chunks:
        count = code_count(chunk)
        if count > LONGEST_CHUNK_FRAMES:
            raise StreamError(f"chunk {chunk.index} declares {count} codes; expected at most {LONGEST_CHUNK_FRAMES}")
        try:
            pieces.append(coder.read(chunk.payload, count))
        except StreamError as error:
            raise StreamError(f"chunk {chunk.index} is damaged: {error}") from None
    return np.concatenate(pieces)
