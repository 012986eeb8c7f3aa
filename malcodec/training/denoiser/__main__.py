"""Train the denoiser. After a kill, the same command goes on from its last checkpoint."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from malcodec.denoiser.network import read_network
from malcodec.errors import MalcodecError
from malcodec.network.packing import Arrays, pack
from malcodec.training.corpus import read_corpus
from malcodec.training.denoiser.supply import gather_scenes, noise_files
from malcodec.training.descent import Stage
from malcodec.training.sources import read_sources
from malcodec.training.weights_command import positive, run_command

_STEPS, _SCENES = 10000, 5400


def _train(options: argparse.Namespace) -> Arrays:
    try:
        from malcodec.training.denoiser.trainer import train_denoiser
    except ImportError:
        raise MalcodecError('this needs PyTorch: in malcodec\'s folder, run pip install ".[vocoder]"') from None
    start = {name: one.copy() for name, one in read_network(options.start).weights.items()} if options.start else None
    rooms = [one.path for one in read_corpus(options.rooms)] if options.rooms else []
    lots, identity = gather_scenes(
        read_sources(options.speech), noise_files(options.noise), rooms, options.scenes, options.seed
    )
    return pack(train_denoiser(lots, Stage("denoiser", identity, options.steps, options.seed, True), start))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m malcodec.training.denoiser", description=__doc__)
    parser.add_argument("speech", nargs="+", metavar="MANIFEST_OR_FOLDER[=SHARE]")
    parser.add_argument("--rooms", metavar="FOLDER", help="impulse responses")
    parser.add_argument("--scenes", type=positive, default=_SCENES, metavar="N", help="of 8 s; default: %(default)s")
    parser.add_argument("--start", type=Path, metavar="FILE", help="an earlier stage's weights; give another --seed")
    return run_command(parser, arguments, _STEPS, _train)


if __name__ == "__main__":
    sys.exit(main())
