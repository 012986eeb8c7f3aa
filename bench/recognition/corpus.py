"""The speech that the comparisons train and test on."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from malcodec._support.cache import cache_folder
from malcodec._support.files import atomic_write
from malcodec.evaluation.word_errors import count_errors
from malcodec.model import Model, part_arrays, with_parts
from malcodec.recognition.decoder import WordDecoder
from malcodec.recognition.frontend.sources import file_speech
from malcodec.recognition.frontend.speech import AnalysedSpeech, Speech
from malcodec.recognition.pronunciation.lexicon import as_lexicon, transcript_words
from malcodec.recognition.vocabulary import make_decoder
from malcodec.training.corpus import Recording, load_frames, read_corpus
from malcodec.training.pipeline import is_held_out
from malcodec.training.recognition.hmm import realign
from malcodec.training.recognition.parts import load_utterances
from malcodec.training.recognition.utterances import Utterance, add_features
from malcodec.vocoder.frames import Frames
from tests.golden import version_1


def trial_model() -> Model:
    """What the papers' trials start from. Its recognisers read only frames, as the papers' do."""
    return version_1.whole_model()


@dataclass
class TestSet:
    """Held-out recordings, and the model that is measured on them. Each list has an item for each recording."""

    name: str
    recordings: list[Recording]
    model: Model

    @cached_property
    def speakers(self) -> list[str]:
        return [one.speaker for one in self.recordings]

    @cached_property
    def transcripts(self) -> list[list[str]]:
        return [transcript_words(one.text, as_lexicon(None)) for one in self.recordings]

    @cached_property
    def frames(self) -> list[Frames]:
        """Narrowband, for the trials."""
        return [clean for (clean,) in load_frames(self.recordings, trial_model().sample_rate)]

    @cached_property
    def speech(self) -> list[Speech]:
        """As the model hears them."""
        return [file_speech(self.model, one.path) for one in self.recordings]

    def decoder(self, method: str, model: Model | None = None) -> WordDecoder:
        words = sorted({word for words in self.transcripts for word in words})
        connected = max(map(len, self.transcripts)) > 1
        return make_decoder(words, method=method, connected=connected, lexicon=None, model=model or self.model)

    def errors(self, method: str, speech: list[Speech], tracks: list | None = None) -> np.ndarray:
        """`(utterances, 4)` words, substitutions, deletions and insertions, for some form of each recording."""
        decoder, tracks = self.decoder(method, speech[0].model), tracks or [None] * len(speech)
        heard = [decoder.decode(one, tracks=track).text.split() for one, track in zip(speech, tracks, strict=True)]
        return np.array(list(map(count_errors, self.transcripts, heard)))

    def trial_errors(self, method: str, parts: dict, tracks: list | None = None) -> np.ndarray:
        """The `errors` with these parts in the trials' model."""
        model = with_parts(trial_model(), parts)
        return self.errors(method, [AnalysedSpeech(model, one) for one in self.frames], tracks)


def aligned(utterances: list[Utterance]) -> list[Utterance]:
    """With the trial model's HMM features and alignment, which both sides of every comparison then share.

    The alignment is kept in malcodec's cache, under a digest of the HMM, the features and the pronunciations.
    """
    hmm = part_arrays(trial_model(), "hmm")
    add_features(utterances, hmm["typical"], hmm["projection"])
    digest = hashlib.sha256(b"".join(hmm[name].tobytes() for name in sorted(hmm)))
    for one in utterances:
        digest.update(one.features[0].tobytes() + repr(one.variants).encode())
    if (folder := cache_folder("alignments")) is None:
        return realign(utterances, hmm)
    if not (path := folder / f"{digest.hexdigest()[:32]}.npz").exists():
        realign(utterances, hmm)
        rows = np.vstack([np.column_stack([one.phones, one.durations]) for one in utterances])
        with atomic_write(path, force=True) as file:
            np.savez(file, rows=rows, ends=np.cumsum([len(one.phones) for one in utterances]))
    with np.load(path) as stored:
        for one, rows in zip(utterances, np.split(stored["rows"], stored["ends"][:-1]), strict=True):
            one.phones, one.durations = rows[:, 0], rows[:, 1:]
    return [one for one in utterances if len(one.phones)]


def _thinned(recordings: list[Recording], most: int | None) -> list[Recording]:
    return recordings[:: math.ceil(len(recordings) / most)] if most else recordings


@dataclass
class Corpus:
    """The data folder, and the model to measure. Each set is read when it is first wanted.

    `limit` thins each test set to at most that many recordings, and `training_limit` the trials' training set.
    With `held_out`, the test sets are the training speakers that the codec and its acoustic network leave out,
    and the trials leave them out too.
    """

    folder: Path
    model: Model
    limit: int | None = None
    training_limit: int | None = None
    held_out: bool = False

    def _recordings(self, *manifests: str) -> list[Recording]:
        return [one for one in read_corpus([self.folder / name for name in manifests]) if one.text]

    def held_out_set(self, name: str) -> TestSet:
        """The speakers of a training set that the codec and its acoustic network leave out."""
        recordings = [one for one in self._recordings(f"{name}/train.tsv") if is_held_out(one.speaker)]
        return TestSet(name, _thinned(recordings, self.limit), self.model)

    def _test_set(self, name: str, manifest: str) -> TestSet:
        if self.held_out:
            return self.held_out_set(name)
        return TestSet(name, _thinned(self._recordings(f"{name}/{manifest}"), self.limit), self.model)

    @property
    def lexicon(self) -> Path:
        return self.folder / "lexicon.dict"

    @cached_property
    def training(self) -> list[Utterance]:
        recordings = self._recordings("commands/train.tsv", "an4/train.tsv", "speech/train.tsv")
        recordings = [one for one in recordings if not (self.held_out and is_held_out(one.speaker))]
        recordings = _thinned(recordings, self.training_limit)
        return aligned(load_utterances(recordings, trial_model().sample_rate, lexicon=self.lexicon))

    @cached_property
    def commands(self) -> TestSet:
        return self._test_set("commands", "test.tsv")

    @cached_property
    def an4(self) -> TestSet:
        return self._test_set("an4", "test.tsv")

    @cached_property
    def speech(self) -> TestSet:
        return self._test_set("speech", "dev.tsv")

    @cached_property
    def sentences(self) -> TestSet:
        """Four times as much read speech as `speech`."""
        return self._test_set("speech", "test.tsv")
