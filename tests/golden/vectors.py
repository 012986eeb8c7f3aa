"""Write or check the golden streams of every format version.

    python tests/golden/vectors.py freeze     # adds those that are missing; it never overwrites
    python tests/golden/vectors.py check

Each vector is a stream (`.mal`) or a packet a line in hexadecimal (`.hex`), with a `.npz` of what it decodes to: the
integers of each chunk or packet (`0/coefficients`, `0/codes`, `0/pitch_knots`, `1/...`) and the `audio` as int16.
The `codes-*` streams are from `encode_codes`, and have only `codes`. The `v2-*` vectors are speech-2's, and the others
speech-1's, which cannot be written again. Those named `v2-live-*` are live packets. How loud those are played is the
decoder's choice, so the audio that counts is in `played.npz`; their own `.npz` has it with no `playing_gain`.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import malcodec
from malcodec.audio import read_audio
from malcodec.codec.live_payload import LivePayload, LivePayloadDecoder
from malcodec.container.decoder import decode_band, decode_chunks
from malcodec.inbox.sources import given_coded
from malcodec.live.format import Header

RATE, WIDE_RATE = 8000, 16000
METHODS = ("combined", "path", "context")
NAMES = (
    "low.mal",
    "mid.mal",
    "high.mal",
    "chunks.mal",
    "packets.hex",
    *(f"codes-{m}.mal" for m in (*METHODS, "fixed")),
    *(f"v2-{name}.mal" for name in ("narrow", "wide", "high", "chunks")),
    *(f"v2-{name}.hex" for name in ("packets", "live-160", "live-320", "live-480")),
)
INTEGERS = ("coefficients", "codes", "pitch_knots")
LEAST_SNR_DB = 40
SAMPLES, PLAYED = Path(__file__).parents[2] / "samples", Path(__file__).with_name("played.npz")


def hex_lines(packets: list[bytes]) -> bytes:
    return "".join(f"{packet.hex()}\n" for packet in packets).encode()


def code_streams() -> dict[str, bytes]:
    codes = malcodec.load_model("speech-2").codes(read_audio(SAMPLES / "young-man.wav", RATE), RATE)[100:170]
    streams = {f"codes-{name}.mal": malcodec.encode_codes(codes, model="speech-2", method=name) for name in METHODS}
    return streams | {"codes-fixed.mal": malcodec.encode_codes(np.arange(20) * 101 % 256, model="speech-2")}


def version_2_streams() -> dict[str, bytes]:
    names = "young-man.wav", "cards.flac", "go-forward.flac"
    man, cards, command = (read_audio(SAMPLES / name, WIDE_RATE) for name in names)
    narrow, wide = {"model": "speech-2", "wideband": False}, {"model": "speech-2", "wideband": True}
    beep = 0.5 * np.sin(0.4 * np.arange(WIDE_RATE // 4))
    muffled = np.fft.irfft(np.fft.rfft(command[8000:24000])[:3400], WIDE_RATE)
    # A beep and then quiet speech, a silent chunk, and a last chunk with no high band.
    long = np.concatenate([beep, 0.05 * man[:20001], np.zeros(21 * WIDE_RATE), muffled])

    def live(samples: np.ndarray, bitrate: int, packet_ms: int, settings: dict) -> bytes:
        encoder = malcodec.LiveEncoder(WIDE_RATE, bitrate, packet_ms=packet_ms, **settings)
        return hex_lines(encoder.push(samples) + encoder.flush())

    return {
        "v2-narrow.mal": malcodec.encode(man[:32000], WIDE_RATE, 150, **narrow),
        "v2-wide.mal": malcodec.encode(cards[:19999], WIDE_RATE, 450, **wide),
        "v2-high.mal": malcodec.encode(man[:16000], WIDE_RATE, 2400, **wide),
        "v2-chunks.mal": malcodec.encode(long, WIDE_RATE, 400, **wide),
        "v2-packets.hex": hex_lines(malcodec.encode_packets(cards[:32000], WIDE_RATE, 450, packet_bytes=51, **wide)),
        "v2-live-160.hex": live(man[:16000], 1800, 160, wide),
        "v2-live-320.hex": live(np.insert(cards[:24000], 12000, np.zeros(12000)), 700, 320, narrow),
        "v2-live-480.hex": live(command[8000:32000], 300, 480, narrow),
    }


def decode_live(packets: list[bytes], with_audio: bool) -> tuple[list[LivePayload], np.ndarray | None]:
    payloads = LivePayloadDecoder(malcodec.load_model("speech-2"))
    found = [payloads.decode(packet[1:], Header.of(packet[0]).frame_count) for packet in packets]
    if not with_audio:
        return found, None
    decoder = malcodec.LiveDecoder(vocoder="classic")
    return found, np.concatenate([*map(decoder.push, packets), decoder.flush()])


def read_hex(path: Path) -> list[bytes]:
    return [bytes.fromhex(line) for line in path.read_text().split()]


def decode_vector(path: Path, with_audio: bool) -> dict[str, np.ndarray]:
    if path.name.startswith("codes-"):
        return {"codes": malcodec.decode_codes(path.read_bytes())}
    if "-live-" in path.name:
        chunks, audio = decode_live(read_hex(path), with_audio)
    elif path.suffix == ".hex":
        packets = read_hex(path)
        chunks = [chunk for _, chunk in given_coded(packets).messages[0].payloads(decode_band)]
        audio = malcodec.decode_packets(packets, vocoder="classic")[0] if with_audio else None
    else:
        chunks = decode_chunks(path.read_bytes())
        audio = malcodec.decode(path.read_bytes(), vocoder="classic")[0] if with_audio else None
    found = {f"{i}/{name}": np.asarray(getattr(chunk, name)) for i, chunk in enumerate(chunks) for name in INTEGERS}
    return found if audio is None else found | {"audio": np.round(audio * 32767).astype(np.int16)}


def freeze(folder: Path) -> list[str]:
    missing = [name for name in NAMES if not any(folder.glob(f"{Path(name).stem}.*"))]
    if not missing:
        return ["every golden vector exists, and one is never replaced"]
    streams = code_streams() | version_2_streams()
    if lost := [name for name in missing if name not in streams]:
        return [f"nothing writes format version 1: take {', '.join(lost)} from version control"]
    for name in missing:
        (folder / name).write_bytes(streams[name])
        np.savez_compressed((folder / name).with_suffix(".npz"), **decode_vector(folder / name, True))
    return []


def expected_arrays(path: Path) -> dict[str, np.ndarray]:
    """What a vector must decode to."""
    with np.load(path.with_suffix(".npz")) as stored, np.load(PLAYED) as played:
        return dict(stored) | ({"audio": played[path.stem]} if path.stem in played else {})


def differences(path: Path, with_audio: bool) -> list[str]:
    if not (path.exists() and path.with_suffix(".npz").exists()):
        return [f"{path} or its .npz is missing"]
    found, expected = decode_vector(path, with_audio), expected_arrays(path)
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
