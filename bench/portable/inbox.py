"""Time the C inbox on large inputs, and count the messages that it finds where there are none.

    python -m bench.portable.inbox [MEGABYTES ...]

It runs `make -C portable`. Each input holds one message in its middle. The prose is the words of the manual, in random
order. Times are processor time.
"""

import argparse
import base64
import random
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from bench.portable.library import Library
from malcodec.audio import read_audio
from malcodec.audio.writing import to_pcm
from malcodec.packets import kiss

ROOT = Path(__file__).parents[2]
RATE = 16000


def fillers(packets: list[bytes]) -> dict[str, Callable[[], bytes]]:
    """Each gives a line of one kind of input."""
    rng, words = random.Random(0), b" ".join(map(Path.read_bytes, sorted((ROOT / "docs").glob("*.md")))).split()
    return {
        "chat": lambda: (
            b"[10:%02d] node-%04x: %s\n"
            % (rng.randrange(60), rng.randrange(65536), b" ".join(rng.choices(words, k=rng.randint(2, 25))))
        ),
        "a mail's attachment": lambda: base64.encodebytes(rng.randbytes(57)),
        "a log of numbers": lambda: b"%d,%d,%.4f\n" % (rng.randrange(10**9), rng.randrange(999), rng.random()),
        "a hexadecimal dump": lambda: rng.randbytes(16).hex(" ").encode() + b"\n",
        "random bytes": lambda: rng.randbytes(100),
        "nothing but packets": lambda: b"".join(b"Ann: %s\n" % base64.b64encode(packet) for packet in packets),
        "KISS frames": lambda: b"".join(map(kiss.frame, packets)),
    }


def filled(line: Callable[[], bytes], size: float) -> bytes:
    data = bytearray()
    while len(data) < size:
        data += line()
    return bytes(data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", type=float, default=[1, 10], metavar="MEGABYTES")
    options = parser.parse_args()

    subprocess.run(["make", "-sC", ROOT / "portable", f"PYTHON='{sys.executable}'", "lib", "models"], check=True)
    build = ROOT / "portable/build"
    library = Library(build / "libmalcodec.so", *map(Path.read_bytes, sorted(build.glob("models/*.bin"))[::-1]))
    packets = library.encode_packets(to_pcm(read_audio(ROOT / "samples/dashwood.flac", RATE)), RATE, effort=0)
    print("input", *(f"{size:g} MB: seconds, false messages" for size in options.sizes), sep="\t")
    for name, line in fillers(packets).items():
        cells = []
        for size in options.sizes:
            message = b"" if "KISS" in name else b"\n".join([b"", *map(base64.b64encode, packets), b""])
            data = message.join([filled(line, size * 5e5), filled(line, size * 5e5)])
            with library.made("inbox") as inbox:
                start = time.process_time()
                library.add(inbox, data)
                spent, found = time.process_time() - start, [each.pieces for each in library.messages(inbox)]
            cells.append(f"{spent:.2f}, {len(found) - 1}" if packets in found else "the message was lost")
        print(name, *cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()
