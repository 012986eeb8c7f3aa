"""What a message holds, and where its bits went."""

from collections.abc import Iterable
from typing import Any

from malcodec.audio.source import warn_of
from malcodec.container.catalogue import Catalogue
from malcodec.container.code_streams import code_count
from malcodec.container.decoder import decode_band
from malcodec.container.limits import check_seconds
from malcodec.container.reader import ChunkReader, Coded
from malcodec.inbox.message import DATA, Message
from malcodec.inbox.parts import PacketMessage, PartsMessage
from malcodec.inbox.received import Received
from malcodec.inbox.sources import given_coded
from malcodec.inbox.talks import TalkMessage
from malcodec.model import ModelLike, model_format
from malcodec.vocoder.frames import FRAME_RATE

LAYERS = ("level", "pitch", "path", "codes")
Facts = dict[str, Any]


def _completed(facts: Facts, bits: dict[str, int], size: int) -> Facts:
    """With what follows from `size` bytes, of which all but the headers are in `bits`."""
    bits = {"header": 8 * size - sum(bits.values()), **bits}
    return facts | {
        "bytes": size,
        "bitrate": 8 * size / facts["duration"] if facts["duration"] else 0.0,
        "bits": bits,
        "bits_per_frame": {name: count / facts["frames"] if facts["frames"] else 0.0 for name, count in bits.items()},
    }


def _parts_facts(message: PartsMessage) -> tuple[Facts, dict[str, int]]:
    spent, frames = dict.fromkeys(LAYERS, 0.0), 0
    for _, decoded in message.payloads(decode_band):
        frames += len(decoded.frames)
        for layer in LAYERS:
            spent[layer] += float(decoded.bits[layer].sum())
    bits = {layer: round(total) for layer, total in spent.items()}
    bits["rounding"] = 8 * sum(len(part.payload) for part in message.parts) - sum(bits.values())
    facts = {"duration": round(message.received_seconds, 9), "frames": frames, "chunks": len(message.parts)}
    return facts, ({"tags": 8 * len(message.tag_block)} if message.tag_block else {}) | bits


def _talk_facts(message: TalkMessage) -> tuple[Facts, dict[str, int]]:
    talk, spent = message.talk, dict.fromkeys(LAYERS, 0.0)
    for payload in filter(None, talk.payloads()):
        for layer in LAYERS:
            spent[layer] += payload.bits[layer]
    live = {"packet_ms": talk.header.packet_ms, "protect": talk.header.protect, "concealed": talk.concealed}
    facts = {"duration": talk.seconds, "frames": round(talk.seconds * FRAME_RATE), "chunks": len(talk.slots)}
    return facts | {"live": live}, {layer: round(bits) for layer, bits in spent.items()}


def _message_info(message: Message, is_listed: bool) -> Facts:
    """A file that `is_listed` among packets counts as one."""
    assert isinstance(message, PartsMessage | TalkMessage)
    own, bits = _talk_facts(message) if isinstance(message, TalkMessage) else _parts_facts(message)
    facts = {
        "kind": "audio",
        "version": model_format(message.model).version,
        "model_id": f"{message.model.id:04x}",
        "model": message.model.name,
        "sample_rate": message.sample_rate,
        "wideband": message.wideband,
        "samples": round(message.seconds * message.sample_rate),
        "tags": message.tags,
    }
    if is_listed or isinstance(message, PacketMessage | TalkMessage) or not message.whole:
        facts |= {"packets": message.packet_count or 1, "missing": list(message.damage)}
    return _completed(facts | own, bits, message.size)


def _codes_info(stream: bytes, model: ModelLike, max_seconds: float | None) -> Facts:
    chunks = list((reader := ChunkReader()).read(stream, complete=True))
    frames, first = sum(map(code_count, chunks)), chunks[0]
    check_seconds(frames / FRAME_RATE, max_seconds)
    facts = {
        "kind": "codes",
        "version": first.version,
        "model_id": f"{first.model_id:04x}",
        "model": Catalogue(model, "map").names.get(first.model_id),
        "duration": frames / FRAME_RATE,
        "frames": frames,
        "chunks": len(chunks),
        "tags": reader.tags,
    }
    return _completed(facts, {"payload": 8 * sum(len(chunk.payload) for chunk in chunks)}, reader.size)


def received_info(received: Received, model: ModelLike, max_seconds: float | None) -> list[Facts]:
    """`info` for each message that has been read."""
    if received.codes:
        return [_codes_info(received.codes, model, max_seconds)]
    check_seconds(max(message.seconds for message in received.messages), max_seconds)
    return [_message_info(message, received.is_listed) for message in received.messages]


def info(
    data: Coded | Iterable[Coded] | Message, *, model: ModelLike = None, max_seconds: float | None = None
) -> Facts:
    """Check one message, and describe it in a dictionary for `json.dumps`.

    `data` is what `decode` or `decode_packets` takes, a stream of acoustic codes, or a message of an `Inbox`.

    The keys are `kind` ("audio" or "codes"), `version`, `model`, `model_id`, `duration` in seconds, `frames`, `chunks`,
    `bytes`, `bitrate`, `tags`, `bits` and `bits_per_frame`, and for audio `sample_rate`, `wideband` and `samples`.
    `bits` adds up to `bytes`, which leaves out padding and repeats. For audio it has `header` (with checksums), `level`
    (with the channel), `pitch`, `path` (with voicing), `codes` and `rounding` (to whole bytes); for codes, `header` and
    `payload`; and `tags` if there are any. Packets add `packets`, their number, and `missing`, a sentence for each gap.
    Their `duration` and `bitrate` are those of the packets given, and `samples` counts the gaps too. A talk has those
    keys as well, and `live` with `packet_ms`, `protect` and `concealed`. Its `header` is all that is no layer.

    Raises:
        StreamError, ModelError: as `decode` and `decode_packets` do.
    """
    received = given_coded(data, model, codes=True)
    received.check_single()
    warn_of(DATA, received.skipped)
    return received_info(received, model, max_seconds)[0]
