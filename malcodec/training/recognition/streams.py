"""Trains the codebooks of the discrete streams, and turns utterances into their symbols."""

from collections.abc import Sequence

import numpy as np

from malcodec.continuity.codebook import train_codebook
from malcodec.model import Arrays, Model
from malcodec.recognition.frontend.features import cepstral_features
from malcodec.recognition.frontend.streams import COLUMNS, Streams, codebook_id
from malcodec.training.recognition.hmm import fit_transitions, tied_triphones
from malcodec.training.recognition.utterances import Utterance, some

MOST_UNITS = 300  # chosen on held-out speakers
_CODEBOOK_FRAMES = 60_000

Symbols = list[list[np.ndarray]]  # by utterance and version: (frames, streams)


def train_streams(
    model: Model, utterances: Sequence[Utterance], typical: np.ndarray, rng: np.random.Generator
) -> Arrays:
    """The `streams` part. Codebooks have the paper's 256 and 16 codes, or 64 and 8 when there is little speech."""
    chosen = some(utterances, 4 * _CODEBOOK_FRAMES, rng)
    sample = np.vstack([cepstral_features(frames, typical) for one in chosen for frames in one.versions])
    sample = rng.permutation(sample)[:_CODEBOOK_FRAMES]
    levels = 16 if sum(map(len, utterances)) > 2 * _CODEBOOK_FRAMES else 8
    triphones = tied_triphones(utterances, MOST_UNITS)
    arrays = {
        "typical": typical,
        "contexts": triphones,
        "transitions": fit_transitions(utterances, triphones),
        "codebook_id": np.array(codebook_id(model)),
    }
    for name, span in COLUMNS.items():
        size = levels if span.stop - span.start == 1 else levels**2
        arrays[name] = train_codebook(sample[:, span], size, seed=int(rng.integers(1 << 31)), iterations=12)
    return arrays


def quantise_all(model: Model, utterances: Sequence[Utterance], streams: Streams) -> Symbols:
    """The symbols of every version of every utterance."""
    return [[streams.symbols(model, frames) for frames in utterance.versions] for utterance in utterances]


def symbol_counts(symbols: np.ndarray, labels: np.ndarray, count: int, bounds: np.ndarray) -> np.ndarray:
    """`(count, symbols)`: how often each of `(frames, streams)` symbols comes with each of `(frames,)` labels."""
    cells = labels.astype(np.int64)[:, None] * bounds[-1] + symbols
    return np.bincount(cells.ravel(), minlength=count * bounds[-1]).reshape(count, -1).astype(float)
