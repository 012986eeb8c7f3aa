"""Measure how long an inbox takes to search a megabyte of text, and ten, and to sort the packets on a KISS pipe.

    python -m bench.inbox

The chat's words are those of this manual. One line in 200 is part of a voice message, cut from the samples' speech.
Each figure is the least processor time of several runs.
"""

import argparse
import base64
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import malcodec
from malcodec.audio import read_audio
from malcodec.packets import kiss
from malcodec.packets.format import MARKS, Label, pack_packet, parse_packet

ROOT, RATE, MEGABYTE = Path(__file__).parents[1], 8000, 1_000_000


def voice_lines() -> list[str]:
    """Different messages of three packets or so, in base64."""
    model, recordings = malcodec.load_model(), sorted(ROOT.glob("samples/*.flac"))
    messages = [
        malcodec.encode_packets(read_audio(path, RATE), RATE, 600, packet_bytes=150, effort=0) for path in recordings
    ]
    parts = [(mark, parse_packet(model, data)) for message in messages for mark in range(MARKS) for data in message]
    return [
        base64.b64encode(pack_packet(model, replace(part, label=Label(False, mark)))).decode() for mark, part in parts
    ]


def chat(size: int, voice: Sequence[str], one_line_in: int) -> str:
    rng, words = random.Random(0), " ".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md"))).split()
    lines, total = [], 0
    for number in count():
        at, (turn, rest) = rng.randrange(len(words)), divmod(number, one_line_in)
        said = " ".join(words[at : at + rng.randint(2, 20)]) if rest else voice[turn % len(voice)]
        lines.append(f"[{number // 60 % 24:02}:{number % 60:02}] node-{rng.getrandbits(16):04x}: {said}\n")
        if (total := total + len(lines[-1])) >= size:
            break
    return "".join(lines)


def kiss_frames(voice: Sequence[str], size: int) -> list[bytes]:
    """One long message, a frame at a time."""
    model = malcodec.load_model()
    part = parse_packet(model, base64.b64decode(voice[0]))
    parts = (replace(part, start=start, stop=start + part.stop) for start in count(0, part.stop))
    return [kiss.frame(pack_packet(model, each)) for each in islice(parts, size)]


def least_time(pieces: Sequence[str | bytes], runs: int) -> str:
    times = []
    for _ in range(runs):
        inbox, before = malcodec.Inbox(), time.process_time()
        for piece in pieces:
            inbox.add(piece)
        times.append(time.process_time() - before)
    return f"{min(times):.2f} s, {len(inbox.messages)} messages"


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.inbox", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--runs", type=int, default=3, help="of each (3)")
    runs, voice = parser.parse_args().runs, voice_lines()
    inputs: dict[str, Callable[[int], Sequence[str | bytes]]] = {
        "A megabyte of chat": lambda times: [chat(times * MEGABYTE, voice, 200)],
        "of voice messages alone": lambda times: [chat(times * MEGABYTE, voice, 1)],
        "of a mail's attachment": lambda times: [base64.encodebytes(random.Random(0).randbytes(times * 740_000))],
        "131 packets in KISS frames": lambda times: kiss_frames(voice, times * 131),
    }
    least_time(voice[:1], 1)  # which loads the model and the kernels
    print("| | Once | Ten times as much |\n|---|---|---|")
    for name, make in inputs.items():
        print(f"| {name} | {least_time(make(1), runs)} | {least_time(make(10), runs)} |", flush=True)


if __name__ == "__main__":
    main()
