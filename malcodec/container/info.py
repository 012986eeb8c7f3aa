"""What a stream holds, and where its bits went."""

from collections.abc import Iterable
from typing import Any

from malcodec.codec.chunk import DecodedChunk
from malcodec.container.code_streams import code_count
from malcodec.container.decoder import audio_model, candidate_models, decode_payload, sample_count
from malcodec.container.format import VERSION, Chunk, Kind
from malcodec.container.limits import check_seconds
from malcodec.container.reader import ChunkReader, Coded, as_coded
from malcodec.model import Model, ModelLike, part_id, part_names
from malcodec.vocoder.frames import FRAME_RATE

_LAYERS = ("level", "pitch", "path", "codes")


def audio_facts(model: Model, chunks: Iterable[DecodedChunk], payload_bytes: int, samples: int) -> dict[str, Any]:
    """What there is to say of audio that lasts `samples`, from its decoded payloads."""
    spent = dict.fromkeys(_LAYERS, 0.0)
    frames = 0
    for decoded in chunks:
        frames += len(decoded.frames)
        for layer in _LAYERS:
            spent[layer] += float(decoded.bits[layer].sum())
    bits = {layer: round(total) for layer, total in spent.items()}
    bits["rounding"] = 8 * payload_bytes - sum(bits.values())
    return {
        "model": model.name,
        "duration": samples / model.sample_rate,
        "sample_rate": model.sample_rate,
        "samples": samples,
        "frames": frames,
        "bits": bits,
    }


def _audio_stream_facts(models: list[Model], chunks: list[Chunk], max_seconds: float | None) -> dict[str, Any]:
    model = audio_model(models, chunks[0])
    samples = sum(sample_count(model, chunk) for chunk in chunks)
    check_seconds(samples / model.sample_rate, max_seconds)
    decoded = (part for chunk in chunks if (part := decode_payload(model, chunk)) is not None)
    return audio_facts(model, decoded, sum(len(chunk.payload) for chunk in chunks), samples)


def _code_facts(models: list[Model], chunks: list[Chunk], max_seconds: float | None) -> dict[str, Any]:
    names = (m.name for m in models if "map" in part_names(m) and part_id(m, "map") == chunks[0].model_id)
    frames = sum(map(code_count, chunks))
    check_seconds(frames / FRAME_RATE, max_seconds)
    bits = {"payload": 8 * sum(len(chunk.payload) for chunk in chunks)}
    return {"model": next(names, None), "duration": frames / FRAME_RATE, "frames": frames, "bits": bits}


def described(kind: Kind, version: int, model_id: int, facts: dict[str, Any], chunks: int, size: int) -> dict[str, Any]:
    """The dictionary of `malcodec.info`, for `chunks` payloads that take `size` bytes with their headers."""
    bits = {"header": 8 * size - sum(facts["bits"].values()), **facts["bits"]}
    return {
        "kind": kind.name.lower(),
        "version": version,
        "model_id": f"{model_id:04x}",
        **{key: value for key, value in facts.items() if key != "bits"},
        "chunks": chunks,
        "bytes": size,
        "bitrate": 8 * size / facts["duration"] if facts["duration"] else 0.0,
        "bits": bits,
        "bits_per_frame": {name: count / facts["frames"] if facts["frames"] else 0.0 for name, count in bits.items()},
    }


def stream_info(data: Coded, *, model: ModelLike = None, max_seconds: float | None = None) -> dict[str, Any]:
    """`malcodec.info` for a stream."""
    reader = ChunkReader()
    chunks = list(reader.read(as_coded(data), complete=True))
    first = chunks[0]
    find_facts = _audio_stream_facts if first.kind == Kind.AUDIO else _code_facts
    facts = find_facts(candidate_models(model), chunks, max_seconds)
    return described(first.kind, VERSION, first.model_id, facts, len(chunks), reader.size)
