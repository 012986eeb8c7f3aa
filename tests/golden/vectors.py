"""Write or check the golden streams of format version 1.

    python tests/golden/vectors.py freeze     # once; it never overwrites
    python tests/golden/vectors.py check

Each vector is a stream (`.mal`) or a packet a line in hexadecimal (`.hex`), with a `.npz` of what it decodes to: the
integers of each chunk or packet (`0/coefficients`, `0/codes`, `0/pitch_knots`, `1/...`) and the `audio` as int16.
The `codes-*` streams are from `encode_codes`, and have only `codes`.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import malcodec
from malcodec.audio import read_audio
from malcodec.container.decoder import decode_chunks
from malcodec.packets.reader import read_packets

RATE = 8000
METHODS = ("combined", "path", "context")
NAMES = (
    "low.mal",
    "mid.mal",
    "high.mal",
    "chunks.mal",
    "packets.hex",
    *(f"codes-{m}.mal" for m in (*METHODS, "fixed")),
)
INTEGERS = ("coefficients", "codes", "pitch_knots")
LEAST_SNR_DB = 40
SAMPLES = Path(__file__).parents[2] / "samples"


def make_streams() -> dict[str, bytes]:
    man, cards, command = (read_audio(SAMPLES / n, RATE) for n in ("young-man.wav", "cards.flac", "go-forward.flac"))
    # Speech across the first boundary, a silent chunk, and quieter speech in the last.
    long = np.concatenate([np.zeros(9 * RATE), command, np.zeros(19 * RATE), 0.1 * man[:20001]])
    packets = malcodec.encode_packets(cards, RATE, 450, packet_bytes=60, model="speech-1")
    codes = malcodec.load_model().codes(man, RATE)[100:170]
    return {
        "low.mal": malcodec.encode(man, RATE, 150, model="speech-1"),
        "mid.mal": malcodec.encode(cards[:9999], RATE, 800, model="speech-1"),
        "high.mal": malcodec.encode(man[:16000], RATE, 2400, model="speech-1"),
        "chunks.mal": malcodec.encode(long, RATE, 400, model="speech-1"),
        "packets.hex": "".join(f"{packet.hex()}\n" for packet in packets).encode(),
        **{f"codes-{method}.mal": malcodec.encode_codes(codes, method=method) for method in METHODS},
        "codes-fixed.mal": malcodec.encode_codes(np.arange(20) * 101 % 256),
    }


def decode_vector(path: Path, with_audio: bool) -> dict[str, np.ndarray]:
    if path.name.startswith("codes-"):
        return {"codes": malcodec.decode_codes(path.read_bytes())}
    if path.suffix == ".hex":
        packets = [bytes.fromhex(line) for line in path.read_text().split()]
        chunks = [chunk for _, chunk in read_packets(packets)[1]]
        audio = malcodec.decode_packets(packets)[0] if with_audio else None
    else:
        chunks = decode_chunks(path.read_bytes())
        audio = malcodec.decode(path.read_bytes())[0] if with_audio else None
    found = {f"{i}/{name}": np.asarray(getattr(chunk, name)) for i, chunk in enumerate(chunks) for name in INTEGERS}
    return found if audio is None else found | {"audio": np.round(audio * 32767).astype(np.int16)}


def freeze(folder: Path) -> list[str]:
    taken = [path for name in NAMES for path in (folder / name, (folder / name).with_suffix(".npz")) if path.exists()]
    if taken:
        return [f"{path} exists, and a golden vector is never replaced" for path in taken]
    for name, data in make_streams().items():
        (folder / name).write_bytes(data)
        np.savez_compressed((folder / name).with_suffix(".npz"), **decode_vector(folder / name, True))
    return []


def differences(path: Path, with_audio: bool) -> list[str]:
    if not (path.exists() and path.with_suffix(".npz").exists()):
        return [f"{path} or its .npz is missing"]
    found, expected = decode_vector(path, with_audio), dict(np.load(path.with_suffix(".npz")))
    keys = sorted({*found, *expected} - {"audio"})
    faults = [f"{path.name}: {key} differs" for key in keys if not np.array_equal(found.get(key), expected.get(key))]
    if "audio" in found:
        audio, wanted = found["audio"], expected["audio"].astype(float)
        if len(audio) != len(wanted) or np.std(audio - wanted) > np.std(wanted) * 10 ** (-LEAST_SNR_DB / 20):
            faults.append(f"{path.name}: the audio differs")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["freeze", "check"])
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent)
    parser.add_argument("--audio", nargs="*", default=NAMES, metavar="NAME", help="check only these vectors' audio")
    options = parser.parse_args()
    if options.action == "freeze":
        faults = freeze(options.folder)
    else:
        faults = [fault for name in NAMES for fault in differences(options.folder / name, name in options.audio)]
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
