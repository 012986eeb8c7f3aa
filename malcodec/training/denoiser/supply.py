"""Makes the scenes in lots, and keeps each in the cache, so that a killed run goes on."""

import hashlib
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec._support.progress import progress_bar
from malcodec.audio import read_audio
from malcodec.training.corpus import read_corpus
from malcodec.training.denoiser.backgrounds import RATE, Surroundings, levelled
from malcodec.training.denoiser.scenes import Scenes, make_scenes
from malcodec.training.sources import Source
from malcodec.training.store import load_arrays, store_arrays

_LOT = 60  # scenes
_VOICES = ("baby", "person", "rooster")  # ESC-10's names for sounds that are too like a child or a shout


def is_held_out_noise(path: Path) -> bool:
    """One in eight is kept for choosing settings. ESC-10's cuts of one recording differ only in their last letter."""
    return zlib.crc32(path.stem[:-1].encode()) % 8 == 0


def noise_files(folder: str | Path | None, held_out: bool = False) -> list[Path]:
    """The backgrounds in a folder that are for training, or else those that are not."""
    paths = [one.path for one in read_corpus(folder)] if folder else []
    return [path for path in paths if not path.name.startswith(_VOICES) and is_held_out_noise(path) == held_out]


def gather_scenes(
    sources: Sequence[Source], noises: Sequence[Path], rooms: Sequence[Path], count: int, seed: int
) -> tuple[list[Scenes], str]:
    """`count` scenes in lots, and a digest of what they were made from."""
    speech = [(source.share, [one.path.name for one in source.recordings]) for source in sources]
    recipe = repr((speech, [path.name for path in (*noises, *rooms)], seed)).encode()

    @cache
    def surroundings() -> Surroundings:
        sounds = [[read_audio(path, RATE) for path in paths] for paths in (noises, rooms)]
        return Surroundings(*([levelled(one) for one in kind if one.any()] for kind in sounds))

    keep_scratch_memory()
    lots, digest = [], hashlib.sha256()
    for first in progress_bar(range(0, count, _LOT), description="mixing", unit="lot", show=True):
        size = min(count - first, _LOT)
        key = hashlib.sha256(recipe + repr((first, size)).encode()).hexdigest()[:32]
        if not (arrays := load_arrays("denoiser", key)):
            with one_thread():
                arrays = make_scenes(sources, surroundings(), size, np.random.default_rng([seed, first]))._asdict()
            store_arrays("denoiser", key, arrays)
        lots.append(Scenes(**arrays))
        digest.update(lots[-1].levels.data)
    return lots, digest.hexdigest()
