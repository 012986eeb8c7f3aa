"""Measure live talk: time, memory, what the short look ahead costs, the level, its guard, and words over bad links.

    python -m bench.live [--model FILE] [--minutes 60] [time] [memory] [analysis] [level] [guard]
    python -m bench.live links --data DATA [--vocoder NAME] [--results FILE]

The first uses the recordings in samples/, and its times are processor time on one core. The second takes 20 minutes.
DATA and FILE are as for `python -m bench.codec`. Its word errors are kept by the audio that was heard.
"""

import argparse
import hashlib
import resource
import time
from collections.abc import Iterator
from functools import cache, partial
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench.codec import judges
from bench.codec.corpus import DEV, Corpus, read_set, resample
from bench.codec.results import Results
from malcodec import LiveDecoder, LiveEncoder, Model, load_model
from malcodec.audio import prepare, read_audio
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.container.budget import frame_levels
from malcodec.live.analysis import LiveAnalyser
from malcodec.live.guard import LevelGuard
from malcodec.reports import peers
from malcodec.vocoder.analysis import audio_frames
from malcodec.vocoder.frames import Frames

RATE = 16000
SAMPLES = Path(__file__).parents[1] / "samples"
SETTINGS = [(300, 160, False), (2400, 160, True), (800, 320, False), (2400, 480, True)]
PROTECTED = [(1200, 160, False, "loss"), (1200, 320, False, "loss"), (1200, 320, False, "errors")]


def blocks_of(samples: np.ndarray, size: int) -> Iterator[np.ndarray]:
    return (samples[start : start + size] for start in range(0, len(samples), size))


def packet_times(model: Model, clips: list[np.ndarray], _: float) -> None:
    print("bit/s\tms\twideband\tprotect\tmedian ms\tslowest ms\tslowest, % of a packet (48 kHz stereo in)")
    stereo = np.repeat(prepare(np.concatenate(clips[:2]), RATE, 48000)[:, None], 2, axis=1)
    for bitrate, packet_ms, wideband, protect in [*((*each, None) for each in SETTINGS), *PROTECTED]:
        encoder = LiveEncoder(48000, bitrate, packet_ms, wideband, model=model, protect=protect)
        decoder, times = LiveDecoder(model=model), []
        for block in blocks_of(stereo, 48 * packet_ms):
            start = time.process_time()
            for packet in encoder.push(block):
                decoder.push(packet)
            times.append(1000 * (time.process_time() - start))
        figures = np.median(times), max(times), 100 * max(times) / packet_ms
        print(bitrate, packet_ms, wideband, protect, *(f"{figure:.1f}" for figure in figures), sep="\t")


def memory(model: Model, clips: list[np.ndarray], minutes: float) -> None:
    print("minutes\tpeak memory, MB (a tenth of the packets lost)")
    encoder, decoder, rng = (
        LiveEncoder(RATE, wideband=False, model=model),
        LiveDecoder(model=model),
        np.random.default_rng(0),
    )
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


def level(model: Model, clips: list[np.ndarray], _: float) -> None:
    print("bit/s\tms\twideband\toutput over input, dB: mean\tleast\tmost")
    for bitrate, packet_ms, wideband in SETTINGS:
        gains = []
        for clip in clips:
            encoder, decoder = LiveEncoder(RATE, bitrate, packet_ms, wideband, model=model), LiveDecoder(model=model)
            heard = np.concatenate([*map(decoder.push, encoder.push(clip) + encoder.flush()), decoder.flush()])
            said = prepare(clip, RATE, decoder.sample_rate)
            gains.append(10 * np.log10(np.square(heard).sum() / np.square(said).sum()))
        print(bitrate, packet_ms, wideband, *(f"{each(gains):+.2f}" for each in (np.mean, min, max)), sep="\t")


def loudest(samples: np.ndarray) -> float:
    """The loudest 20 ms of 8 kHz samples, in dBFS."""
    return 10 * np.log10(np.square(samples[: len(samples) // 160 * 160]).reshape(-1, 160).mean(axis=1).max())


def guard(model: Model, clips: list[np.ndarray], _: float) -> None:
    print("speech, dBFS\tframes turned down, %\tby at most, dB\tloudest 20 ms: of the talk\tof 1000 random payloads")
    rng = np.random.default_rng(0)
    for level in -45, -26, -18, -10:
        cuts = []
        for clip in clips:
            encoder, payloads, limiter = (
                LiveEncoder(RATE, wideband=False, model=model),
                LivePayloadDecoder(model),
                LevelGuard(),
            )
            speech = np.clip(clip[: 2 * RATE] * 10 ** (level / 20) / clip.std(), -1, 1)
            packets = encoder.push(np.pad(speech, (RATE, 0)))  # an onset after silence
            for frames in (payloads.decode(packet[1:], 32).played for packet in packets[3:]):
                cuts += list(frame_levels(frames, 8000) - frame_levels(limiter.limit(frames, False), 8000))
        decoder = LiveDecoder(model=model)
        talk = np.concatenate([decoder.push(packet) for packet in packets])
        noise = [rng.bytes(len(packets[0]) - 1) for _ in range(1000)]
        heard = np.concatenate([decoder.push(packets[0][:1] + payload) for payload in noise][1:])
        figures = 100 * np.mean(np.array(cuts) > 0.5), max(cuts), loudest(talk), loudest(heard)
        print(level, *(f"{figure:.1f}" for figure in figures), sep="\t")


class Link(NamedTuple):
    """The percent of 320 ms packets that it loses, and of bits that it flips: singly, or in bursts of random bits."""

    loss: float = 0
    ber: float = 0
    burst_bits: int = 0

    def lost(self, count: int, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).random(count) < self.loss / 100

    def damage(self, data: bytes, seed: int) -> bytes:
        rng, bits = np.random.default_rng([seed, 1]), 8 * len(data)
        if self.burst_bits:
            starts = rng.random(bits) < self.ber / 100 / (self.burst_bits / 2)
            flips = (np.convolve(starts, np.ones(self.burst_bits))[:bits] > 0) & (rng.random(bits) < 0.5)
        else:
            flips = rng.random(bits) < self.ber / 100
        return (np.frombuffer(data, np.uint8) ^ np.packbits(flips)).tobytes()


LINKS = {
    "Perfect": Link(),
    **{f"{loss}% of packets lost": Link(loss=loss) for loss in (10, 20)},
    **{f"{ber}% of bits flipped": Link(ber=ber) for ber in (1, 2, 4)},
    "2% flipped, in bursts of 16": Link(ber=2, burst_bits=16),
}
SYSTEMS = ("plain", "loss", "errors", "1200", "1300", "700C")  # ours at 1200 bit/s by protection, and Codec2's modes


def through_codec2(mode: str, link: Link, clip: np.ndarray) -> np.ndarray:
    """Codec2 conceals nothing, so lost packets are muted. Its decoder's state does not suffer from them."""
    heard, _ = peers.codec2(mode).round_trip(resample(clip, RATE, peers.RATE), partial(link.damage, seed=len(clip)))
    span = peers.RATE * 320 // 1000
    return np.where(link.lost(-(-len(heard) // span), len(clip)).repeat(span)[: len(heard)], 0, heard)


def links(model: Model, options: argparse.Namespace) -> None:
    corpus, results = read_set(options.data / DEV, None, RATE), Results(options.results)

    @cache
    def sent(protect: str | None, number: int) -> list[bytes]:
        encoder = LiveEncoder(RATE, 1200, wideband=False, model=model, protect=protect)
        return encoder.push(corpus.clips[number]) + encoder.flush()

    def through_ours(protect: str | None, link: Link, number: int) -> np.ndarray:
        packets, seed = sent(protect, number), len(corpus.clips[number])
        rows = np.frombuffer(link.damage(b"".join(packets), seed), np.uint8).reshape(len(packets), -1)
        decoder, lost = (
            LiveDecoder(model=model, protect=protect, vocoder=options.vocoder),
            link.lost(len(packets), seed),
        )
        blocks = [decoder.push(None if gone else row.tobytes()) for row, gone in zip(rows, lost, strict=True)]
        return np.concatenate([*blocks, decoder.flush()])

    def counts(system: str, link: Link, number: int) -> tuple[float, float]:
        clip, text = corpus.clips[number], corpus.texts[number]
        is_ours, protect = system.isalpha(), None if system == "plain" else system
        heard = through_ours(protect, link, number) if is_ours else through_codec2(system, link, clip)
        output = np.pad(resample(heard, peers.RATE, RATE), (0, len(clip)))[: len(clip)]
        key = hashlib.sha256(output.tobytes()).hexdigest()[:16], text, "wav2vec2"
        listen = partial(judges.word_errors, Corpus([clip], RATE, [text]), [output])
        figures = results.remember(*key, measure=listen)
        return figures["errors"][0], figures["words"][0]

    def cell(system: str, link: Link) -> str:
        if (system == "loss" and link.ber) or (system == "errors" and link.loss):
            return ""
        errors, words = np.sum([counts(system, link, number) for number in range(len(corpus.clips))], axis=0)
        return f"{100 * errors / words:.1f}"

    print(f"word errors, % ({corpus})", *options.systems, sep="\t")
    for name, link in LINKS.items():
        print(name, *(cell(system, link) for system in options.systems), sep="\t", flush=True)


MEASUREMENTS = {"time": packet_times, "memory": memory, "analysis": analysis, "level": level, "guard": guard}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MEASUREMENT", help="default: all but links")
    parser.add_argument("--model")
    parser.add_argument("--minutes", type=float, default=60, help="of talk, for the memory")
    for name in "data", "results":
        parser.add_argument(f"--{name}", type=Path, help="for links")
    parser.add_argument("--vocoder", help="for links")
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS, help="for links")
    options = parser.parse_args()
    if unknown := set(options.names) - {*MEASUREMENTS, "links"}:
        parser.error(f"no measurement is called {min(unknown)}")
    if "links" in options.names and not options.data:
        parser.error("links needs --data")
    clips = [read_audio(path, RATE) for path in sorted(SAMPLES.iterdir()) if path.suffix in (".flac", ".wav")]
    for name in options.names or MEASUREMENTS:
        if name == "links":
            links(load_model(options.model), options)
        else:
            MEASUREMENTS[name](load_model(options.model), clips, options.minutes)


if __name__ == "__main__":
    main()
