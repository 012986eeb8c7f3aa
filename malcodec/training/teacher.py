"""What Whisper's encoder makes of the training speech: targets for the acoustic network that need no transcripts."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import numpy as np

from malcodec._support.files import read_bytes
from malcodec._support.parallel import run_tasks
from malcodec._support.progress import progress_bar
from malcodec.audio import read_audio
from malcodec.network.packing import Arrays
from malcodec.training.store import load_arrays, spooled, store_arrays
from malcodec.whisper.weights import WhisperName, whisper_folder

_RATE, _HOP = 16000, 320  # Whisper's: one output for every 20 ms
_WINDOW_ROWS = 800  # 16 s. Its usual 30 s cost half as much again, for outputs that correlate at 0.99
_RECORDINGS_A_TASK = 40
EMBEDDING_SIZE = 112
_WHITENING = 0.5  # as a power of the variances: a few large components would otherwise be all that is learned
_PRIOR_WINDOWS, _PRIOR_ROWS = 20, 100  # a mean over fewer than these is only half believed
_SURVEYED_ROWS = 100_000
_LEVEL = 0.05  # recordings that share a window are brought to this root mean square


def _last_layer(samples: np.ndarray, whisper: WhisperName) -> np.ndarray:
    """`(rows, width)` for whole rows of samples."""
    from malcodec.whisper.encoder import whisper_encoder
    from malcodec.whisper.log_mel import samples_log_mel

    encoder = whisper_encoder(os.fspath(whisper))
    return encoder(samples_log_mel(samples, encoder.mels)).chunk(2, dim=1)[1].numpy()


def _windows(recordings: Sequence[np.ndarray]) -> Iterator[list[tuple[int, np.ndarray]]]:
    """Groups of (recording's index, samples) that fill a window. Only a recording longer than a window is cut."""
    window: list[tuple[int, np.ndarray]] = []
    for index, samples in enumerate(recordings):
        rows = np.pad(samples * _LEVEL / (samples.std() + 1e-9), (0, -len(samples) % _HOP)).reshape(-1, _HOP)
        for piece in np.array_split(rows, -(-len(rows) // _WINDOW_ROWS)):
            if sum(len(held) for _, held in window) + len(piece) > _WINDOW_ROWS:
                yield window
                window = []
            window.append((index, piece))
    yield window


def _listen(paths: Sequence[Path], whisper: WhisperName, digest: bytes) -> list[Arrays]:
    """For each recording, the int8 `outputs` `(rows, width)`, each row's `scales`, and its `places` in its window."""
    keys = [hashlib.sha256(digest + read_bytes(path)).hexdigest()[:32] for path in paths]
    found = [load_arrays("teacher", key) for key in keys]
    if all(found):
        return found
    pieces: list[list[tuple[np.ndarray, np.ndarray]]] = [[] for _ in paths]
    for window in _windows([np.pad(read_audio(path, _RATE), (0, 1)) for path in paths]):
        outputs, start = _last_layer(np.concatenate([piece for _, piece in window]).ravel(), whisper), 0
        for index, piece in window:
            pieces[index].append((outputs[start : start + len(piece)], start + np.arange(len(piece), dtype=np.int16)))
            start += len(piece)
    for index, key in enumerate(keys):
        outputs, places = map(np.concatenate, zip(*pieces[index], strict=True))
        scales = np.abs(outputs).max(axis=1, keepdims=True) / 127
        found[index] = {"outputs": np.rint(outputs / scales).astype(np.int8), "scales": scales, "places": places}
        store_arrays("teacher", key, found[index])
    return found


def teacher_outputs(
    paths: Sequence[Path], whisper: WhisperName, executor: Executor | None = None, progress: bool = False
) -> list[Arrays]:
    """What `_listen` gives for every recording. `whisper` is a name or a folder."""
    digest = hashlib.sha256()
    for weights in sorted(whisper_folder(whisper).glob("model*.safetensors")):
        digest.update(read_bytes(weights))
    task = partial(_listen, whisper=whisper, digest=digest.digest())
    groups = [paths[start : start + _RECORDINGS_A_TASK] for start in range(0, len(paths), _RECORDINGS_A_TASK)]
    results = run_tasks(task, groups, executor)
    bar = progress_bar(results, total=len(groups), description="the teacher listens", show=progress)
    return [one for group in spooled(bar) for one in group]


def teacher_embeddings(outputs: Sequence[Arrays], speakers: Sequence[str]) -> list[np.ndarray]:
    """For each recording, `(rows, EMBEDDING_SIZE)` principal components of the teacher's outputs, of variance 1 in all.

    What tells the place in the window, or the speaker, says nothing of the words and is taken out first.
    """
    width = outputs[0]["outputs"].shape[1]
    by_place, counts = np.zeros((_WINDOW_ROWS, width)), np.zeros(_WINDOW_ROWS)
    for one in outputs:
        for piece in np.split(np.arange(len(one["places"])), np.flatnonzero(np.diff(one["places"]) != 1) + 1):
            by_place[one["places"][piece]] += one["outputs"][piece] * one["scales"][piece]
        counts += np.bincount(one["places"], minlength=_WINDOW_ROWS)
    overall = by_place.sum(axis=0) / counts.sum()
    by_place = ((by_place + _PRIOR_WINDOWS * overall) / (counts[:, None] + _PRIOR_WINDOWS)).astype(np.float32)

    def placeless(one: Arrays) -> np.ndarray:
        return one["outputs"] * one["scales"] - by_place[one["places"]]

    sums: dict[str, np.ndarray] = {}
    for one, speaker in zip(outputs, speakers, strict=True):
        sums[speaker] = sums.get(speaker, 0) + np.append(placeless(one).sum(axis=0), len(one["places"]))
    means = {speaker: (total[:-1] / (total[-1] + _PRIOR_ROWS)).astype(np.float32) for speaker, total in sums.items()}
    stride = 16 + int(counts.sum()) // _SURVEYED_ROWS
    rows = (placeless(one) - means[who] for one, who in zip(outputs, speakers, strict=True))
    sample = np.concatenate([one[index % stride :: stride].copy() for index, one in enumerate(rows)])
    variances, axes = (
        part[..., ::-1][..., :EMBEDDING_SIZE] for part in np.linalg.eigh(sample.T @ sample / len(sample))
    )
    kept = np.maximum(variances, 1e-9) ** (1 - _WHITENING)
    axes = axes * np.sign(axes.sum(axis=0)) * np.sqrt(kept / kept.sum() / np.maximum(variances, 1e-9))
    found = ((placeless(one) - means[who]) @ axes for one, who in zip(outputs, speakers, strict=True))
    return [one["rows"] for (one,) in spooled(enumerate([{"rows": rows.astype(np.float16)}] for rows in found))]
