"""Transcribe everything under a folder."""

from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from malcodec._support.files import PathLike, as_path, atomic_write
from malcodec.archive.batch import Summary, run_plan
from malcodec.archive.plan import make_plan
from malcodec.archive.transcode import Report
from malcodec.archive.word_folders import holds_speech
from malcodec.audio.source import collected_notes
from malcodec.container.limits import IN_MEMORY_SECONDS, checked_seconds
from malcodec.errors import InputError
from malcodec.model import ModelLike
from malcodec.transcription import DEFAULT_RECOGNIZER
from malcodec.transcription.calls import open_recognizer, transcribe
from malcodec.transcription.transcript import checked_format
from malcodec.whisper.weights import WhisperName


def _transcribe(source: Path, target: Path | None, *, format: str, folder: Path, **options: Any) -> Report:
    with collected_notes() as notes:
        transcript = transcribe(source, **options)
    if target is not None:
        with atomic_write(target, force=True, inputs=(source,)) as file:
            file.write(transcript.formatted(format, str(source.relative_to(folder))).encode(errors="backslashreplace"))
    return Report(text=transcript.text, notes=notes)


def transcribe_folder(
    source: PathLike,
    destination: PathLike | None = None,
    *,
    format: str = "txt",
    recognizer: WhisperName | None = None,
    language: str | None = None,
    max_seconds: float | None = IN_MEMORY_SECONDS,
    model: ModelLike = None,
    force: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
) -> Summary:
    """Transcribe each recording and all coded speech under `source`. The summary's `texts` has the results.

    With a `destination`, each also goes in a file at the same place there, whose `format` is "txt", "tsv", "json",
    "srt" or "vtt". The other arguments are as for `transcribe` and `encode_folder`.
    """
    format, max_seconds, source = checked_format(format), checked_seconds(max_seconds), as_path(source, "source")
    folder = None if destination is None else as_path(destination, "destination")
    if folder is None and format != "txt":
        raise InputError(f"{source} is a folder, so name a folder for the {format} files after it")
    recognizer = DEFAULT_RECOGNIZER if recognizer is None else recognizer
    _, language = open_recognizer(recognizer, language)  # a bad setting fails once, and one download serves all
    recognizer = Path(recognizer).resolve() if Path(recognizer).is_dir() else recognizer
    settings: dict[str, Any] = {"recognizer": recognizer, "language": language}
    plan = make_plan(source, folder, holds_speech, f".{format}", kind="recordings", force=force, settings=settings)
    work = partial(_transcribe, format=format, folder=source.absolute(), max_seconds=max_seconds, **settings)
    return run_plan(plan, work, model=model, destination=folder, executor=executor, progress=progress)
