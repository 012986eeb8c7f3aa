"""What a stream or a message's packets hold, and where their bits went."""

from collections.abc import Iterable
from typing import Any

from malcodec.container.format import Kind, has_magic
from malcodec.container.reader import Coded
from malcodec.inspection.stream_facts import audio_facts, described, stream_info
from malcodec.model import ModelLike, model_format
from malcodec.packets.format import pack_packet
from malcodec.packets.reader import distinct_packets, end_sample, gaps, read_packets


def _packet_info(packets: list[Coded], model: ModelLike, max_seconds: float | None) -> dict[str, Any]:
    message = read_packets(packets, model=model, max_seconds=max_seconds)
    chosen, placed = message.model, message.packets
    samples = end_sample(chosen, placed[-1]) if placed else 0
    chunks = (decoded for _, decoded in message.usable)
    facts = audio_facts(chosen, message.wideband, chunks, sum(len(packet.payload) for packet in placed), samples)
    size = sum(len(pack_packet(chosen, packet)) for packet in placed)
    whole = described(Kind.AUDIO, model_format(chosen).version, chosen.id, facts, len(placed), size)
    return whole | {"packets": len(placed), "missing": gaps(placed)}


def info(data: Coded | Iterable[Coded], *, model: ModelLike = None, max_seconds: float | None = None) -> dict[str, Any]:
    """Check a stream, or a list of a message's packets, and describe it in a dictionary that `json.dumps` accepts.

    The keys are `kind` ("audio" or "codes"), `version`, `model`, `model_id`, `duration` in seconds, `frames`, `chunks`,
    `bytes`, `bitrate`, `bits` and `bits_per_frame`, and for audio `sample_rate`, `wideband` and `samples`. `bits` adds
    up to `bytes`, which leaves out padding and repeats. For audio it has `header` (with checksums), `level` (with the
    channel), `pitch`, `path` (with voicing), `codes` and `rounding` (to whole bytes); for codes, `header` and
    `payload`. Packets add `packets`, their number, and `missing`, a sentence for each gap.

    Raises:
        StreamError, ModelError: as `decode` and `decode_packets` do.
    """
    if isinstance(data, str) or not isinstance(data, Iterable) or _is_buffer(data):
        return stream_info(data, model=model, max_seconds=max_seconds)  # type: ignore[arg-type]
    packets: list[Coded] = list(data)  # type: ignore[arg-type]
    distinct = list(distinct_packets(packets).values())
    if len(distinct) == 1 and has_magic(distinct[0]):
        return stream_info(distinct[0], model=model, max_seconds=max_seconds) | {"packets": 1, "missing": []}
    return _packet_info(packets, model, max_seconds)


def _is_buffer(data: Any) -> bool:
    try:
        memoryview(data)
    except TypeError:
        return False
    return True
