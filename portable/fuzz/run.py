"""Fuzz the C library and malc's readers with libFuzzer, under AddressSanitizer and UBSan. It needs clang.

    python portable/fuzz/run.py --minutes 60       # shared among the fuzzers; the corpus is kept and grows
    python portable/fuzz/run.py --quick            # a fixed number of runs from a fixed seed, as in CI

An input that fails is written to portable/build/fuzz/, and the command that repeats it is printed.
"""

import argparse
import base64
import io
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

PORTABLE = Path(__file__).resolve().parents[1]
GOLDEN, SPEECH = PORTABLE.parent / "tests/golden", PORTABLE.parent / "samples/young-man.wav"
BUILD = PORTABLE / "build/fuzz"
SANITIZERS = "address,undefined,float-cast-overflow,fuzzer-no-link"
VARIABLES = [
    *("BUILD=build/fuzz", "CC=clang", f"PYTHON='{sys.executable}'"),
    "CPPFLAGS=-DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION",
    f"CFLAGS=-O2 -g -fsanitize={SANITIZERS} -fno-sanitize-recover=all -fsanitize-coverage-ignorelist=fuzz/unguided.txt",
]
VERSION_1, SALVAGE, NEURAL = 2, 4, 16  # for choose_decoder()
FIT = 32  # for models.c


def settings(path: Path) -> int:
    return 0 if path.name.startswith("v2-") else VERSION_1


def packets_in(path: Path) -> list[bytes]:
    return [bytes.fromhex(line) for line in path.read_text().split()]


def stream_seeds() -> Iterator[bytes]:
    for path in sorted(GOLDEN.glob("*.mal")):
        yield from (bytes([settings(path) | more]) + path.read_bytes() for more in (0, SALVAGE))
    # Short ones run far faster: 0.2 s, and a silent chunk before 0.2 s.
    for version, tag in ((VERSION_1, 0xA0), (0, 0xA8), (NEURAL, 0xAC)):
        payload = bytes(range(130, 154))
        yield bytes([version, tag, 0, 0, 6, 64]) + payload + bytes(2)
        yield bytes([version, tag | 2, 0, 0, 0, 1, 0, 0, 0, tag | 3, 0, 0, 1, 24, 0, 6, 64]) + payload + bytes(2)


def packet_seeds() -> Iterator[bytes]:
    for path in sorted(GOLDEN.glob("*packets.hex")):
        framed = [struct.pack(">H", len(packet)) + packet for packet in packets_in(path)]
        for more, chosen in ((0, framed), (SALVAGE, framed[::-2]), (NEURAL, framed[:1])):
            yield bytes([settings(path) | more]) + b"".join(chosen)


def live_seeds() -> Iterator[bytes]:
    for path in sorted([*GOLDEN.glob("*live*.hex"), *GOLDEN.glob("protected-*.hex")]):
        packets = packets_in(path)[1:4]
        yield b"\4" + b"".join(bytes([len(packet)]) + packet for packet in [*packets[:2], b"", *packets[2:]])  # neural
        yield b"\x10" + b"".join(
            bytes([len(one)]) + one + b"\xfe\xc8" * (one == packets[1]) for one in packets[::-1] * 2
        )
        yield b"\2" + b"".join(packets)  # a pipe
        escaped = (packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") for packet in packets)
        yield b"\2" + b"".join(b"\xc0\0" + packet + b"\xc0" for packet in escaped)  # KISS


def wav_seeds() -> Iterator[bytes]:
    for format, subtype in [("WAV", s) for s in ("PCM_U8", "PCM_16", "FLOAT", "ULAW", "ALAW", "DOUBLE")] + [
        ("WAVEX", "PCM_24"),
        ("RF64", "PCM_32"),
    ]:
        soundfile.write(file := io.BytesIO(), np.sin(np.arange(200)).reshape(-1, 2), 4000, subtype, format=format)
        yield b"\0" + file.getvalue()
    yield b"\7" + file.getvalue() + b"LIST\4\0\0\0INFO" + file.getvalue()


def inbox_seeds() -> Iterator[bytes]:
    def sent(way: int, pieces: list[bytes]) -> bytes:
        return b"".join(struct.pack(">H", way << 12 | len(piece)) + piece for piece in pieces)

    packets, chunks = packets_in(GOLDEN / "v2-packets.hex"), (GOLDEN / "v2-chunks.mal").read_bytes()
    for way in (4, 5, 6):
        yield b"\0" + sent(way, packets[::-1])
        yield bytes([VERSION_1 | SALVAGE]) + sent(way, packets_in(GOLDEN / "packets.hex")[::2])
        yield b"\1" + sent(way, [(GOLDEN / "v2-tags.mal").read_bytes(), chunks, chunks[:-9]])
    first, second = (base64.b64encode(packet).decode() for packet in (packets[0], packets[-1]))
    text = f"> Hi <b x=1>&lt;\\u0041\\/ {first[:20]}=\r\n{first[20:]}=3D<br/>&#x2F;%2B 0x{packets[0].hex()} {second}"
    for encoding in ("utf-8", "utf-16", "utf-32-be"):
        yield b"\0" + sent(0, [text.encode(encoding)[:2000]])


def model_seeds() -> Iterator[bytes]:
    for choice in (0, VERSION_1, 4, 9, NEURAL):
        yield bytes([choice])
        for array, word in enumerate((0x7F7F7F7F, 0x80808080, 0x7F000000, 0)):
            yield struct.pack(">BBB3xxHI", choice, 0, 17 * array + choice, 4096, word)
    yield bytes([9 | FIT])
    yield from (struct.pack(">BBB2xB3xI", 0, place, 5, 48, 1) for place in (1, 2, 3))


def encoder_seeds() -> Iterator[bytes]:
    voiced = soundfile.read(SPEECH, dtype="<i2", start=9000, frames=250)[0].tobytes()
    for way in range(4):
        yield from (struct.pack(">BBBHB", way << 4 | kind, 70, 60, 20000, 255) + voiced for kind in (0, 9, 13))
    yield struct.pack(">BBBHB", 1 << 4 | 9, 70, 60, 20000, 254) + voiced  # with the path fit


# Each fuzzer's seeds, its share of the time, its runs with --quick, and its longest input.
FUZZERS = {
    "streams": (stream_seeds, 0.15, 150, 2000),
    "packets": (packet_seeds, 0.13, 150, 1000),
    "live": (live_seeds, 0.17, 150, 600),
    "models": (model_seeds, 0.2, 100, 97),
    "encoders": (encoder_seeds, 0.1, 60, 1000),
    "wav": (wav_seeds, 0.05, 10000, 40000),
    "inbox": (inbox_seeds, 0.2, 300, 2500),
}


def fuzz(name: str, corpus: Path, flags: list[str]) -> bool:
    """Run one fuzzer, print its figures, and say whether it found nothing."""
    seeds, _, _, longest = FUZZERS[name]
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number:03}").write_bytes(seed)
    program, files = BUILD / f"fuzz/{name}-fuzzer", BUILD / "models"
    command = [program, corpus, f"-max_len={longest}", "-timeout=60", f"-artifact_prefix={BUILD}/{name}-", *flags]
    environment = os.environ | {"MALCODEC_FUZZ_FILES": str(files), "UBSAN_OPTIONS": "print_stacktrace=1"}
    done = subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, errors="replace")
    if done.returncode:
        print(re.sub(r"(?m)^#\d+\t.*\n", "", done.stderr)[-8000:])
        for found in re.findall(r"Test unit written to (.*)", done.stderr):
            print(f"{name} FAILED; to repeat it: MALCODEC_FUZZ_FILES={files} {program} {found}", flush=True)
    else:
        runs, edges = re.findall(r"#(\d+)\tDONE +cov: (\d+)", done.stderr)[-1]
        print(f"{name}: nothing found in {runs} runs, which reached {edges} edges", flush=True)
    return not done.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="FUZZER", help=f"of {', '.join(FUZZERS)} (default: all)")
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--minutes", type=float)
    length.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    names = options.names or list(FUZZERS)
    if unknown := set(names) - set(FUZZERS):
        parser.error(f"there is no fuzzer named {unknown.pop()}")
    targets = [f"build/fuzz/fuzz/{name}-fuzzer" for name in names]
    subprocess.run(["make", "-s", *VARIABLES, "models", *targets], cwd=PORTABLE, check=True)
    shutil.copy(GOLDEN / "mid.mal", BUILD / "models/speech-1.mal")
    shutil.copy(GOLDEN / "v2-wide.mal", BUILD / "models/speech-2.mal")

    results = []
    for name in names:
        _, share, runs, _ = FUZZERS[name]
        if options.quick:
            with tempfile.TemporaryDirectory() as corpus:
                results.append(fuzz(name, Path(corpus), ["-seed=1", f"-runs={runs}"]))
        else:
            seconds = 60 * options.minutes * share / sum(FUZZERS[one][1] for one in names)
            results.append(fuzz(name, BUILD / "corpus" / name, [f"-max_total_time={max(round(seconds), 1)}"]))
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
