"""Each hit of a search as a WAV file, with a little on either side."""

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, PathLike, atomic_write, naming, writing
from malcodec.audio.conditioner import Conditioner
from malcodec.audio.reading import open_audio
from malcodec.audio.tags import read_tags
from malcodec.audio.writing import write_seekable
from malcodec.container.tags import audio_tags
from malcodec.errors import InputError
from malcodec.inbox.sources import coded_at
from malcodec.model import Model
from malcodec.recognition.result import Word

MARGIN_SECONDS = 1.0
_MOST_NAME_BYTES = 90  # of the input's name and of the word, so that a clip's stays within any file system's limit

_Span = tuple[float, float]  # its start and end, in seconds


def _recorded(file: PathLike, spans: Sequence[_Span]) -> Iterator[tuple[np.ndarray, int]]:
    """The float32 (samples,) of each span in mono, and their rate in Hz. The spans' starts must be in order."""
    with open_audio(file) as source:
        rate, held, first = source.sample_rate, np.zeros(0, np.float32), 0
        conditioner = Conditioner(rate, rate)

        def blocks() -> Iterator[np.ndarray]:
            yield from map(conditioner.push, source.blocks)
            yield conditioner.flush()

        coming = blocks()
        for start, end in ((round(start * rate), round(end * rate)) for start, end in spans):
            while first + len(held) < end and (block := next(coming, None)) is not None:
                passed = min(start - first, len(held))
                held, first = np.concatenate([held[passed:], block]), first + passed
            yield held[start - first : end - first], rate


def _plain(text: str) -> str:
    """Part of a name that any file system takes, and that means nothing to a shell or a terminal."""
    return re.sub(r"[^\w.]+", "-", text).encode()[:_MOST_NAME_BYTES].decode(errors="ignore").strip("-.") or "x"


class ClipFolder:
    """Where one search writes its clips. No two get the same name, and files that are there stay unless `force`."""

    def __init__(self, folder: PathLike, model: Model, *, vocoder: str | None = None, force: bool = False) -> None:
        self._folder, self._model, self._vocoder, self._force = Path(folder), model, vocoder, force
        self._taken: set[str] = set()
        if folder in ("", STANDARD) or (self._folder.exists() and not self._folder.is_dir()):
            raise InputError(f"cannot write clips to {str(folder)!r}; expected a folder")
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)

    def _path(self, name: Path, hit: Word) -> Path:
        """As in call.mal_0h02m07.35s_north-bridge.wav."""
        minutes, hundredths = divmod(round(100 * hit.start), 6000)
        stem = f"{_plain(name.name)}_{minutes // 60}h{minutes % 60:02}m{hundredths / 100:05.2f}s_{_plain(hit.text)}"
        endings = (f"_{count}" if count > 1 else "" for count in itertools.count(1))
        paths = (self._folder / name.parent / f"{stem}{ending}.wav" for ending in endings)
        path = next(path for path in paths if str(path).casefold() not in self._taken)
        self._taken.add(str(path).casefold())
        return path

    def write(self, file: PathLike, name: Path, hits: Sequence[Word], *, packets: bool = False) -> Iterator[Path]:
        """Write a file's hits, and yield each clip's path. They are called after `name`, a relative path."""
        if not hits:
            return
        spans = [(max(hit.start - MARGIN_SECONDS, 0), hit.end + MARGIN_SECONDS) for hit in hits]
        paths = [self._path(name, hit) for hit in hits]
        with naming(file):
            sounds: Iterator[tuple[np.ndarray, int]]
            if received := coded_at(file, self._model, packets=packets):
                play = partial(received.decode, vocoder=self._vocoder)
                tags, sounds = received.tags, (play(start=start, seconds=end - start) for start, end in spans)
            else:
                tags, sounds = read_tags(file), _recorded(file, spans)
            for (samples, rate), path, (start, _) in zip(sounds, paths, spans, strict=True):
                with writing(path):
                    path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_write(path, force=self._force, inputs=(file,)) as output:
                    write_seekable(output, [samples], rate, "wav", audio_tags(tags, start))
                yield path
