"""From recordings to the "acoustic" part: a teacher's embeddings, other sounds, and training."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.files import PathLike
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.phonetic import AcousticNetwork, acoustic_network, has_phonetic_codes
from malcodec.model import Model, part_arrays
from malcodec.network.packing import Arrays
from malcodec.training.acoustic import SHARD_STEPS, Shape, train_acoustic_network, untrained_network
from malcodec.training.clips import Clips, Example
from malcodec.training.corpus import Recording, load_frames
from malcodec.training.descent import SHARDS, Stage
from malcodec.training.products import quickest_product
from malcodec.training.recognition.noises import non_speech
from malcodec.training.teacher import EMBEDDING_SIZE, teacher_embeddings, teacher_outputs
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE, Frames

_FIRST, _FURTHER = (11, 2.5e-3), (4, 1.2e-3)  # a stage's epochs and learning rate
_FEWEST_STEPS, _MOST_STEPS = 30, 28000
_SMALL, _LARGE = Shape(64, 48, 2), Shape(224, 128, 7)
_FEWEST_SOUNDS, _MOST_SOUNDS = 10, 900
_SHORTEST_TAUGHT = 4 * FRAME_RATE  # a few words out of context suit Whisper badly, so there a transcript is enough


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


def can_be_taught(model: Model) -> bool:
    """Whether the model has an acoustic network with the outputs for a teacher's embeddings."""
    return has_phonetic_codes(model) and acoustic_network(model).embedding_size == EMBEDDING_SIZE


def train_acoustic_part(clips: Clips, model: Model, goes_on: bool, seed: int, progress: bool) -> Arrays:
    """The network, and what recognition needs of its codes: their tying, transitions and priors.

    It is a new network for the codes of the model's "hmm" part, or one that `goes_on` from the model's own.
    """
    source = part_arrays(model, "acoustic" if goes_on else "hmm")
    count, epochs, rate = len(source["transitions"]), *(_FURTHER if goes_on else _FIRST)
    steps = min(_FEWEST_STEPS + epochs * clips.frame_count // (SHARDS * SHARD_STEPS * STEP_FRAMES), _MOST_STEPS)
    shape, product = (_LARGE, quickest_product()) if clips.is_large else (_SMALL, np.matmul)
    start = AcousticNetwork.from_arrays(source) if goes_on else untrained_network(clips, count, shape, seed)
    stage = Stage("acoustic network", clips.identity(), steps, seed, progress)
    acoustic = train_acoustic_network(start, clips, stage, rate, product)
    codes = np.concatenate([one.codes for one in clips.examples if one.codes is not None])
    frames = 10 + np.bincount(codes, None, count)
    priors = {"log_priors": np.log(frames / frames.sum()).astype(np.float32)}
    return acoustic.to_arrays() | priors | {name: source[name] for name in ("contexts", "transitions")}
