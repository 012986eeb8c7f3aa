"""The recordings to train or measure on, and their analysis, cached on disk."""

import hashlib
import zipfile
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import numpy as np

from malcodec._support.cache import cache_folder
from malcodec._support.files import PathLike, as_path, atomic_write, read_bytes, walk
from malcodec._support.parallel import run_tasks
from malcodec._support.progress import progress_bar
from malcodec._support.text import read_lines
from malcodec.audio import read_audio
from malcodec.audio.finding import is_audio
from malcodec.errors import InputError, MalcodecError
from malcodec.training.manifest import Recording, read_manifest
from malcodec.vocoder.frames import Frames

__all__ = ["Recording", "load_frames", "read_corpus"]

_PACKAGE = Path(__file__).parents[1]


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
def _code_digest(degraded: bool) -> bytes:
    """Of the code that features come from, so that a change to it is never answered from the cache."""
    files = [
        _PACKAGE / "vocoder" / f"{name}.py"
        for name in ("analysis", "envelope", "frames", "pitch", "spectra", "voicing")
    ]
    files += [_PACKAGE / "audio/conditioner.py", _PACKAGE / "audio/downmix.py"]
    files += [_PACKAGE / "training/augment.py"] if degraded else []
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).digest()


def _load(path: Path) -> Frames | None:
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as arrays:
        return Frames(arrays["pitch"], arrays["envelope"], arrays["voicing"])
    return None


def _store(path: Path, frames: Frames) -> None:
    with suppress(MalcodecError), atomic_write(path, force=True) as file:  # a full cache only costs time
        np.savez(file, pitch=frames.pitch, envelope=frames.envelope, voicing=frames.voicing)


def _analyse_versions(path: Path, sample_rate: int, copies: int, seed: int) -> list[Frames]:
    from malcodec.vocoder.analysis import analyse

    content = hashlib.sha256(read_bytes(path)).digest()
    folder = cache_folder("frames")
    samples = None
    versions = []
    for copy in range(copies + 1):
        settings = f"{sample_rate} {copy} {seed if copy else 0}".encode()
        key = hashlib.sha256(content + _code_digest(copy > 0) + settings).hexdigest()[:32]
        frames = _load(folder / f"{key}.npz") if folder else None
        if frames is None:
            version = samples = read_audio(path, sample_rate) if samples is None else samples
            if copy:
                from malcodec.training.augment import degrade

                rng = np.random.default_rng([seed, copy, int.from_bytes(content[:8], "big")])
                version = degrade(samples, sample_rate, rng)
            frames = analyse(version.astype(np.float32, copy=False), sample_rate)
            if folder:
                _store(folder / f"{key}.npz", frames)
        versions.append(frames)
    return versions


def load_frames(
    recordings: Sequence[Recording],
    sample_rate: int,
    *,
    copies: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[list[Frames]]:
    """For each recording, its analysis and then that of `copies` degraded versions.

    The result depends on the files' contents and the seed alone, not on their names or on who does the work.
    """
    task = partial(_analyse_versions, sample_rate=sample_rate, copies=copies, seed=seed)
    results = run_tasks(task, [recording.path.absolute() for recording in recordings], executor)
    bar = progress_bar(results, total=len(recordings), description="analysing", unit="file", show=progress)
    done = dict(iter(bar))
    return [done[index] for index in range(len(recordings))]
