"""Measure the live mode: time for each packet, memory, what the short look ahead costs, and the level guard.

    python -m bench.live [--model FILE] [--minutes 60] [time] [memory] [analysis] [guard]

It uses the recordings in samples/. Times are processor time on one core.
"""

import argparse
import resource
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from malcodec import LiveDecoder, LiveEncoder, Model, load_model
from malcodec.audio import prepare, read_audio
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.container.budget import frame_levels
from malcodec.live.analysis import LiveAnalyser
from malcodec.live.guard import LevelGuard
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import Frames

RATE = 16000
SAMPLES = Path(__file__).parents[1] / "samples"
SETTINGS = [(300, 160, False), (2400, 160, True), (800, 320, False), (2400, 480, True)]


def blocks_of(samples: np.ndarray, size: int) -> Iterator[np.ndarray]:
    return (samples[start : start + size] for start in range(0, len(samples), size))


def packet_times(model: Model, clips: list[np.ndarray], _: float) -> None:
    print("bit/s\tms\twideband\tmedian ms\tslowest ms\tslowest, % of a packet (48 kHz stereo in)")
    stereo = np.repeat(prepare(np.concatenate(clips[:2]), RATE, 48000)[:, None], 2, axis=1)
    for bitrate, packet_ms, wideband in SETTINGS:
        encoder, decoder = LiveEncoder(48000, bitrate, packet_ms, wideband, model=model), LiveDecoder(model=model)
        times = []
        for block in blocks_of(stereo, 48 * packet_ms):
            start = time.process_time()
            for packet in encoder.push(block):
                decoder.push(packet)
            times.append(1000 * (time.process_time() - start))
        figures = np.median(times), max(times), 100 * max(times) / packet_ms
        print(bitrate, packet_ms, wideband, *(f"{figure:.1f}" for figure in figures), sep="\t")


def memory(model: Model, clips: list[np.ndarray], minutes: float) -> None:
    print("minutes\tpeak memory, MB (a tenth of the packets lost)")
    encoder, decoder, rng = LiveEncoder(RATE, model=model), LiveDecoder(model=model), np.random.default_rng(0)
    seconds = cycle(blocks_of(np.concatenate(clips), RATE))
    for quarter in range(1, 5):
        for block in islice(seconds, round(15 * minutes)):
            for packet in encoder.push(block):
                decoder.push(None if rng.random() < 0.1 else packet)
        print(f"{minutes * quarter / 4:g}\t{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.1f}")


def analysis(_: Model, clips: list[np.ndarray], __: float) -> None:
    print("ms\tHz\tvoiced frames a semitone off, %\tmean envelope difference, dB (from whole-file analysis)")
    for frame_count, rate in (16, 8000), (32, 8000), (32, 16000):
        wrong, differences = [], []
        for clip in clips:
            whole, analyser = audio_frames(clip, RATE, rate), LiveAnalyser(RATE, rate, frame_count)
            live = Frames.join([*analyser.push(clip), *analyser.flush()])[: len(whole)]
            levels = frame_levels(whole, rate)
            speech = levels > levels.max() - 30
            wrong += list(np.abs(np.log2(live.pitch / whole.pitch))[speech & (whole.voicing[:, 0] > 0.7)] > 1 / 12)
            differences += list(10 / np.log(10) * np.sqrt(np.square(live.envelope - whole.envelope)[speech].mean(1)))
        print(f"{10 * frame_count}\t{rate}\t{100 * np.mean(wrong):.1f}\t{np.mean(differences):.2f}")


def loudest(samples: np.ndarray) -> float:
    """The loudest 20 ms of 8 kHz samples, in dBFS."""
    return 10 * np.log10(np.square(samples[: len(samples) // 160 * 160]).reshape(-1, 160).mean(axis=1).max())


def guard(model: Model, clips: list[np.ndarray], _: float) -> None:
    print("speech, dBFS\tframes turned down, %\tby at most, dB\tloudest 20 ms: of the talk\tof 1000 random payloads")
    rng = np.random.default_rng(0)
    for level in -45, -26, -18, -10:
        cuts = []
        for clip in clips:
            encoder, payloads, limiter = LiveEncoder(RATE, model=model), LivePayloadDecoder(model), LevelGuard()
            speech = np.clip(clip[: 2 * RATE] * 10 ** (level / 20) / clip.std(), -1, 1)
            packets = encoder.push(np.pad(speech, (RATE, 0)))  # an onset after silence
            for frames in (payloads.decode(packet[1:], 32).frames for packet in packets[3:]):
                cuts += list(frame_levels(frames, 8000) - frame_levels(limiter.limit(frames, False), 8000))
        decoder = LiveDecoder(model=model)
        talk = np.concatenate([decoder.push(packet) for packet in packets])
        noise = [rng.bytes(len(packets[0]) - 1) for _ in range(1000)]
        heard = np.concatenate([decoder.push(packets[0][:1] + payload) for payload in noise][1:])
        figures = 100 * np.mean(np.array(cuts) > 0.5), max(cuts), loudest(talk), loudest(heard)
        print(level, *(f"{figure:.1f}" for figure in figures), sep="\t")


MEASUREMENTS = {"time": packet_times, "memory": memory, "analysis": analysis, "guard": guard}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MEASUREMENT", help="default: all")
    parser.add_argument("--model")
    parser.add_argument("--minutes", type=float, default=60, help="of talk, for the memory")
    options = parser.parse_args()
    clips = [read_audio(path, RATE) for path in sorted(SAMPLES.iterdir()) if path.suffix in (".flac", ".wav")]
    for name in options.names or MEASUREMENTS:
        MEASUREMENTS[name](load_model(options.model), clips, options.minutes)


if __name__ == "__main__":
    main()
