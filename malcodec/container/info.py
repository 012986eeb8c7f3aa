"""What a stream holds, and where its bits went."""

from typing import Any

from malcodec.container.decoder import audio_model, candidate_models, decode_payload, sample_count
from malcodec.container.format import CHUNK_FRAMES, VERSION, Chunk, Kind
from malcodec.container.reader import Bytes, as_bytes, read_chunks
from malcodec.model import Model, ModelLike, part_id, part_names
from malcodec.vocoder.frames import FRAME_RATE

_LAYERS = ("level", "pitch", "path", "codes")


def _audio_facts(models: list[Model], chunks: list[Chunk]) -> dict[str, Any]:
    model = audio_model(models, chunks[0])
    spent = dict.fromkeys(_LAYERS, 0.0)
    frames = 0
    for chunk in chunks:
        if (decoded := decode_payload(model, chunk)) is not None:
            frames += len(decoded.frames)
            for layer in _LAYERS:
                spent[layer] += float(decoded.bits[layer].sum())
    bits = {layer: round(total) for layer, total in spent.items()}
    bits["rounding"] = 8 * sum(len(chunk.payload) for chunk in chunks) - sum(bits.values())
    samples = sum(sample_count(model, chunk) for chunk in chunks)
    return {
        "model": model.name,
        "duration": samples / model.sample_rate,
        "sample_rate": model.sample_rate,
        "samples": samples,
        "frames": frames,
        "bits": bits,
    }


def _code_facts(models: list[Model], chunks: list[Chunk]) -> dict[str, Any]:
    names = (m.name for m in models if "map" in part_names(m) and part_id(m, "map") == chunks[0].model_id)
    frames = sum(CHUNK_FRAMES if chunk.count is None else chunk.count for chunk in chunks)
    bits = {"payload": 8 * sum(len(chunk.payload) for chunk in chunks)}
    return {"model": next(names, None), "duration": frames / FRAME_RATE, "frames": frames, "bits": bits}


def info(data: Bytes, *, model: ModelLike = None) -> dict[str, Any]:
    """Check a stream and describe it, in a dictionary that `json.dumps` accepts.

    The keys are `kind` ("audio" or "codes"), `version`, `model`, `model_id`, `duration` in seconds, `frames`, `chunks`,
    `bytes`, `bitrate`, `bits` and `bits_per_frame`, and for audio `sample_rate` and `samples`. `bits` adds up to the
    size of the stream. For audio it has `header` (with checksums), `level` (with the channel), `pitch`, `path` (with
    voicing), `codes` and `rounding` (to whole bytes); for codes, `header` and `payload`.

    Raises:
        StreamError, ModelError: as `decode` does.
    """
    data = as_bytes(data)
    chunks = read_chunks(data)
    kind = chunks[0].kind
    facts = (_audio_facts if kind == Kind.AUDIO else _code_facts)(candidate_models(model), chunks)
    payload_bits = facts.pop("bits")
    bits = {"header": 8 * len(data) - sum(payload_bits.values()), **payload_bits}
    return {
        "kind": kind.name.lower(),
        "version": VERSION,
        "model_id": f"{chunks[0].model_id:04x}",
        **facts,
        "chunks": len(chunks),
        "bytes": len(data),
        "bitrate": 8 * len(data) / facts["duration"] if facts["duration"] else 0.0,
        "bits": bits,
        "bits_per_frame": {name: count / facts["frames"] if facts["frames"] else 0.0 for name, count in bits.items()},
    }
