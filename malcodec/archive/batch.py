"""Carries out a plan, on any executor, whatever happens to single files."""

import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from malcodec._support.files import remove_stale_drafts, writing
from malcodec._support.parallel import run_tasks
from malcodec._support.progress import progress_bar
from malcodec.archive.ledger import Entry, enter, input_digest, input_stamp
from malcodec.archive.plan import Job, Plan
from malcodec.archive.transcode import Report
from malcodec.errors import MalcodecError
from malcodec.model import Model, ModelLike, as_model, is_shipped_name, load_model, shipped_model

if TYPE_CHECKING:
    from malcodec.recognition.result import Word

Work = Callable[..., Report]  # work(source, target, model=...)
_Outcome = tuple[Report | str, Entry | None]  # the report on a file or why it failed, and its output's entry


@dataclass
class Summary:
    """What became of a folder's files. Every path is that of an input.

    Attributes:
        done: those that this run finished.
        skipped: those whose output was there already.
        unchecked: those of `skipped` whose output has their modification time, but no record of its settings.
        failed: the reason for each that has no output, or one that was made from other content or with other settings.
        warnings: for files that have an output, but are cut short or salvaged.
        ignored: files of other kinds.
        texts: what `recognize_folder` heard in each file that it finished.
        seconds: of audio in the finished files.
        coded_bytes: the size of their `.mal` files.
        hits: what a search found, for each file in which it found anything.
    """

    done: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    unchecked: list[Path] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)
    warnings: dict[Path, list[str]] = field(default_factory=dict)
    ignored: list[Path] = field(default_factory=list)
    texts: dict[Path, str] = field(default_factory=dict)
    seconds: float = 0.0
    coded_bytes: int = 0
    hits: dict[Path, list["Word"]] = field(default_factory=dict)


@lru_cache(maxsize=2)
def _model_at(path: Path, modified: int) -> Model:
    return load_model(path)


def _attempt(work: Work, model: ModelLike, job: Job) -> _Outcome:
    try:
        if isinstance(model, Path):
            model = _model_at(model, model.stat().st_mtime_ns)
        elif isinstance(model, str):
            model = shipped_model(model)  # the worker's own copy, whatever lies in its working folder
        if job.target is None or not job.source.exists():
            return work(job.source, job.target, model=model), None
        stamp, digest = input_stamp(job.source), input_digest(job.source)  # first, as the input may still be growing
        with writing(job.target):
            job.target.parent.mkdir(parents=True, exist_ok=True)
        report = work(job.source, job.target, model=model)
        try:
            os.utime(job.target, ns=(job.target.stat().st_atime_ns, stamp.modified_ns))
        except OSError as error:
            report.notes.append(f"{job.target} could not be given its modification time: {error.strerror}")
        return report, Entry(job.settings, stamp, digest, job.target.stat().st_size)
    except MalcodecError as error:
        return str(error).removeprefix(f"{job.source}: "), None
    except PermissionError as error:
        return (error.strerror or str(error)).lower(), None
    except Exception as error:  # one file must not end a night's run
        return f"{type(error).__name__}: {error}", None


@contextmanager
def _for_workers(model: ModelLike, executor: Executor | None, folder: Path | None) -> Iterator[ModelLike]:
    """The model in a form that is cheap to send with every task: other processes get a file, or a shipped name."""
    if model is None:
        yield None
    elif executor is None or isinstance(executor, ThreadPoolExecutor):
        yield as_model(model)
    elif not isinstance(model, Model):
        as_model(model)
        yield str(Path(model)) if is_shipped_name(model) else Path(model).absolute()
    else:
        with tempfile.TemporaryDirectory(prefix=".malcodec-", dir=folder) as shared:
            model.save(path := Path(shared, f"{model.name}.npz").absolute())
            yield path


def _intentions(jobs: list[Job]) -> Iterator[tuple[Path, Entry]]:
    """An output that is new may appear just as the run is stopped, before its worker's report is read."""
    for job in jobs:
        with suppress(OSError):
            if job.target and not job.target.exists():
                yield job.target, Entry(job.settings, input_stamp(job.source))


def run_plan(
    plan: Plan, work: Work, *, model: ModelLike, destination: Path | None, executor: Executor | None, progress: bool
) -> Summary:
    """Do what is left to do. `work` must overwrite, since the tasks of a worker that dies are repeated."""
    skipped = [job.source for job in plan.finished]
    summary = Summary(skipped=skipped, unchecked=plan.unchecked, failed=dict(plan.refused), ignored=plan.ignored)
    jobs = [
        replace(job, source=job.source.absolute(), target=job.target and job.target.absolute()) for job in plan.to_do
    ]
    outcomes: dict[int, Report | str] = {}
    given_up: set[Path] = set()

    def give_up(job: Job, reason: str) -> _Outcome:
        if job.target:
            given_up.add(job.target)
        return reason, None

    enter(_intentions(jobs))
    with (
        _for_workers(model, executor, destination) as shared,
        closing(run_tasks(partial(_attempt, work, shared), jobs, executor, if_lost=give_up)) as results,
    ):
        for index, (outcome, entry) in progress_bar(results, total=len(jobs), unit="file", show=progress):
            outcomes[index] = outcome
            if (target := jobs[index].target) and (entry or not target.exists()):
                enter([(target, entry)])
    remove_stale_drafts((job.target for job in jobs + plan.finished if job.target), given_up)
    for index, job in enumerate(plan.to_do):
        _record(summary, job.source, outcomes[index])
    return summary


def _record(summary: Summary, source: Path, outcome: Report | str) -> None:
    if isinstance(outcome, str):
        summary.failed[source] = outcome
        return
    summary.done.append(source)
    summary.seconds += outcome.seconds
    summary.coded_bytes += outcome.size
    if outcome.notes:
        summary.warnings[source] = outcome.notes
    if outcome.text is not None:
        summary.texts[source] = outcome.text
    if outcome.hits:
        summary.hits[source] = outcome.hits
