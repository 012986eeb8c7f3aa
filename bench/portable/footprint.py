"""Measure the C library's sizes, malc's memory and start-up, and the speed of the WebAssembly.

    python -m bench.portable.footprint [size] [memory] [start] [wasm]

It runs `make -C portable`, and uses the recordings in samples/. It needs GNU time, binutils and Node. Times are
processor time, and the least of several runs.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import malcodec
from malcodec.audio import read_audio
from malcodec.audio.writing import to_pcm

ROOT = Path(__file__).parents[2]
BUILD, BUILT = ROOT / "portable/build", ROOT / "malcodec/web"
MALC, PYTHON = [BUILD / "malc"], [sys.executable, "-m", "malcodec"]
RATE = 16000


def output(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def speech() -> np.ndarray:
    return np.concatenate([read_audio(path, RATE) for path in sorted((ROOT / "samples").glob("*.flac"))])


def coded(folder: Path, seconds: int, wideband: bool) -> Path:
    path = folder / "note.mal"
    path.write_bytes(malcodec.encode(np.resize(speech(), seconds * RATE), RATE, wideband=wideband))
    return path


def packets_as_text(folder: Path, seconds: int) -> Path:
    to_pcm(np.resize(speech(), seconds * RATE)).tofile(folder / "talk.sln16")
    output(*MALC, "encode", folder / "talk.sln16", "--wideband", "--link", "meshtastic", "--text")
    return folder / "talk.base64"


def size(folder: Path) -> None:
    output("strip", "-o", folder / "stripped.so", BUILD / "libmalcodec.so")
    output(*PYTHON, "export", folder / "decoder.bin", "--decoder-only")
    output(*PYTHON, "web", folder / "page.html")
    rows = [
        ("the shared library, stripped", folder / "stripped.so", 250),
        ("WebAssembly with SIMD", BUILT / "malcodec.wasm", 250),
        ("plain WebAssembly", BUILT / "malcodec-plain.wasm", 250),
        ("the decoder's model", folder / "decoder.bin", 6500),
        ("the whole model", BUILD / "models/speech-2.bin", 10000),
        ("the page", folder / "page.html", 14000),
    ]
    print("what\tkB\ttarget")
    for name, path, target in rows:
        print(name, round(path.stat().st_size / 1000), target, sep="\t")


def memory(folder: Path) -> None:
    print("malc decode of wideband\tclassic\tneural, peak resident MB (target 16)")
    for name, seconds, as_text in (("4 s", 4, False), ("120 s", 120, False), ("120 s of packets, as text", 120, True)):
        path = packets_as_text(folder, seconds) if as_text else coded(folder, seconds, True)
        peaks = []
        for vocoder in ("classic", "neural"):
            output("time", "-f", "%M", "-o", folder / "peak", *MALC, "decode", path, "/dev/null", "--vocoder", vocoder)
            peaks.append(f"{int((folder / 'peak').read_text()) * 1024 / 1e6:.1f}")
        print(name, *peaks, sep="\t")


def processor_seconds(*words: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output(*words)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def start(folder: Path) -> None:
    print("a 4 s note\tmalc, ms\tmalcodec, ms\tratio (target 20)")
    for name, wideband in (("narrowband", False), ("wideband", True)):
        words = "decode", coded(folder, 4, wideband), folder / "heard.wav", "--force"
        ours, python = (min(processor_seconds(*command, *words) for _ in range(4)) for command in (MALC, PYTHON))
        print(name, f"{1000 * ours:.0f}", f"{1000 * python:.0f}", f"{python / ours:.0f}", sep="\t")


def wasm(folder: Path) -> None:
    to_pcm(speech()).tofile(folder / "speech.raw")
    files = BUILD / "models/speech-2.bin", folder / "speech.raw", BUILT / "malcodec.wasm", BUILT / "malcodec-plain.wasm"
    print("wideband at 800 bit/s, in Node\ttimes real time (targets: encode 10, neural 20)")
    print(output("node", Path(__file__).with_name("wasm_speed.mjs"), *files), end="")


def main() -> None:
    parts = {part.__name__: part for part in (size, memory, start, wasm)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    names = parser.parse_args().parts or parts
    if unknown := set(names) - set(parts):
        parser.error(f"there is no part named {unknown.pop()}")
    output("make", "-C", ROOT / "portable", f"PYTHON='{sys.executable}'")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            parts[name](Path(folder))
            print()


if __name__ == "__main__":
    main()
