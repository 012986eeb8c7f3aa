"""malcodec info."""

import argparse
import json
from typing import Any

from malcodec._support.files import input_name, naming
from malcodec.cli.messages import count, show, size_and_rate, warn
from malcodec.cli.options import add_max_seconds, add_model, add_packets

_LAYERS = {
    "header": "header and checksums",
    "level": "level and channel",
    "pitch": "pitch",
    "path": "path and voicing",
    "rounding": "rounding to bytes",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="FILE", help="a .mal, .kiss or .live file, any text with speech in it, packets, or -"
    )
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each message")
    add_packets(parser)
    add_max_seconds(parser)
    add_model(parser)


def _table(facts: dict[str, Any]) -> list[str]:
    total = 8 * facts["bytes"]
    labels = _LAYERS | ({"header": "headers and the rest"} if "live" in facts else {})
    rows = [(labels.get(layer, layer), bits) for layer, bits in facts["bits"].items()] + [("total", total)]
    lines = [f"{'':22}{'bits':>9}{'share':>8}{'bit/s':>9}{'bits per frame':>16}"]
    for name, bits in rows:
        rate, per_frame = (bits / facts[key] if facts[key] else 0 for key in ("duration", "frames"))
        lines.append(f"{name:22}{bits:9d}{bits / max(total, 1):8.1%}{rate:9.1f}{per_frame:16.2f}")
    return lines


def _lines(name: str, facts: dict[str, Any]) -> list[str]:
    content = f"audio at {facts['sample_rate']} Hz" if facts["kind"] == "audio" else "acoustic codes"
    content = f"wideband {content}" if facts.get("wideband") else content
    pieces = count(facts["packets"], "packet") if "packets" in facts else count(facts["chunks"], "chunk")
    if live := facts.get("live"):
        content = f"live {content}"
        pieces += f" of {live['packet_ms']} ms" + (f", protected against {live['protect']}" if live["protect"] else "")
    return [
        f"{name}: {size_and_rate(facts['duration'], facts['bytes'])}",
        f"{content}, {count(facts['frames'], 'frame')} in {pieces}",
        f"format version {facts['version']}, model {facts['model'] or 'unknown'} (id {facts['model_id']})",
        *(f"  {tag}: {value}" for tag, value in facts["tags"].items()),
        "",
        *_table(facts),
    ]


def run(options: argparse.Namespace) -> int:
    from malcodec.inbox.info import received_info
    from malcodec.inbox.sources import open_coded

    received = open_coded(options.input, options.model, packets=options.packets, codes=True)
    with naming(options.input):
        messages = received_info(received, options.model, options.max_seconds)
    warn(options.input, received.notes)
    for number, facts in enumerate(messages, 1):
        name = input_name(options.input) + f", message {number}" * (len(messages) > 1)
        for line in [json.dumps(facts)] if options.json else [""] * (number > 1) + _lines(name, facts):
            show(line)
    return 0
