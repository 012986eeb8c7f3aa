"""The recordings to train or measure on, and their analysis, cached on disk."""

import hashlib
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import astuple
from functools import cache, partial
from pathlib import Path

import numpy as np

from malcodec._support.files import PathLike, as_path, read_bytes, walk
from malcodec._support.parallel import run_tasks
from malcodec._support.progress import progress_bar
from malcodec._support.text import read_lines
from malcodec.audio import prepare, read_audio
from malcodec.audio.finding import is_audio
from malcodec.errors import InputError
from malcodec.training.manifest import Recording, read_manifest
from malcodec.training.store import load_arrays, store_arrays
from malcodec.vocoder.frames import Frames

__all__ = ["Recording", "load_frames", "read_corpus"]

_PROBE_RATE, _DEGRADED_PROBES = 24000, 16


def _with_transcript(path: Path, speaker: str) -> Recording:
    transcript = path.with_suffix(".txt")
    lines = read_lines(transcript) if transcript.is_file() else []
    return Recording(path, speaker, " ".join(word for _, line in lines for word in line.split()))


def _read_source(source: Path) -> list[Recording]:
    if source.is_dir():
        return [_with_transcript(path, path.parent.name) for path in walk(source) if is_audio(path)]
    if not source.exists():
        raise InputError(f"{source}: no such manifest or folder")
    if source.suffix.lower() == ".mal":
        raise InputError(f"{source}: this is already coded; expected a recording, a manifest or a folder")
    return [_with_transcript(source, source.parent.name)] if is_audio(source) else read_manifest(source)


def read_corpus(sources: PathLike | Iterable[PathLike]) -> list[Recording]:
    """The recordings in manifests, folders or single audio files, in order.

    Outside a manifest, the speaker is the name of a recording's folder, and its text is the .txt file beside it.
    """
    recordings = []
    for source in sources if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]:
        if not (found := _read_source(as_path(source, "each manifest or folder"))):
            raise InputError(f"{source}: there are no recordings in it")
        recordings += found
    if not recordings:
        raise InputError("no recordings were given; expected manifests or folders")
    return recordings


@cache
def _fingerprint(sample_rate: int, degraded: bool) -> bytes:
    """Of what the analysis makes of a test signal, so that a change to it is never answered from the cache."""
    from malcodec.training.augment import degrade
    from malcodec.vocoder.analysis import analyse

    rng, time = np.random.default_rng(0), np.arange(_PROBE_RATE // 4) / _PROBE_RATE
    chirp = np.sign(np.sin(600 * time + 2000 * time**2)) * (time < 0.15) + rng.normal(0.1, 0.1, len(time))
    probes = [samples := prepare(0.1 * chirp, _PROBE_RATE, sample_rate)]
    probes += [degrade(samples, sample_rate, rng, [samples]) for _ in range(_DEGRADED_PROBES if degraded else 0)]
    frames = analyse(np.concatenate(probes), sample_rate)
    return hashlib.sha256(np.rint(np.column_stack(astuple(frames)).sum(axis=0)).astype(np.int64).tobytes()).digest()


@cache
def _noise(path: Path, sample_rate: int) -> tuple[bytes, np.ndarray]:
    """A background's digest and samples."""
    return hashlib.sha256(read_bytes(path)).digest(), read_audio(path, sample_rate)


def _analyse_versions(path: Path, sample_rate: int, copies: int, seed: int, noises: Sequence[Path]) -> list[Frames]:
    from malcodec.training.augment import degrade
    from malcodec.vocoder.analysis import analyse

    content = hashlib.sha256(read_bytes(path)).digest()
    samples = None
    versions = []
    for copy in range(copies + 1):
        backgrounds = [_noise(noise, sample_rate) for noise in noises if copy]
        settings = f"{sample_rate} {copy} {seed if copy else 0}".encode() + b"".join(one for one, _ in backgrounds)
        key = hashlib.sha256(content + _fingerprint(sample_rate, copy > 0) + settings).hexdigest()[:32]
        if not (arrays := load_arrays("frames", key)):
            version = samples = read_audio(path, sample_rate) if samples is None else samples
            if copy:
                rng = np.random.default_rng([seed, copy, int.from_bytes(content[:8], "big")])
                version = degrade(samples, sample_rate, rng, [one for _, one in backgrounds if len(one)])
            store_arrays("frames", key, arrays := vars(analyse(version.astype(np.float32, copy=False), sample_rate)))
        versions.append(Frames(**arrays))
    return versions


def load_frames(
    recordings: Sequence[Recording],
    sample_rate: int,
    *,
    copies: int = 0,
    seed: int = 0,
    noises: Sequence[Path] = (),
    executor: Executor | None = None,
    progress: bool = False,
) -> list[list[Frames]]:
    """For each recording, its analysis and then that of `copies` degraded versions, some with these `noises`.

    The result depends on the files' contents and the seed alone, not on their names or on who does the work.
    """
    task = partial(_analyse_versions, sample_rate=sample_rate, copies=copies, seed=seed, noises=noises)
    results = run_tasks(task, [recording.path.absolute() for recording in recordings], executor)
    bar = progress_bar(results, total=len(recordings), description="analysing", unit="file", show=progress)
    done = dict(iter(bar))
    return [done[index] for index in range(len(recordings))]
