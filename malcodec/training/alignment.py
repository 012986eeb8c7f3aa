"""Each frame's phonetic code, by forced alignment of its recording's transcript."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.progress import progress_bar
from malcodec.errors import InputError
from malcodec.model import Model, part_arrays, part_id
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.recognition.methods.hybrid import PathHybrid
from malcodec.recognition.pronunciation.english import attested_pronunciations
from malcodec.recognition.pronunciation.lexicon import Lexicon, transcript_words
from malcodec.recognition.trellis.graph import transcript_graph
from malcodec.recognition.trellis.viterbi import align
from malcodec.training.clips import Example
from malcodec.training.corpus import Recording
from malcodec.training.recognition.hmm import realign
from malcodec.training.recognition.parts import FEWEST_SECONDS, TooLittleText
from malcodec.training.recognition.utterances import Utterance, add_features, make_utterance
from malcodec.training.store import load_arrays, store_arrays
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE

_BEAM = 150.0  # in nats
_WIDEST_GAP = 2.0  # nats a frame of speech, behind the best code. Beyond it, something else was said

_Aligner = Callable[[Model, Utterance], np.ndarray | None]


def _by_mixtures(model: Model, utterance: Utterance) -> np.ndarray | None:
    hmm, utterance.versions = part_arrays(model, "hmm"), [utterance.versions[0].at_rate(NARROWBAND_RATE)]
    add_features([utterance], hmm["typical"].astype(np.float32), hmm["projection"].astype(np.float32))
    with suppress(InputError):
        return realign([utterance], hmm)[0].frame_units(hmm["contexts"])
    return None


def _by_network(model: Model, utterance: Utterance) -> np.ndarray | None:
    """The mixtures go astray on accents and children, where a network that learned from them does not."""
    method = PathHybrid(model)
    graph = transcript_graph(method.tying, utterance.variants)
    scores = method.observe(AnalysedSpeech(model, utterance.versions[0])).scores
    if (found := align(graph, scores, method.transitions, _BEAM)) is None:
        return None
    codes = graph.unit[found.nodes].repeat(found.durations)
    gaps = scores.max(axis=1) - scores[np.arange(len(codes)), codes]
    return codes if gaps.sum() <= _WIDEST_GAP * np.count_nonzero(codes) else None


_ALIGNERS: dict[str, _Aligner] = {"hmm": _by_mixtures, "acoustic": _by_network}


def _alignment(words: list[str], lexicon: Lexicon, example: Example, model: Model, part: str) -> np.ndarray | None:
    """The `(frames,)` phonetic codes, or None if a word is unknown or the words do not fit the recording."""
    lexicon, frames = {word: attested_pronunciations(lexicon, word) for word in words}, example.versions[0]
    if not words or not all(lexicon.values()):
        return None
    told = repr(([lexicon[word] for word in words], part, part_id(model, part))).encode()
    key = hashlib.sha256(told + frames.envelope.tobytes()).hexdigest()[:32]
    if not (found := load_arrays("alignments", key)):
        codes = (utterance := make_utterance(words, lexicon, [frames])) and _ALIGNERS[part](model, utterance)
        store_arrays("alignments", key, found := {"codes": np.array([] if codes is None else codes, np.int16)})
    return found["codes"] if len(found["codes"]) else None


def with_codes(
    examples: Sequence[Example],
    recordings: Sequence[Recording],
    lexicon: Lexicon,
    model: Model,
    part: str = "hmm",
    progress: bool = False,
) -> list[Example]:
    """The examples, with phonetic codes for those whose transcripts the model's "hmm" or "acoustic" part can align.

    Raises:
        TooLittleText: hardly any could be aligned.
    """
    labelled = []
    with one_thread():
        for example, recording in zip(
            progress_bar(examples, description="aligning", show=progress), recordings, strict=True
        ):
            words = transcript_words(recording.text, lexicon)
            labelled.append(replace(example, codes=_alignment(words, lexicon, example, model, part)))
    if (seconds := sum(len(one.codes) for one in labelled if one.codes is not None) / FRAME_RATE) < FEWEST_SECONDS:
        raise TooLittleText(
            f"the phonetic codes need at least {FEWEST_SECONDS} s of speech with transcripts whose words are in the "
            f"lexicon; got {seconds:.1f} s"
        )
    return labelled
