"""The sections that measure time and memory. They use one core, and want the machine to themselves."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from bench.codec.corpus import DEV, Corpus, read_set
from bench.codec.results import Figures
from bench.codec.systems import Malcodec, Original, Peer, choose, choose_ours, parse_system
from bench.codec.table import print_table
from bench.codec.words import wide_set

REPEATS = 3
_SPEED = """narrow:800,effort=0 narrow:800,effort=0,denoise=0,vocoder=classic wide:800,effort=0 wide:450
    wide:450,effort=5 opus:6000"""
_COMMANDS = "wide:800"

# A child's peak memory starts from its parent's, so a small parent stands between this process and the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def cpu_seconds() -> float:
    """The processor time of this process and of the children that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _least_time(function: Callable[[Any], Any], inputs: Sequence[Any]) -> tuple[float, list[Any]]:
    times = []
    for _ in range(REPEATS):
        start = cpu_seconds()
        outputs = [function(item) for item in inputs]
        times.append(cpu_seconds() - start)
    return min(times), outputs


def _speeds(options: Namespace, system: Malcodec | Peer) -> np.ndarray:
    """Encoding and decoding, in multiples of real time, of audio at the system's own sample rate."""
    if isinstance(system, Peer):
        corpus, encode, decode = (
            read_set(options.data / DEV, options.files),
            system.programs.encode,
            system.programs.decode,
        )
    else:
        corpus = read_set(options.data / DEV, options.files, system.rate)
        encode, decode = partial(system.encode, rate=system.rate), system.decode
    encoding, coded = _least_time(encode, corpus.clips)
    decoding, _ = _least_time(decode, coded)
    return corpus.seconds / np.array([encoding, decoding])


def speed(options: Namespace) -> None:
    reference = parse_system("codec2:1200", None)
    systems = dict.fromkeys([reference, *choose(options, _SPEED)])
    speeds = {str(system): _speeds(options, system) for system in systems if not isinstance(system, Original)}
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


def _commands(system: Malcodec, corpus: Corpus, folder: Path, seconds: float) -> dict[str, list[str]]:
    """Write a recording of this length into the folder, and give the commands that encode and decode it."""
    audio, coded, output = (str(folder / name) for name in ("in.wav", "coded.mal", "out.wav"))
    with soundfile.SoundFile(audio, "w", corpus.rate, 1) as file:
        clips = cycle(corpus.clips)
        while left := round(seconds * corpus.rate) - file.frames:
            file.write(next(clips)[:left])
    settings = ["--bitrate", str(system.bitrate), *(["--wideband"] if system.family == "wide" else [])]
    return {
        name: [sys.executable, "-m", "malcodec", name, *arguments, "--force", *system.flags(name)]
        for name, arguments in {"encode": [audio, coded, *settings], "decode": [coded, output]}.items()
    }


def startup(options: Namespace) -> None:
    usages = {("", "`--help`"): min(_run([sys.executable, "-m", "malcodec", "--help"])[0] for _ in range(REPEATS))}
    for system in choose_ours(options, _COMMANDS):
        with tempfile.TemporaryDirectory() as folder:
            for name, command in _commands(system, wide_set(options, DEV), Path(folder), 10).items():
                empty_cache = dict.fromkeys(("NUMBA_CACHE_DIR", "MALCODEC_CACHE"), f"{folder}/{name}-cache")
                usages[system, f"`{name}`, first run, which compiles"] = _run(command, empty_cache)[0]
                usages[system, f"`{name}`, later runs"] = min(_run(command, empty_cache)[0] for _ in range(REPEATS))
    rows = [[*labels, f"{usage.elapsed:.2f}", f"{usage.processor:.2f}"] for labels, usage in usages.items()]
    print_table("Whole commands, on a 10 s recording", ["Codec", "Command", "Elapsed, s", "Processor, s"], rows)


def _peaks(system: Malcodec, corpus: Corpus, minutes: float) -> Figures:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for command in _commands(system, corpus, Path(folder), 10).values():
            _run(command)  # compiling has a peak of its own
        for name, command in _commands(system, corpus, Path(folder), 60 * minutes).items():
            usage, peak = _run([sys.executable, "-c", _MEASURE, *command])
            figures |= {f"{name} bytes": int(peak), f"{name} seconds": usage.processor}
    return figures


def memory(options: Namespace) -> None:
    corpus, rows = wide_set(options, DEV), []
    for system in choose_ours(options, _COMMANDS):
        for minutes in sorted({1, options.minutes}):
            key = system.key, corpus.key, f"memory over {minutes:g} minutes"
            used = options.results.remember(*key, measure=partial(_peaks, system, corpus, minutes))
            for name in ("encode", "decode"):
                peak, seconds = used[f"{name} bytes"] / 1e6, used[f"{name} seconds"]
                rows.append([system, f"`{name}`", f"{minutes:g}", f"{peak:.0f}", f"{seconds:.1f}"])
    print_table("Long recordings", ["Codec", "Command", "Minutes", "Peak memory, MB", "Processor, s"], rows)
