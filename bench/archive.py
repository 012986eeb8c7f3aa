"""Measure `malcodec encode` and `decode` on a folder of short files, with one process and with several.

    python -m bench.archive DATA/speech/train.tsv

Times are of the whole command, start-up included, by the clock on the wall: the machine must be otherwise idle.
"""

import argparse
import subprocess
import sys
import tempfile
import time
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


def wall_seconds(*arguments: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "malcodec", *map(str, arguments), "--quiet"], check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.archive", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("source", type=Path, metavar="MANIFEST_OR_FOLDER")
    parser.add_argument("--minutes", type=float, default=60, help="of audio (60)")
    parser.add_argument("--clip-seconds", type=float, default=6, help="the longest file (6)")
    parser.add_argument("--jobs", type=int, default=2, help="the processes to set against one (2)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        seconds = write_clips(options.source, root / "audio", options.minutes, options.clip_seconds)
        clips = sorted((root / "audio").rglob("*.wav"))
        wall_seconds("encode", clips[0], root / "warm.mal")
        wall_seconds("decode", root / "warm.mal")
        print(f"{len(clips)} files, {seconds / 60:.0f} minutes\n")
        print(
            f"| | 1 process | {options.jobs} processes | gain | core-hours for {ARCHIVE_HOURS:,} hours |\n{'|---' * 5}|"
        )
        for command, source in (("encode", "audio"), ("decode", "encode-1")):
            one, many = (
                seconds / wall_seconds(command, root / source, root / f"{command}-{jobs}", "--jobs", jobs)
                for jobs in (1, options.jobs)
            )
            print(f"| {command} | {one:.0f}× real time | {many:.0f}× | {many / one:.2f} | {ARCHIVE_HOURS / one:,.0f} |")
        size = sum(path.stat().st_size for path in (root / "encode-1").rglob("*.mal"))
        print(f"\n{8 * size / seconds:.0f} bit/s: {size / seconds * 3600 * ARCHIVE_HOURS / 1e9:.1f} GB for the archive")


if __name__ == "__main__":
    main()
