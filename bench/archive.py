"""Measure `malcodec encode` and `decode` on a folder of short files, with one process and with several.

    python -m bench.archive DATA/speech/train.tsv

Speeds are of the whole command, start-up included, by the clock: the machine must be otherwise idle. Core-hours are
processor time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path

import soundfile

from malcodec.audio import read_audio
from malcodec.training.corpus import read_corpus

RATE = 16000
ARCHIVE_HOURS = 100_000


def write_clips(source: Path, folder: Path, minutes: float, clip_seconds: float) -> float:
    """Cut the recordings into WAV files, repeating them if they are too few, and return the seconds written."""
    total, size = 0, round(clip_seconds * RATE)
    for number, recording in enumerate(cycle(read_corpus(source))):
        samples = read_audio(recording.path, RATE)
        (speaker := folder / f"{number // 100}").mkdir(parents=True, exist_ok=True)
        for start in range(0, len(samples), size):
            soundfile.write(speaker / f"{number}-{start}.wav", samples[start : start + size].clip(-1, 1), RATE)
        total += len(samples)
        if total >= 60 * minutes * RATE:
            break
    return total / RATE


def timed(*arguments: object) -> tuple[float, float]:
    """A command's seconds by the clock, and on the processors."""
    before = os.times()
    subprocess.run([sys.executable, "-m", "malcodec", *map(str, arguments), "--quiet"], check=True)
    _, _, user, system, elapsed = (end - start for start, end in zip(before, os.times(), strict=True))
    return elapsed, user + system


def table_row(root: Path, command: str, source: str, seconds: float, jobs: int, flags: list[str]) -> str:
    (one, _), (many, processor) = (
        timed(command, root / source, root / f"{command}-{count}", "--jobs", count, *flags) for count in (1, jobs)
    )
    cost = ARCHIVE_HOURS * processor / seconds
    return f"| {command} | {seconds / one:.0f}× real time | {seconds / many:.0f}× | {one / many:.2f} | {cost:,.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.archive", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("source", type=Path, metavar="MANIFEST_OR_FOLDER")
    parser.add_argument("--minutes", type=float, default=60, help="of audio (60)")
    parser.add_argument("--clip-seconds", type=float, default=6, help="the longest file (6)")
    parser.add_argument("--jobs", type=int, default=2, help="the processes to set against one (2)")
    parser.add_argument("--effort", help="the encoder's (its default)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        seconds = write_clips(options.source, root / "audio", options.minutes, options.clip_seconds)
        clips = sorted((root / "audio").rglob("*.wav"))
        timed("encode", clips[0], root / "warm.mal")
        timed("decode", root / "warm.mal")
        print(f"{len(clips)} files, {seconds / 60:.0f} minutes\n")
        print(
            f"| | 1 process | {options.jobs} processes | gain | core-hours for {ARCHIVE_HOURS:,} hours |\n{'|---' * 5}|"
        )
        effort = ["--effort", options.effort] if options.effort else []
        for command, source, flags in (("encode", "audio", effort), ("decode", "encode-1", [])):
            print(table_row(root, command, source, seconds, options.jobs, flags))
        size = sum(path.stat().st_size for path in (root / "encode-1").rglob("*.mal"))
        print(f"\n{8 * size / seconds:.0f} bit/s: {size / seconds * 3600 * ARCHIVE_HOURS / 1e9:.1f} GB for the archive")


if __name__ == "__main__":
    main()
