"""Measure the C library beside the Python and Codec2, on the dev set.

    python -m bench.portable.parity [speed] [quality] --data FOLDER

It runs `make -C portable lib`. Speed is processor time on one core, the least of three passes. Codec2's is that of its
programs, and the library's includes creating an encoder or decoder for each recording. Quality is that of each side's
bytes as the Python's classic vocoder plays them, heard at 8 kHz.
"""

import argparse
import subprocess
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import malcodec
from bench.codec.corpus import DEV, Corpus, read_set, resample
from bench.codec.cost import REPEATS, cpu_seconds
from bench.codec.judges import fidelity
from bench.codec.table import print_table
from bench.portable.library import Library
from malcodec.audio.writing import to_pcm
from malcodec.export.flat_model import flat_model
from malcodec.reports.peers import codec2
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

PORTABLE = Path(__file__).parents[2] / "portable"
RATES = {"narrow": NARROWBAND_RATE, "wide": WIDEBAND_RATE, "packets": NARROWBAND_RATE, "live": NARROWBAND_RATE}


def _timed(jobs: dict[str, tuple[Callable[[Any], Any], Sequence[Any]]]) -> tuple[dict[str, float], dict[str, list]]:
    """Each job's least time and its outputs. The jobs take turns, so that a busy spell slows them alike."""
    times, outputs = dict.fromkeys(jobs, np.inf), {}
    for _ in range(REPEATS):
        for name, (function, inputs) in jobs.items():
            start = cpu_seconds()
            outputs[name] = [function(each) for each in inputs]
            times[name] = min(times[name], cpu_seconds() - start)
    return times, outputs


def speed(library: Library, options: argparse.Namespace) -> None:
    peer, corpus = codec2("1200"), read_set(options.data / DEV, options.files)
    jobs: dict[str, Any] = {str(peer): (peer.encode, corpus.clips)}
    for band in "narrow", "wide":
        clips = [to_pcm(clip) for clip in read_set(options.data / DEV, options.files, RATES[band]).clips]
        jobs[f"{band.title()}band 800, effort 0"] = (
            partial(library.encode, sample_rate=RATES[band], wideband=band == "wide", effort=0),
            clips,
        )
    for effort in 2, 5:
        jobs[f"Wideband 450, effort {effort}"] = (
            partial(library.encode, sample_rate=WIDEBAND_RATE, bitrate=450, effort=effort),
            clips,
        )
    times, coded = _timed(jobs)
    classic, neural = (partial(library.decode, block=1 << 16, vocoder=name) for name in ("classic", "neural"))
    jobs = {name: (peer.decode if name == str(peer) else classic, streams) for name, streams in coded.items()}
    decoding, _ = _timed(jobs | {f"{name} neural": (neural, coded[name]) for name in list(coded)[1:]})

    def cell(spent: dict[str, float], name: str) -> str:
        return f"{corpus.seconds / spent[name]:.0f} ({spent[str(peer)] / spent[name]:.2f})" if name in spent else ""

    rows = [[name, cell(times, name), cell(decoding, name), cell(decoding, f"{name} neural")] for name in coded]
    print_table(
        f"Times real time (and times {peer}): {corpus}", ["Codec", "Encode", "Decode, classic", "Decode, neural"], rows
    )


def _python_live(samples: np.ndarray, rate: int, bitrate: int, wideband: bool) -> list[bytes]:
    encoder = malcodec.LiveEncoder(rate, bitrate, wideband=wideband)
    return encoder.push(samples) + encoder.flush()


def _heard(family: str, coded: Any) -> tuple[np.ndarray, int]:
    if family != "live":
        return (malcodec.decode_packets if family == "packets" else malcodec.decode)(coded, vocoder="classic")
    decoder = malcodec.LiveDecoder(vocoder="classic")
    return np.concatenate([*map(decoder.push, coded), decoder.flush()]), decoder.sample_rate


def _scores(corpus: Corpus, family: str, coded: list[Any]) -> np.ndarray:
    outputs = (resample(*_heard(family, each), NARROWBAND_RATE) for each in coded)
    figures = fidelity(
        corpus, [np.pad(output, (0, 1))[: len(clip)] for output, clip in zip(outputs, corpus.clips, strict=True)]
    )
    return np.array([figures["pesq"], figures["stoi"]])


def quality(library: Library, options: argparse.Namespace) -> None:
    corpus, rows = read_set(options.data / DEV, options.files), []
    clips = [to_pcm(clip) for clip in read_set(options.data / DEV, options.files, WIDEBAND_RATE).clips]
    for system in options.systems:
        family, bitrate = system.split(":")[0], int(system.split(":")[1])
        encoders: Sequence[Callable[..., Any]] = {
            "packets": (library.encode_packets, malcodec.encode_packets),
            "live": (library.encode_live, _python_live),
        }.get(family, (library.encode, malcodec.encode))
        coded = [
            [encode(clip, WIDEBAND_RATE, bitrate, wideband=family == "wide") for clip in clips] for encode in encoders
        ]
        ours, theirs = (_scores(corpus, family, each) for each in coded)
        # Live packets have one size, and the last is filled with silence.
        sizes = [len(each if isinstance(each, bytes) else b"".join(each)) for each in coded[0]]
        over = sum(
            8 * size * WIDEBAND_RATE > bitrate * len(clip)
            for size, clip in zip(sizes, clips, strict=True)
            if len(clip) >= 3 * WIDEBAND_RATE
        )
        change = ours - theirs
        rows.append(
            [
                system,
                f"{ours[0]:.3f}",
                f"{change[0]:+.3f}",
                f"{ours[1]:.4f}",
                f"{change[1]:+.4f}",
                "" if family == "live" else over,
            ]
        )
    columns = ["C encoder", "PESQ", "Less the Python's", "STOI", "Less the Python's", "Over budget"]
    print_table(f"Quality, from 16 kHz: {corpus}", columns, rows)


SECTIONS = {"speed": speed, "quality": quality}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="speed or quality (default: both)")
    parser.add_argument("--data", type=Path, required=True, help=f"the folder that holds {DEV}")
    parser.add_argument("--files", type=int, metavar="N", help="use only so many recordings")
    parser.add_argument(
        "--systems", nargs="+", default=["narrow:200", "narrow:800", "wide:450", "packets:450", "live:800"]
    )
    parser.add_argument("--library", type=Path, help="a shared library that is already built")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {unknown.pop()}")
    if not options.library:
        subprocess.run(["make", "-s", "-C", PORTABLE, "lib"], check=True)
    library = Library(
        options.library or next(PORTABLE.glob("build/libmalcodec.[sd]*")), flat_model(malcodec.load_model())
    )
    for name in options.sections or SECTIONS:
        SECTIONS[name](library, options)


if __name__ == "__main__":
    main()
