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
from malcodec.network.packing import Arrays
from malcodec.training.manifest import Recording, read_manifest
from malcodec.training.store import load_arrays, spooled, store_arrays
from malcodec.vocoder.frames import Frames

__all__ = ["Recording", "load_frames", "read_corpus"]

_PROBE_RATE, _DEGRADED_PROBES = 24000, 16
_DENOISED, _DENOISED_ALONE = 0.65, 0.25  # shares of the copies, where they are to be as an encoder hears speech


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


def _copy(
    samples: np.ndarray, sample_rate: int, rng: np.random.Generator, noises: Sequence[np.ndarray], denoise: bool
) -> Frames:
    """The analysis of a harder version. The denoiser is given louder backgrounds, and sometimes the speech as it is."""
    from malcodec.denoiser.analysis import piece_analyser
    from malcodec.training.augment import degrade
    from malcodec.vocoder.analysis import analyse

    kind = rng.uniform() if denoise else 1
    if kind >= _DENOISED_ALONE:
        samples = degrade(samples, sample_rate, rng, noises, is_loud=kind < _DENOISED)
    return analyse(samples.astype(np.float32, copy=False), sample_rate, piece_analyser(kind < _DENOISED))


@cache
def _fingerprint(sample_rate: int, degraded: bool, denoise: bool) -> bytes:
    """Of what the analysis makes of a test signal, so that a change to it is never answered from the cache."""
    from malcodec.vocoder.analysis import analyse

    rng, time = np.random.default_rng(0), np.arange(_PROBE_RATE // 4) / _PROBE_RATE
    chirp = np.sign(np.sin(600 * time + 2000 * time**2)) * (time < 0.15) + rng.normal(0.1, 0.1, len(time))
    probes = [analyse(samples := prepare(0.1 * chirp, _PROBE_RATE, sample_rate), sample_rate)]
    probes += [_copy(samples, sample_rate, rng, [samples], denoise) for _ in range(_DEGRADED_PROBES * degraded)]
    sums = np.column_stack(astuple(Frames.join(probes))).sum(axis=0)
    return hashlib.sha256(np.rint(sums).astype(np.int64).tobytes()).digest()


@cache
def _noise(path: Path, sample_rate: int) -> np.ndarray:
    return read_audio(path, sample_rate)


def _analyse_versions(
    sample_rate: int, copies: int, seed: int, noises: Sequence[Path], noise_digest: bytes, denoise: bool, path: Path
) -> list[Arrays]:
    from malcodec.vocoder.analysis import analyse

    content = hashlib.sha256(read_bytes(path)).digest()
    samples = None
    versions = []
    for copy in range(copies + 1):
        settings = f"{sample_rate} {copy} {seed}".encode() + noise_digest if copy else str(sample_rate).encode()
        key = hashlib.sha256(content + _fingerprint(sample_rate, copy > 0, denoise) + settings).hexdigest()[:32]
        if not (arrays := load_arrays("frames", key)):
            samples = read_audio(path, sample_rate) if samples is None else samples
            if copy:
                rng = np.random.default_rng([seed, copy, int.from_bytes(content[:8], "big")])
                backgrounds = [one for noise in noises if len(one := _noise(noise, sample_rate))]
                frames = _copy(samples, sample_rate, rng, backgrounds, denoise)
            else:
                frames = analyse(samples.astype(np.float32, copy=False), sample_rate)
            store_arrays("frames", key, arrays := vars(frames))
        versions.append(arrays)
    return versions


def load_frames(
    recordings: Sequence[Recording],
    sample_rate: int,
    *,
    copies: int = 0,
    seed: int = 0,
    noises: Sequence[Path] = (),
    denoise: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[list[Frames]]:
    """For each recording, its analysis and then that of `copies` degraded versions, some with these `noises`.

    With `denoise`, most copies pass through the denoiser. The frames stay on disk until they are read. They depend on
    the files' contents and the seed alone, not on their names or on who does the work.
    """
    noise_digest = b"".join(hashlib.sha256(read_bytes(noise)).digest() for noise in noises)
    task = partial(_analyse_versions, sample_rate, copies, seed, noises, noise_digest, denoise)
    results = run_tasks(task, [recording.path.absolute() for recording in recordings], executor)
    bar = progress_bar(results, total=len(recordings), description="analysing", unit="file", show=progress)
    return [[Frames(**arrays) for arrays in versions] for versions in spooled(bar)]
