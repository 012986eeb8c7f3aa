"""Golden live packets with protection. Run as a script, this adds the vectors that are missing, and replaces none.

Each `.hex` has a packet a line. Its `.npz` has the integers of packet `i` as `i/coefficients`, `i/codes` and
`i/pitch_knots`, and those of its spare as `i/spare_coefficients` and so on. `i/arrived` is the packet after a bad link:
empty if it was lost, or with all the flipped bits that its code must mend. `audio` is what the classic vocoder plays
for those, as int16.
"""

from pathlib import Path

import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.live.protection import error_code, pack, readings

FOLDER = Path(__file__).parent
# Whether it is wideband, and the bit rate for each packet's worth of speech. The sizes reach each Galois field.
VECTORS = {
    "protected-loss-160": (True, [600, 600, 800, 1200, 1200, 1200, 2400, 2400, 1200, 700]),
    "protected-loss-320": (False, [1200, 1200, 1200, 700, 700]),
    "protected-errors-160": (False, [600, 600, 850, 1200, 1650, 2400]),
    "protected-errors-320": (False, [1200, 1200, 1200]),
    "protected-errors-480": (True, [1200, 2400]),
}
LOST = (1, 4)
LEAST_SNR_DB = 40


def integers(packets):
    found, model = {}, malcodec.load_model("speech-2")
    for place, data in enumerate(packets):
        (packet,) = readings(data, mend=False)
        for prefix, payload in ("", packet.payload), ("spare_", packet.spare):
            if payload:
                decoded = LivePayloadDecoder(model).decode(payload, packet.header.frame_count)
                for name in "coefficients", "codes", "pitch_knots":
                    found[f"{place}/{prefix}{name}"] = getattr(decoded, name)
    return found


def heard(arrived):
    decoder = malcodec.LiveDecoder(vocoder="classic")
    samples = np.concatenate([*map(decoder.push, arrived), decoder.flush()])
    return np.round(32767 * samples).astype(np.int16), decoder.concealed


@pytest.mark.parametrize("name", VECTORS)
def test_protected_packets_decode_as_they_did(name):
    packets = [bytes.fromhex(line) for line in (FOLDER / f"{name}.hex").read_text().split()]
    expected = dict(np.load(FOLDER / f"{name}.npz"))
    arrived = [expected.pop(f"{place}/arrived").tobytes() for place in range(len(packets))]
    (audio, concealed), wanted = heard(arrived), expected.pop("audio").astype(float)
    assert arrived != packets and concealed == 0
    assert np.std(audio - wanted) < np.std(wanted) * 10 ** (-LEAST_SNR_DB / 20)
    np.testing.assert_equal(integers(packets), expected)
    assert [pack(*readings(packet, mend=False), len(packet)) for packet in packets] == packets


def freeze(name):
    (_, protect, packet_ms), (wideband, bitrates) = name.split("-"), VECTORS[name]
    speech, size = read_audio(FOLDER.parents[1] / "samples" / "young-man.wav", 16000)[6000:], 16 * int(packet_ms)
    encoder = malcodec.LiveEncoder(
        16000, 600, int(packet_ms), wideband, model="speech-2", protect=protect, lockstep=True
    )
    packets, rng = [], np.random.default_rng(0)
    for place, bitrate in enumerate(bitrates):
        encoder.bitrate = bitrate
        packets += encoder.push(speech[place * size : (place + 1) * size])
    packets += encoder.flush()

    def carry(place, packet):
        if protect == "loss":
            return b"" if place in LOST else packet
        flips = rng.choice(8 * len(packet) - 8, error_code(len(packet)).capacity, replace=False).tolist()
        return (int.from_bytes(packet) ^ sum(1 << flip for flip in flips)).to_bytes(len(packet))

    arrived = [carry(*each) for each in enumerate(packets)]
    arrays = {f"{place}/arrived": np.frombuffer(data, np.uint8) for place, data in enumerate(arrived)}
    (FOLDER / f"{name}.hex").write_text("".join(f"{packet.hex()}\n" for packet in packets))
    np.savez_compressed(FOLDER / f"{name}.npz", audio=heard(arrived)[0], **arrays, **integers(packets))


if __name__ == "__main__":
    for missing in (name for name in VECTORS if not any(FOLDER.glob(f"{name}.*"))):
        freeze(missing)
