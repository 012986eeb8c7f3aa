"""Measure twenty seconds from the end of a ten-hour file against a note of twenty seconds.

    python -m bench.seeking

The long file repeats the chunks of the samples' speech. Each figure is the least processor time of several runs,
which take turns so that a busy machine slows all alike.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import malcodec
from bench.archive import timed
from malcodec.audio import read_audio
from malcodec.codec.synthesiser import VOCODERS
from malcodec.container.format import CHUNK_FRAMES, pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.vocoder.frames import FRAME_RATE

RATE, SECONDS = 8000, 20
SAMPLES = Path(__file__).parents[1] / "samples"


def long_stream(speech: np.ndarray, hours: float) -> bytes:
    *inner, last = read_chunks(malcodec.encode(speech, RATE))
    count = int(3600 * hours * FRAME_RATE / CHUNK_FRAMES)
    chunks = [inner[index % len(inner)] for index in range(count)] + [last]
    return b"".join(pack_chunk(replace(chunk, index=index)) for index, chunk in enumerate(chunks))


def library_seconds(data: bytes, start: float, vocoder: str) -> float:
    before = time.process_time()
    malcodec.decode(data, start=start, seconds=SECONDS, vocoder=vocoder)
    return time.process_time() - before


def command_seconds(path: Path, start: float, vocoder: str) -> float:
    return timed("decode", path, "--start", start, "--seconds", SECONDS, "--vocoder", vocoder, "--force")[1]


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.seeking", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--hours", type=float, default=10, help="of the long file (10)")
    parser.add_argument("--runs", type=int, default=8, help="of each (8)")
    options = parser.parse_args()
    speech = np.resize(np.concatenate([read_audio(path, RATE) for path in sorted(SAMPLES.glob("*.flac"))]), 35 * RATE)
    cases = {
        f"a note of {SECONDS} s": (malcodec.encode(speech[: SECONDS * RATE], RATE), 0),
        f"{SECONDS} s near the end of {options.hours:g} hours": (
            long_stream(speech, options.hours),
            3600 * options.hours - 60,
        ),
    }
    print("| | library | command |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{number}.mal") for number, name in enumerate(cases)}
        for name, (data, _) in cases.items():
            paths[name].write_bytes(data)
        runs = defaultdict(list)
        for _, vocoder, (name, (data, start)) in product(range(options.runs), VOCODERS, cases.items()):
            times = library_seconds(data, start, vocoder), command_seconds(paths[name], start, vocoder)
            runs[f"{name}, {vocoder}"].append(times)
    for name, found in runs.items():
        library, command = np.min(found, axis=0)
        print(f"| {name} | {1000 * library:.0f} ms | {command:.2f} s |")


if __name__ == "__main__":
    main()
