"""Sets of recordings to measure on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile
import soxr

from malcodec.training.corpus import Recording, read_corpus
from malcodec.vocoder.frames import NARROWBAND_RATE

DEV = "speech/dev.tsv"
TEST = "speech/test.tsv"
WORLD = "world/dev.tsv"
TRAIN = "speech/train.tsv"


@dataclass(frozen=True)
class Corpus:
    """Clips at `rate` Hz, and what is said in each, if that is known."""

    clips: Sequence[np.ndarray]
    rate: int = NARROWBAND_RATE
    texts: Sequence[str] = ()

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
