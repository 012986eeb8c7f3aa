"""Train the denoiser. After a kill, the same command goes on from its last checkpoint."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from malcodec.denoiser.network import read_network
from malcodec.errors import MalcodecError
from malcodec.network.packing import Arrays, pack
from malcodec.training.corpus import read_corpus
from malcodec.training.denoiser.scenes import Source
from malcodec.training.denoiser.supply import gather_scenes, noise_files
from malcodec.training.descent import Stage
from malcodec.training.pipeline import without_held_out
from malcodec.training.weights_command import run_command

_STEPS, _SCENES = 8000, 2700


def _sources(shares: Sequence[tuple[str, float]]) -> list[Source]:
    """Speakers are held out of all the sources together, since some are in two."""
    corpora = {name: read_corpus(name) for name, _ in shares}
    allowed = set(without_held_out([one for corpus in corpora.values() for one in corpus]))
    sources = [Source(name, [one for one in corpora[name] if one in allowed], share) for name, share in shares]
    return [source for source in sources if source.recordings]


def _train(options: argparse.Namespace) -> Arrays:
    try:
        from malcodec.training.denoiser.trainer import train_denoiser
    except ImportError:
        raise MalcodecError('this needs PyTorch: in malcodec\'s folder, run pip install ".[vocoder]"') from None
    start = {name: one.copy() for name, one in read_network(options.start).weights.items()} if options.start else None
    rooms = [one.path for one in read_corpus(options.rooms)] if options.rooms else []
    lots, identity = gather_scenes(
        _sources(options.speech), noise_files(options.noise), rooms, options.scenes, options.seed
    )
    return pack(train_denoiser(lots, Stage("denoiser", identity, options.steps, options.seed, True), start))


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


def source(text: str) -> tuple[str, float]:
    name, _, share = text.rpartition("=")
    return (name, float(positive(share))) if name and share.isdigit() else (text, 1.0)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m malcodec.training.denoiser", description=__doc__)
    parser.add_argument("speech", nargs="+", type=source, metavar="MANIFEST_OR_FOLDER[=SHARE]")
    parser.add_argument("--rooms", metavar="FOLDER", help="impulse responses")
    parser.add_argument("--scenes", type=positive, default=_SCENES, metavar="N", help="of 8 s; default: %(default)s")
    parser.add_argument("--start", type=Path, metavar="FILE", help="an earlier stage's weights; give another --seed")
    return run_command(parser, arguments, _STEPS, _train)


if __name__ == "__main__":
    sys.exit(main())
