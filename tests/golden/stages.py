"""Write or show the stage vectors, with which a second implementation finds the stage where it first differs.

    python tests/golden/stages.py write     # adds missing decoder vectors of version 2, and rewrites the encoder's
    python tests/golden/stages.py show NAME.bin

A file in `stages/` is a run of arrays, to its end. All is little-endian, and every array starts on a multiple of 4.

    char name[32] (ended by 0) | u32 type | u32 rows | u32 columns | the values, row by row | zeros up to 4 bytes

The type is a character: 'B' uint8, 'h' int16, 'i' int32 or 'f' float32. `N/` below stands for the number of a chunk or
packet, from 0. The `v1-*` vectors are speech-1's, which has no live packets, and the `v2-*` vectors are speech-2's.

NAME.bin is what a decoder makes of some bytes. It is never changed. Its integers must be matched exactly, its floats to
60 dB, and its audio to 40 dB. The names are those of docs/bitstream.md.

    N/bytes, N/payload   the whole file or packet, and the payload in it
    N/head               frames, level, quality, precision, wide
    N/gains              (segments, 2): first step and drop
    N/channel            15 numbers, 0 where they are not sent
    N/pitch_knots        (knots, 2): place and value
    N/densities          (blocks, 2 * 128): each coefficient's mean and slope
    N/coefficients       (blocks, 128)
    N/positions          (steps, size), for the residual codes' probabilities
    N/codes              (steps, stages)
    N/path, N/context    (steps, ...): the synthesis network's inputs
    N/hidden, N/output   (steps, ...): its last hidden layer, and its output
    N/detail             (steps, ...): the sum of the code vectors, scaled
    N/features           (16 * blocks, 52 or 69): with the smoother's output and the baseline, before the postfilter
    N/pitch, N/envelope, N/voicing   (frames, ...): what the vocoder plays
    sample_rate, audio   from the classic vocoder, times 32767

NAME-encoder.bin is what today's encoder makes of the samples that NAME.bin was coded from. No stream depends on it,
so it is rewritten when the encoder changes. Its floats agree to 40 dB between machines.

    input                int16 at the stream's sample rate
    conditioned          the same as the analysis reads it; not for live packets, which each have their own window
    N/pitch, N/envelope, N/voicing   the analysis
    N/features           less the level and gains
    N/weights            (steps, ...): of the squared errors
    N/summary, N/phonetic   the acoustic network's constant inputs, and its last hidden layer
    N/wanted             (blocks, 128): the unrounded coefficients, at the quality and side information of NAME.bin
"""

import argparse
import struct
from pathlib import Path

import numpy as np

import malcodec
from malcodec.audio import prepare, read_audio
from malcodec.codec.chunk import decode_chunk, read_path
from malcodec.codec.decoder_model import decoder_model, smoother_inputs
from malcodec.codec.encoder_model import encoder_model
from malcodec.codec.layers.level import CHUNK_LEVELS, LIVE_LEVELS
from malcodec.codec.layers.path import to_coefficients, to_path
from malcodec.codec.live_payload import LiveFeatures, LivePayloadDecoder, live_precision
from malcodec.codec.phonetic import acoustic_network
from malcodec.codec.steady_noise import smooth_steady_noise
from malcodec.codec.target import Target, normalise
from malcodec.container.reader import read_chunks
from malcodec.entropy.range_coder import read_uniform, start_decoder
from malcodec.live.analysis import LiveAnalyser
from malcodec.network.convolution import History
from malcodec.packets.format import parse_packet
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.synthesis import synthesise

FOLDER = Path(__file__).parent / "stages"
SAMPLES = Path(__file__).parents[2] / "samples"
# Each vector's sample rate, and its start and length in young-man.wav, in frames.
CLIPS = {
    "v1-file": (8000, 60, 27),
    "v1-packets": (8000, 215, 27),
    "v2-narrow": (8000, 60, 27),
    "v2-wide": (16000, 130, 43),
    "v2-packets": (16000, 215, 27),
    "v2-live": (16000, 130, 32),
}
ENCODED = ("v2-narrow", "v2-wide", "v2-live")
LIVE_FRAMES = 16
_HEADER = struct.Struct("<32s3I")


def write_arrays(path, arrays):
    with path.open("wb") as file:
        for name, array in arrays.items():
            rows = np.atleast_2d(array)
            code = "f" if rows.dtype.kind == "f" else rows.dtype.char if rows.itemsize < 4 else "i"
            data = rows.astype(f"<{code}").tobytes()
            file.write(_HEADER.pack(name.encode(), ord(code), *rows.shape) + data + bytes(-len(data) % 4))


def read_arrays(path):
    data, position, arrays = path.read_bytes(), 0, {}
    while position < len(data):
        name, code, rows, columns = _HEADER.unpack_from(data, position)
        values = np.frombuffer(data, f"<{chr(code)}", rows * columns, position + _HEADER.size)
        arrays[name.rstrip(b"\0").decode()] = values.reshape(rows, columns)
        position += _HEADER.size + values.nbytes + -values.nbytes % 4
    return arrays


def model_of(name):
    return malcodec.load_model(f"speech-{name[1]}")


def clip(name):
    """int16 samples that end inside a frame. The wideband file's get quieter, so that it has a gain contour."""
    rate, start, count = CLIPS[name]
    hop = rate // FRAME_RATE
    samples = read_audio(SAMPLES / "young-man.wav", rate)[start * hop : (start + count) * hop - 7].copy()
    if name == "v2-wide":
        samples[: 12 * hop] = 0.5 * np.sin(0.4 * np.arange(12 * hop))
    return np.round(samples * 32767).astype(np.int16)


def coded(name):
    """The file, or each packet."""
    rate, samples = CLIPS[name][0], clip(name)
    settings = {"model": model_of(name), "wideband": rate > 8000}
    if name.endswith("live"):
        encoder = malcodec.LiveEncoder(rate, 1800, packet_ms=10 * LIVE_FRAMES, **settings)
        return encoder.push(samples) + encoder.flush()
    if name.endswith("packets"):
        return malcodec.encode_packets(samples, rate, 2400, packet_bytes=51, **settings)
    return [malcodec.encode(samples, rate, 2000, **settings)]


def payloads(name, pieces):
    """Each payload and its number of frames, and the samples that they decode to."""
    hop = CLIPS[name][0] // FRAME_RATE
    if name.endswith("live"):
        return [(piece[1:], LIVE_FRAMES) for piece in pieces], len(pieces) * LIVE_FRAMES * hop
    if name.endswith("packets"):
        packets = [parse_packet(model_of(name), piece) for piece in pieces]
        total = packets[-1].total
        return [(one.payload, min(16 * one.stop, -(-total // hop)) - 16 * one.start) for one in packets], total
    (chunk,) = read_chunks(pieces[0])
    return [(chunk.payload, -(-chunk.count // hop))], chunk.count


def sent_paths(name, pieces):
    """Each payload, its frame count and level, what it sends, its range decoder, and the layers' history."""
    layers, live = decoder_model(model_of(name)), name.endswith("live")
    history, before = History() if live else None, None
    for payload, count in payloads(name, pieces)[0]:
        decoder = start_decoder(payload)
        level = read_uniform(decoder, (LIVE_LEVELS if live else CHUNK_LEVELS).size)
        sent = read_path(layers, decoder, count, live_precision(len(payload), count) if live else None)
        if before is not None:
            jump = LIVE_LEVELS.value(before) - LIVE_LEVELS.value(level)
            sent = sent._replace(conditioning=layers.side.conditioning(sent.side, count, jump))
        yield payload, count, level, sent, decoder, history
        if live:
            history.advance()
            before = level


def numbered(stages):
    return {f"{index}/{key}": array for index, stage in enumerate(stages) for key, array in stage.items()}


def decoder_stages(name, pieces):
    """The frames are those of the decoder itself. The stages before them are run again beside it."""
    model, stages, played = model_of(name), [], []
    layers = decoder_model(model)
    live = LivePayloadDecoder(model) if name.endswith("live") else None
    for piece, (payload, count, level, sent, decoder, history) in zip(pieces, sent_paths(name, pieces), strict=True):
        quality, side, conditioning, path = sent
        decoded = layers.decode_path(path.symbols, conditioning, quality, history)
        codes, _ = layers.residual.read(decoder, decoded.positions)
        detail = decoded.scales * layers.residual.detail(codes)
        correction = layers.smoother(smoother_inputs(decoded.hidden, detail, codes, np.asarray(quality)), edges=history)
        played.append((live.decode(payload, count) if live else decode_chunk(model, payload, count)).frames)
        stages.append(
            {
                "bytes": np.frombuffer(piece, np.uint8),
                "payload": np.frombuffer(payload, np.uint8),
                "head": np.array([count, level, quality, side.precision, side.wide]),
                "gains": side.gains,
                "channel": side.channel,
                "pitch_knots": side.knots,
                "densities": path.densities.reshape(len(path.symbols), -1),
                "coefficients": path.symbols,
                "positions": decoded.positions.astype(np.int64),
                "codes": codes,
                "path": to_path(decoded.coefficients),
                "context": conditioning.context(quality),
                "hidden": decoded.hidden,
                "output": decoded.output,
                "detail": detail,
                "features": conditioning.to_features(decoded.output + detail + correction),
                **vars(played[-1]),
            }
        )
    rate = CLIPS[name][0]
    audio = synthesise(Frames.join(played), rate)[: payloads(name, pieces)[1]]
    return numbered(stages) | {"sample_rate": np.array(rate), "audio": np.round(audio * 32767).astype(np.int16)}


def encoder_stages(name, pieces, samples):
    model, rate, live = model_of(name), CLIPS[name][0], name.endswith("live")
    arrays = {"input": samples}
    if live:
        analyser, follower = LiveAnalyser(rate, rate, LIVE_FRAMES), LiveFeatures()
        analysed = [*analyser.push(samples), *analyser.flush()]
    else:
        arrays["conditioned"] = prepare(samples, rate, rate)
        analysed = [analyse(arrays["conditioned"], rate)]
    network, stages = encoder_model(model).analysis, []
    for frames, (_, _, _, sent, _, history) in zip(analysed, sent_paths(name, pieces), strict=True):
        speech = follower.push(frames)[0] if live else normalise(smooth_steady_noise(frames))
        target = Target.of(speech, sent.conditioning, live)
        phonetic = acoustic_network(model).hidden(target.heard, target.summary, edges=history)
        path = network(target.steps, sent.conditioning.context(sent.quality), phonetic, edges=history)
        wanted = to_coefficients(path) / network.steps(sent.quality)
        stage = {"features": speech.features, "weights": target.weights, "summary": target.summary}
        stages.append(vars(frames) | stage | {"phonetic": phonetic, "wanted": wanted.reshape(len(wanted), -1)})
    return arrays | numbered(stages)


def stored_pieces(arrays):
    return [array.tobytes() for key, array in arrays.items() if key.endswith("/bytes")]


def differences(found, expected, float_db):
    """The names of the arrays that differ, in the order of the stages."""

    def agrees(key):
        if key not in found or key not in expected or np.atleast_2d(found[key]).shape != expected[key].shape:
            return False
        wanted = expected[key].astype(float)
        share = 0.01 if key == "audio" else 10 ** (-float_db / 20) if expected[key].dtype.kind == "f" else 0
        return np.linalg.norm(found[key] - wanted) <= share * np.linalg.norm(wanted)

    return [key for key in expected | found if not agrees(key)]


def write(folder):
    folder.mkdir(exist_ok=True)
    for name in CLIPS:
        if not (path := folder / f"{name}.bin").exists() and not name.startswith("v1"):
            write_arrays(path, decoder_stages(name, coded(name)))
        if name in ENCODED:
            stages = encoder_stages(name, stored_pieces(read_arrays(path)), clip(name))
            write_arrays(folder / f"{name}-encoder.bin", stages)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("write")
    actions.add_parser("show").add_argument("file", type=Path)
    options = parser.parse_args()
    if options.action == "write":
        write(FOLDER)
        return
    for name, array in read_arrays(options.file).items():
        print(f"{name:16} {array.dtype!s:8} {array.shape!s:12} {np.round(array.ravel()[:6], 4)}")


if __name__ == "__main__":
    main()
