"""Sets of recordings to measure on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile
import soxr

from malcodec.errors import InputError
from malcodec.training.corpus import Recording, read_corpus
from malcodec.vocoder.frames import NARROWBAND_RATE

DEV = "speech/dev.tsv"
TEST = "speech/test.tsv"
ACCENTS = "accents/test.tsv"
TEST_NOISES = "noise-test"
WORLD = "world/dev.tsv"
TRAIN = "speech/train.tsv"
_NOISE_SHIFT = 40_000  # samples, from one clip to the next


@dataclass(frozen=True)
class Corpus:
    """Clips at `rate` Hz, and what is said in each, if that is known. `clean` is the clips before noise was added."""

    clips: Sequence[np.ndarray]
    rate: int = NARROWBAND_RATE
    texts: Sequence[str] = ()
    clean: Sequence[np.ndarray] = ()

    def __str__(self) -> str:
        return f"{len(self.clips)} recordings, {self.seconds:.0f} s"

    @property
    def seconds(self) -> float:
        return sum(map(len, self.clips)) / self.rate

    @cached_property
    def key(self) -> str:
        """A digest of the contents, under which their figures are kept."""
        digest = hashlib.sha256(repr((self.rate, *self.texts)).encode())
        for clip in self.clips:
            digest.update(clip.tobytes())
        return digest.hexdigest()[:12]


def resample(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


def load(path: Path, rate: int = NARROWBAND_RATE) -> np.ndarray:
    """A recording in mono, at its own level."""
    columns, recorded_at = soundfile.read(path, always_2d=True)
    return resample(columns.mean(axis=1), recorded_at, rate)


def spread(manifest: Path, count: int | None) -> list[Recording]:
    """All of a manifest's recordings, or `count` at even intervals."""
    recordings = read_corpus(manifest)
    return recordings[:: max(len(recordings) // count, 1)][:count] if count else recordings


def read_set(manifest: Path, count: int | None, rate: int = NARROWBAND_RATE) -> Corpus:
    recordings = spread(manifest, count)
    return Corpus([load(one.path, rate) for one in recordings], rate, [one.text for one in recordings])


def in_noise(corpus: Corpus, folder: Path, decibels: float) -> Corpus:
    """The clips over the folder's backgrounds in turn, which are so many dB under them."""
    if not (noises := [load(path, corpus.rate) for path in sorted(folder.glob("*.flac"))]):
        raise InputError(f"{folder} has no backgrounds; python -m bench.data makes them, with --esc")
    mixtures = []
    for number, clip in enumerate(corpus.clips):
        noise = noises[number % len(noises)].take(np.arange(len(clip)) - _NOISE_SHIFT * number, mode="wrap")
        mixture = clip + noise * (clip.std() / noise.std() / 10 ** (decibels / 20))
        mixtures.append(mixture / max(np.abs(mixture).max(), 1))
    return replace(corpus, clips=mixtures, clean=corpus.clips)
