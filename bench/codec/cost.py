"""The sections that measure time and memory. They use one core, and want the machine to themselves."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from bench.codec.quality import dev_set
from bench.codec.systems import RATE, Malcodec, System, cpu_seconds
from bench.codec.table import print_table
from malcodec.reports.peers import codec2, opus

REPEATS = 3
FILE_RATE = 16000

# A child's peak memory starts from its parent's, so a small parent stands between this process and the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def _least_time(function: Callable[[Any], Any], inputs: Sequence[Any]) -> tuple[float, list[Any]]:
    times = []
    for _ in range(REPEATS):
        start = cpu_seconds()
        outputs = [function(item) for item in inputs]
        times.append(cpu_seconds() - start)
    return min(times), outputs


def _speeds(system: System, clips: list[np.ndarray]) -> np.ndarray:
    """Encoding and decoding, in multiples of real time."""
    encoding, coded = _least_time(system.encode, clips)
    decoding, _ = _least_time(system.decode, coded)
    return sum(map(len, clips)) / RATE / np.array([encoding, decoding])


def speed(options: Namespace) -> None:
    clips, _ = dev_set(options)
    reference = codec2("1200")
    systems: list[System] = [*(Malcodec(rate, options.model) for rate in (150, 800, 2400)), reference, opus(6000)]
    speeds = {str(system): _speeds(system, clips) for system in systems}
    rows = [
        [name, *(f"{times:.0f}" for times in pair), *(f"{ratio:.2f}" for ratio in pair / speeds[str(reference)])]
        for name, pair in speeds.items()
    ]
    columns = [
        "Codec",
        "Encode, × real time",
        "Decode, × real time",
        f"Encode, × {reference}",
        f"Decode, × {reference}",
    ]
    print_table(f"Speed on one core: processor time, best of {REPEATS}", columns, rows)


@dataclass(frozen=True, order=True)
class _Usage:
    elapsed: float
    processor: float


def _run(command: list[str], environment: dict[str, str] | None = None) -> tuple[_Usage, str]:
    start, start_cpu = time.perf_counter(), cpu_seconds()
    result = subprocess.run(command, env=os.environ | (environment or {}), capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    return _Usage(time.perf_counter() - start, cpu_seconds() - start_cpu), result.stdout


def _commands(options: Namespace, folder: Path, seconds: float) -> dict[str, list[str]]:
    """Write a recording of this length into the folder, and give the commands that encode and decode it."""
    audio, coded, output = (str(folder / name) for name in ("in.wav", "coded.mal", "out.wav"))
    with soundfile.SoundFile(audio, "w", FILE_RATE, 1) as file:
        clips = cycle(soxr.resample(clip, RATE, FILE_RATE) for clip in dev_set(options)[0])
        while left := round(seconds * FILE_RATE) - file.frames:
            file.write(next(clips)[:left])
    flags = ["--force", *(["--model", str(options.model)] if options.model else [])]
    return {
        "encode": [sys.executable, "-m", "malcodec", "encode", audio, coded, *flags],
        "decode": [sys.executable, "-m", "malcodec", "decode", coded, output, *flags],
    }


def startup(options: Namespace) -> None:
    usages = {"`--help`": min(_run([sys.executable, "-m", "malcodec", "--help"])[0] for _ in range(REPEATS))}
    with tempfile.TemporaryDirectory() as folder:
        for name, command in _commands(options, Path(folder), 10).items():
            empty_cache = dict.fromkeys(("NUMBA_CACHE_DIR", "MALCODEC_CACHE"), f"{folder}/{name}-cache")
            usages[f"`{name}`, first run, which compiles"] = _run(command, empty_cache)[0]
            usages[f"`{name}`, later runs"] = min(_run(command, empty_cache)[0] for _ in range(REPEATS))
    rows = [[name, f"{usage.elapsed:.2f}", f"{usage.processor:.2f}"] for name, usage in usages.items()]
    print_table("Whole commands, on a 10 s recording", ["Command", "Elapsed, s", "Processor, s"], rows)


def memory(options: Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for command in _commands(options, Path(folder), 10).values():
            _run(command)  # compiling has a peak of its own
        for minutes in (1, options.minutes):
            for name, command in _commands(options, Path(folder), 60 * minutes).items():
                usage, peak = _run([sys.executable, "-c", _MEASURE, *command])
                rows.append([f"`{name}`", f"{minutes:g}", f"{int(peak) / 1e6:.0f}", f"{usage.processor:.1f}"])
    print_table("Long recordings, at 800 bit/s", ["Command", "Minutes", "Peak memory, MB", "Processor, s"], rows)
