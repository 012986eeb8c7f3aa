"""Recognise or search everything under a folder."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from malcodec._support.files import PathLike, as_path, atomic_write
from malcodec.archive.batch import Summary, run_plan
from malcodec.archive.plan import make_plan
from malcodec.archive.transcode import Report
from malcodec.audio.finding import is_audio
from malcodec.audio.source import collected_notes
from malcodec.container.limits import IN_MEMORY_SECONDS, checked_seconds
from malcodec.inbox.sources import holds_coded
from malcodec.model import Model, ModelLike, as_model, part_id, part_names


def holds_speech(path: Path) -> bool:
    return holds_coded(path) or (not path.is_dir() and is_audio(path))


def _recognize(source: Path, target: Path | None, *, words: Any, **options: Any) -> Report:
    from malcodec.recognition.recognizer import recognize_file

    with collected_notes() as notes:
        text = recognize_file(source, words, **options).text
    if target is not None:
        with atomic_write(target, force=True, inputs=(source,)) as file:
            file.write(f"{text}\n".encode())
    return Report(text=text, notes=notes)


def _shaping(words: Iterable[str], model: Model, options: dict[str, Any]) -> dict[str, Any]:
    """What a text depends on. A model and a lexicon count by their contents."""
    from malcodec.recognition.pronunciation.lexicon import as_lexicon

    chosen = {name: options.get(name) for name in ("method", "min_confidence")}
    lexicon, parts = options.get("lexicon"), {part: part_id(model, part) for part in part_names(model)}
    chosen |= {"connected": bool(options.get("connected")), "lexicon": lexicon and as_lexicon(lexicon)}
    return chosen | {"words": sorted(words), "model": parts}


def recognize_folder(
    source: PathLike,
    destination: PathLike | None = None,
    *,
    words: Iterable[str],
    max_seconds: float | None = IN_MEMORY_SECONDS,
    model: ModelLike = None,
    force: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Summary:
    """Recognise each recording and all coded speech under `source`. The summary's `texts` has the results.

    With a `destination`, each text also goes in a `.txt` file at the same place there. `words` and `options` are as for
    `recognize`, and the other arguments as for `encode_folder`. A file longer than `max_seconds` fails.
    """
    from malcodec.recognition.recognizer import recognize

    words = list(words) if isinstance(words, Iterable) and not isinstance(words, str) else words
    recognize(np.zeros(800), 8000, words=words, model=model, **options)  # a bad setting fails once
    folder = None if destination is None else as_path(destination, "destination")
    shaping = _shaping(words, as_model(model), options)
    plan = make_plan(
        as_path(source, "source"), folder, holds_speech, ".txt", kind="recordings", force=force, settings=shaping
    )
    work = partial(_recognize, words=words, max_seconds=checked_seconds(max_seconds), **options)
    return run_plan(plan, work, model=model, destination=folder, executor=executor, progress=progress)


def _search(source: Path, _: None, **options: Any) -> Report:
    from malcodec.recognition.spotting.calls import search_file

    with collected_notes() as notes:
        return Report(hits=search_file(source, **options), notes=notes)


def search_folder(
    source: PathLike,
    *,
    model: ModelLike,
    executor: Executor | None,
    progress: bool,
    clips: PathLike | None = None,
    **options: Any,
) -> Summary:
    """Search each recording and all coded speech under `source`, with the `options` of `search_file`.

    A folder of `clips` inside it is left out, since it holds an earlier search's hits.
    """
    source = as_path(source, "source")
    inner = None if clips is None or source.resolve().is_relative_to(Path(clips).resolve()) else Path(clips).resolve()

    def wanted(path: Path) -> bool:
        return holds_speech(path) and not (inner and path.resolve().is_relative_to(inner))

    plan = make_plan(source, None, wanted, "", kind="recordings or .mal files", force=False)
    work = partial(_search, **options)
    return run_plan(plan, work, model=model, destination=None, executor=executor, progress=progress)
