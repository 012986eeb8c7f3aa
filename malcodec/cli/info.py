"""malcodec info."""

import argparse
import json
from typing import Any

from malcodec._support.files import input_name, naming
from malcodec.cli.messages import count, size_and_rate, warn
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
        "input", metavar="FILE", help="a .mal file or its text, a packet or a folder of them, or - for standard input"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_packets(parser)
    add_max_seconds(parser)
    add_model(parser)


def _table(facts: dict[str, Any]) -> list[str]:
    total = 8 * facts["bytes"]
    rows = [(_LAYERS.get(layer, layer), bits) for layer, bits in facts["bits"].items()] + [("total", total)]
    lines = [f"{'':22}{'bits':>9}{'share':>8}{'bit/s':>9}{'bits per frame':>16}"]
    for name, bits in rows:
        rate, per_frame = (bits / facts[key] if facts[key] else 0 for key in ("duration", "frames"))
        lines.append(f"{name:22}{bits:9d}{bits / max(total, 1):8.1%}{rate:9.1f}{per_frame:16.2f}")
    return lines


def run(options: argparse.Namespace) -> int:
    from malcodec.inspection.info import info
    from malcodec.packets.files import read_received

    received = read_received(options.input, options.model, packets=options.packets)
    with naming(options.input), received.naming_packets():
        coded = received.packets if received.stream is None else received.stream
        facts = info(coded, model=options.model, max_seconds=options.max_seconds)
    warn(options.input, facts.get("missing", ()))
    if options.json:
        print(json.dumps(facts))
        return 0
    content = f"audio at {facts['sample_rate']} Hz" if facts["kind"] == "audio" else "acoustic codes"
    content = f"wideband {content}" if facts.get("wideband") else content
    print(f"{input_name(options.input)}: {size_and_rate(facts['duration'], facts['bytes'])}")
    pieces = count(facts["packets"], "packet") if "packets" in facts else count(facts["chunks"], "chunk")
    print(f"{content}, {count(facts['frames'], 'frame')} in {pieces}")
    print(f"format version {facts['version']}, model {facts['model'] or 'unknown'} (id {facts['model_id']})\n")
    print("\n".join(_table(facts)))
    return 0
