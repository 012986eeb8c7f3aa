"""What a stream holds, and where its bits went."""

from collections.abc import Iterable
from typing import Any

from malcodec.codec.chunk import DecodedChunk
from malcodec.container.bandwidth import stream_rate
from malcodec.container.catalogue import Catalogue
from malcodec.container.code_streams import code_count
from malcodec.container.decoder import audio_model, decode_payload, sample_count
from malcodec.container.format import Chunk, Kind
from malcodec.container.limits import check_seconds
from malcodec.container.reader import ChunkReader, Coded, as_coded
from malcodec.model import Model, ModelLike, part_names
from malcodec.vocoder.frames import FRAME_RATE

LAYERS = ("level", "pitch", "path", "codes")


def audio_facts(
    model: Model, wideband: bool, chunks: Iterable[DecodedChunk], payload_bytes: int, samples: int
) -> dict[str, Any]:
    """What there is to say of audio that lasts `samples`, from its decoded payloads."""
    spent = dict.fromkeys(LAYERS, 0.0)
    frames = 0
    for decoded in chunks:
        frames += len(decoded.frames)
        for layer in LAYERS:
            spent[layer] += float(decoded.bits[layer].sum())
    bits = {layer: round(total) for layer, total in spent.items()}
    bits["rounding"] = 8 * payload_bytes - sum(bits.values())
    return {
        "model": model.name,
        "duration": samples / stream_rate(model, wideband),
        "sample_rate": stream_rate(model, wideband),
        "wideband": wideband,
        "samples": samples,
        "frames": frames,
        "bits": bits,
    }


def _audio_stream_facts(given: ModelLike, chunks: list[Chunk], max_seconds: float | None) -> dict[str, Any]:
    model, wideband = audio_model(Catalogue(given), chunks[0]), chunks[0].wideband
    samples = sum(sample_count(model, chunk) for chunk in chunks)
    check_seconds(samples / stream_rate(model, wideband), max_seconds)
    decoded = (part for chunk in chunks if (part := decode_payload(model, chunk)) is not None)
    return audio_facts(model, wideband, decoded, sum(len(chunk.payload) for chunk in chunks), samples)


def _code_facts(given: ModelLike, chunks: list[Chunk], max_seconds: float | None) -> dict[str, Any]:
    models = Catalogue(given, "map")
    names = models.names if models.given is None or "map" in part_names(models.given) else {}
    frames = sum(map(code_count, chunks))
    check_seconds(frames / FRAME_RATE, max_seconds)
    bits = {"payload": 8 * sum(len(chunk.payload) for chunk in chunks)}
    return {"model": names.get(chunks[0].model_id), "duration": frames / FRAME_RATE, "frames": frames, "bits": bits}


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
        "tags": {},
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
    facts = find_facts(model, chunks, max_seconds)
    if reader.tag_bytes:
        facts["bits"] = {"tags": 8 * reader.tag_bytes, **facts["bits"]}
    return described(first.kind, first.version, first.model_id, facts, len(chunks), reader.size) | {"tags": reader.tags}
