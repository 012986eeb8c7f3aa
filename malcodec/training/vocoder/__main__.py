"""Train the neural vocoder. After a kill, the same command goes on from its last checkpoint."""

import argparse
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from malcodec._support.progress import say
from malcodec.audio import read_audio
from malcodec.errors import InputError
from malcodec.network.packing import Arrays, pack
from malcodec.training.corpus import read_corpus
from malcodec.training.descent import Stage
from malcodec.training.pipeline import without_held_out
from malcodec.training.vocoder.crops import CropSupply
from malcodec.training.vocoder.examples import Example, other_examples, speech_example
from malcodec.training.weights_command import add_teacher, run_command
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE
from malcodec.vocoder.neural.network import read_network
from malcodec.whisper.weights import whisper_folder

_STEPS = 13000
_OTHER_SHARE = 0.025  # of sound that is not speech


def _until(minutes: float, examples: Iterable[Example | None]) -> Iterator[Example]:
    left = minutes * 60 * FRAME_RATE
    for example in filter(None, examples):
        yield example
        if (left := left - len(example.frames)) <= 0:
            return


def _minutes(examples: Iterable[Example]) -> float:
    return sum(len(one.frames) for one in examples) / (60 * FRAME_RATE)


def gather_examples(sources: Sequence[tuple[str, float]], noise: str | None, seed: int) -> list[Example]:
    """At most so many minutes from each manifest or folder, and some sound that is not speech."""
    noises = [read_audio(one.path, WIDEBAND_RATE) for one in read_corpus(noise)] if noise else []
    examples = []
    for source, minutes in sources:
        recordings = without_held_out(read_corpus(source))
        order = np.random.default_rng(seed).permutation(len(recordings))
        found = list(_until(minutes, (speech_example(recordings[index], noises, seed) for index in order)))
        if not found:
            raise InputError(f"{source}: every recording is too short, noisy or clipped to train a vocoder on")
        say(f"malcodec: {source}: {_minutes(found):.1f} minutes")
        examples += found
    return examples + list(_until(_OTHER_SHARE * _minutes(examples), other_examples(noises, seed)))


def _train(options: argparse.Namespace) -> Arrays:
    whisper_folder(options.teacher)  # says so if the extra is missing, which the next lines need
    from malcodec.training.vocoder.trainer import train_vocoder
    from malcodec.whisper.encoder import whisper_encoder

    start = options.start and read_network(options.start).weights
    examples = gather_examples(options.speech, options.noise, options.seed)
    identity = hashlib.sha256(b"".join(one.samples[::64].tobytes() for one in examples)).hexdigest()
    stage = Stage("vocoder", identity + options.teacher, options.steps, options.seed, True)
    return pack(train_vocoder(CropSupply(examples), stage, whisper_encoder(options.teacher), start))


def _source(text: str) -> tuple[str, float]:
    source, _, minutes = text.rpartition("=")
    return (source, float(minutes)) if source and minutes.replace(".", "", 1).isdigit() else (text, np.inf)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m malcodec.training.vocoder", description=__doc__)
    parser.add_argument("speech", nargs="+", type=_source, metavar="MANIFEST_OR_FOLDER[=MINUTES]")
    add_teacher(parser)
    parser.add_argument("--start", type=Path, metavar="FILE", help="weights to go on from (default: random ones)")
    return run_command(parser, arguments, _STEPS, _train)


if __name__ == "__main__":
    sys.exit(main())
