"""A short, seeded round of every fuzzer."""

import subprocess
import sys
from pathlib import Path

FUZZ = Path(__file__).parents[2] / "portable/fuzz"


def test_the_fuzzers_find_nothing(needs):
    needs("make", "clang")
    runtimes = subprocess.run(["clang", "--print-runtime-dir"], capture_output=True, text=True).stdout.strip()
    if not any(Path(runtimes).glob("*fuzzer*")):
        needs("libFuzzer")
    done = subprocess.run([sys.executable, FUZZ / "run.py", "--quick"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("nothing found") == len(list(FUZZ.glob("*.c"))) - 1
