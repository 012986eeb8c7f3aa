"""What a stream, a message's packets or a live talk hold, and where their bits went."""

from collections.abc import Iterable, Sequence
from typing import Any

from malcodec.container.format import Kind, has_magic
from malcodec.container.reader import Coded
from malcodec.inspection.received import Received
from malcodec.inspection.sources import given_coded, open_talk
from malcodec.inspection.stream_facts import LAYERS, audio_facts, described, stream_info
from malcodec.model import ModelLike, model_format
from malcodec.packets.format import pack_packet
from malcodec.packets.reader import distinct_packets, end_sample, gaps, read_packets
from malcodec.vocoder.frames import FRAME_RATE


def _packet_info(packets: Sequence[bytes], model: ModelLike, max_seconds: float | None) -> dict[str, Any]:
    message = read_packets(packets, model=model, max_seconds=max_seconds)
    chosen, placed = message.model, message.packets
    samples = end_sample(chosen, placed[-1]) if placed else 0
    chunks = (decoded for _, decoded in message.usable)
    facts = audio_facts(chosen, message.wideband, chunks, sum(len(packet.payload) for packet in placed), samples)
    size = sum(len(pack_packet(chosen, packet)) for packet in placed)
    whole = described(Kind.AUDIO, model_format(chosen).version, chosen.id, facts, len(placed), size)
    return whole | {"packets": len(placed), "missing": gaps(placed)}


def _talk_info(data: bytes, model: ModelLike, max_seconds: float | None) -> dict[str, Any]:
    talk = open_talk(data, model, max_seconds)
    spent = dict.fromkeys(LAYERS, 0.0)
    for payload in filter(None, talk.payloads()):
        for layer in LAYERS:
            spent[layer] += payload.bits[layer]
    rate = talk.header.sample_rate
    facts = {
        "model": talk.model.name,
        "duration": talk.seconds,
        "sample_rate": rate,
        "wideband": talk.header.wideband,
        "samples": round(talk.seconds * rate),
        "frames": round(talk.seconds * FRAME_RATE),
        "bits": {layer: round(bits) for layer, bits in spent.items()},
    }
    whole = described(Kind.AUDIO, model_format(talk.model).version, talk.model.id, facts, talk.packets, talk.size)
    live = {"packet_ms": talk.header.packet_ms, "protect": talk.header.protect, "concealed": talk.concealed}
    return whole | {"packets": talk.packets, "missing": list(talk.notes), "live": live}


def received_info(received: Received, model: ModelLike, max_seconds: float | None) -> dict[str, Any]:
    """`info` for what has been read."""
    if received.talk is not None:
        return _talk_info(received.talk, model, max_seconds)
    if received.stream is not None:
        return stream_info(received.stream, model=model, max_seconds=max_seconds)
    with received.naming_packets():
        distinct = list(distinct_packets(received.packets).values())
        if len(distinct) == 1 and has_magic(distinct[0]):
            return stream_info(distinct[0], model=model, max_seconds=max_seconds) | {"packets": 1, "missing": []}
        return _packet_info(received.packets, model, max_seconds)


def info(data: Coded | Iterable[Coded], *, model: ModelLike = None, max_seconds: float | None = None) -> dict[str, Any]:
    """Check a stream, a list of packets or the bytes of a talk, and describe it in a dictionary for `json.dumps`.

    The keys are `kind` ("audio" or "codes"), `version`, `model`, `model_id`, `duration` in seconds, `frames`, `chunks`,
    `bytes`, `bitrate`, `tags`, `bits` and `bits_per_frame`, and for audio `sample_rate`, `wideband` and `samples`.
    `bits` adds up to `bytes`, which leaves out padding and repeats. For audio it has `header` (with checksums), `level`
    (with the channel), `pitch`, `path` (with voicing), `codes` and `rounding` (to whole bytes); for codes, `header` and
    `payload`; and `tags` if there are any. Packets add `packets`, their number, and `missing`, a sentence for each gap.
    A talk has those too, and `live` with `packet_ms`, `protect` and `concealed`. Its `header` is all that is no layer.

    Raises:
        StreamError, ModelError: as `decode` and `decode_packets` do.
    """
    return received_info(given_coded(data, model), model, max_seconds)
