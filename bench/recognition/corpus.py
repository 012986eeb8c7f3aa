"""The speech that the comparisons train and test on, and how their results are printed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from malcodec.recognition.lexicon import as_lexicon, transcript_words

import malcodec
from malcodec.evaluation.word_errors import count_errors, rate_interval
from malcodec.model import Model, part_arrays, with_parts
from malcodec.recognition.vocabulary import make_decoder
from malcodec.training.corpus import load_frames, read_corpus
from malcodec.training.recognition.hmm import realign
from malcodec.training.recognition.parts import load_utterances
from malcodec.training.recognition.utterances import Utterance, add_features
from malcodec.vocoder.frames import Frames


@dataclass
class TestSet:
    name: str
    speakers: list[str]
    transcripts: list[list[str]]
    frames: list[Frames]

    @staticmethod
    def read(data: Path, name: str) -> "TestSet":
        recordings = read_corpus(data / name / "test.tsv")
        transcripts = [transcript_words(one.text, as_lexicon(None)) for one in recordings]
        frames = [clean for (clean,) in load_frames(recordings, malcodec.load_model().sample_rate)]
        return TestSet(name, [one.speaker for one in recordings], transcripts, frames)

    def decoder(self, method: str, model: Model | None = None):
        words = sorted({word for words in self.transcripts for word in words})
        connected = max(map(len, self.transcripts)) > 1
        return make_decoder(words, method=method, connected=connected, lexicon=None, model=model)

    def errors(self, method: str, parts: dict, tracks: list | None = None) -> np.ndarray:
        """`(utterances, 4)` words, substitutions, deletions and insertions, with these parts in the shipped model."""
        decoder = self.decoder(method, with_parts(malcodec.load_model(), parts))
        tracks = tracks or [None] * len(self.frames)
        heard = [decoder.decode(one, tracks=track).text.split() for one, track in zip(self.frames, tracks, strict=True)]
        return np.array(list(map(count_errors, self.transcripts, heard)))


def aligned(utterances: list[Utterance]) -> list[Utterance]:
    """With the shipped HMM's features and phones, which both sides of every comparison then share."""
    hmm = part_arrays(malcodec.load_model(), "hmm")
    add_features(utterances, hmm["typical"], hmm["projection"])
    return realign(utterances, hmm)


def training_set(data: Path) -> list[Utterance]:
    recordings = read_corpus([data / name / "train.tsv" for name in ("commands", "an4", "speech")])
    return aligned(load_utterances(recordings, malcodec.load_model().sample_rate, lexicon=data / "lexicon.dict"))


def rate(errors: np.ndarray, speakers: list[str]) -> str:
    """The error rate in percent, with its interval."""
    wrong, words = errors[:, 1:].sum(axis=1), errors[:, 0]
    low, high = rate_interval(wrong, words, speakers)
    return f"{100 * wrong.sum() / words.sum():.1f} ({low:.1f} to {high:.1f})"


def verdict(errors: np.ndarray, baseline: np.ndarray, speakers: list[str]) -> str:
    """Two cells: the paired change in error rate, and whether its interval leaves out zero."""
    change = errors - baseline
    change[:, 0] = errors[:, 0]
    low, high = rate_interval(change[:, 1:].sum(axis=1), change[:, 0], speakers)
    return f"{rate(change, speakers)} | {'holds' if high < 0 else 'reversed' if low > 0 else 'not shown'}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")
