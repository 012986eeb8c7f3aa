"""From recordings to the "acoustic" part: phonetic codes by forced alignment, a teacher's embeddings, and training."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.files import PathLike
from malcodec._support.progress import progress_bar
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.errors import InputError
from malcodec.network.packing import Arrays
from malcodec.recognition.pronunciation.english import attested_pronunciations
from malcodec.recognition.pronunciation.lexicon import Lexicon, transcript_words
from malcodec.training.acoustic import SHARD_STEPS, Shape, train_acoustic_network
from malcodec.training.clips import Clips, Example
from malcodec.training.corpus import Recording, load_frames
from malcodec.training.descent import SHARDS, Stage
from malcodec.training.products import quickest_product
from malcodec.training.recognition.hmm import realign
from malcodec.training.recognition.noises import non_speech
from malcodec.training.recognition.parts import FEWEST_SECONDS, TooLittleText
from malcodec.training.recognition.utterances import add_features, make_utterance
from malcodec.training.store import load_arrays, store_arrays
from malcodec.training.teacher import teacher_embeddings, teacher_outputs
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE, Frames

_EPOCHS, _FEWEST_STEPS, _MOST_STEPS = 11, 30, 28000
_SMALL, _LARGE = Shape(64, 48, 2), Shape(224, 128, 7)
_FEWEST_SOUNDS, _MOST_SOUNDS = 10, 900
_SHORTEST_TAUGHT = 4 * FRAME_RATE  # a few words out of context suit Whisper badly, so there a transcript is enough


def _alignment(words: list[str], lexicon: Lexicon, frames: Frames, hmm: Arrays) -> np.ndarray | None:
    """The `(frames,)` phonetic codes, or None if a word is unknown or the words do not fit the recording."""
    lexicon = {word: attested_pronunciations(lexicon, word) for word in words}
    if not words or not all(lexicon.values()):
        return None
    spoken = repr([lexicon[word] for word in words]).encode()
    key = hashlib.sha256(spoken + frames.envelope.tobytes() + hmm["transitions"].tobytes()).hexdigest()[:32]
    if not (found := load_arrays("alignments", key)):
        found = {"codes": np.zeros(0, np.int16)}
        if utterance := make_utterance(words, lexicon, [frames.at_rate(NARROWBAND_RATE)]):
            add_features([utterance], hmm["typical"].astype(np.float32), hmm["projection"].astype(np.float32))
            with suppress(InputError):
                found["codes"] = realign([utterance], hmm)[0].frame_units(hmm["contexts"]).astype(np.int16)
        store_arrays("alignments", key, found)
    return found["codes"] if len(found["codes"]) else None


def with_codes(
    examples: Sequence[Example], recordings: Sequence[Recording], lexicon: Lexicon, hmm: Arrays, progress: bool
) -> list[Example]:
    """The examples, with phonetic codes for those whose transcripts the "hmm" part can align.

    Raises:
        TooLittleText: hardly any could be aligned.
    """
    labelled = []
    with one_thread():
        for example, recording in zip(
            progress_bar(examples, description="aligning", show=progress), recordings, strict=True
        ):
            words = transcript_words(recording.text, lexicon)
            labelled.append(replace(example, codes=_alignment(words, lexicon, example.versions[0], hmm)))
    if (seconds := sum(len(one.codes) for one in labelled if one.codes is not None) / FRAME_RATE) < FEWEST_SECONDS:
        raise TooLittleText(
            f"the phonetic codes need at least {FEWEST_SECONDS} s of speech with transcripts whose words are in the "
            f"lexicon; got {seconds:.1f} s"
        )
    return labelled


def with_embeddings(
    examples: Sequence[Example],
    recordings: Sequence[Recording],
    teacher: PathLike,
    executor: Executor | None,
    progress: bool,
) -> list[Example]:
    """The examples, with the embeddings of the Whisper model whose name or folder is `teacher`."""
    taught = [i for i, one in enumerate(examples) if not recordings[i].text or len(one.versions[0]) >= _SHORTEST_TAUGHT]
    if not taught:
        return list(examples)
    outputs = teacher_outputs([recordings[index].path.absolute() for index in taught], teacher, executor, progress)
    with one_thread():
        rows = dict(zip(taught, teacher_embeddings(outputs, [recordings[i].speaker for i in taught]), strict=True))
    return [replace(example, embeddings=rows.get(index)) for index, example in enumerate(examples)]


def other_sounds(examples: Sequence[Example], noises: Sequence[Recording], seed: int) -> list[Frames]:
    """Made-up beeps, clicks and hisses, and pieces of the real `noises`."""
    rng, seconds = np.random.default_rng([seed, 2]), sum(len(one.versions[0]) for one in examples) // FRAME_RATE
    with one_thread():
        sounds = [non_speech(WIDEBAND_RATE, rng) for _ in range(min(_FEWEST_SOUNDS + seconds // 10, _MOST_SOUNDS))]
    for (frames,) in load_frames(noises, WIDEBAND_RATE):
        sounds += [frames[start : start + 2 * FRAME_RATE] for start in range(0, len(frames), 2 * FRAME_RATE)]
    return sounds


def train_acoustic_part(clips: Clips, hmm: Arrays, seed: int, progress: bool) -> Arrays:
    """The network, and what recognition needs of its codes: their tying, transitions and priors."""
    count = len(hmm["transitions"])
    steps = min(_FEWEST_STEPS + _EPOCHS * clips.frame_count // (SHARDS * SHARD_STEPS * STEP_FRAMES), _MOST_STEPS)
    stage = Stage("acoustic network", clips.identity(), steps, seed, progress)
    shape, product = (_LARGE, quickest_product()) if clips.is_large else (_SMALL, np.matmul)
    acoustic = train_acoustic_network(clips, count, stage, shape, product)
    frames = 10 + np.bincount(
        np.concatenate([one.codes for one in clips.examples if one.codes is not None]), None, count
    )
    priors = {"log_priors": np.log(frames / frames.sum()).astype(np.float32)}
    return acoustic.to_arrays() | priors | {name: hmm[name] for name in ("contexts", "transitions")}
