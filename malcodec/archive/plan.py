"""Which file of a folder becomes which, and which of them are still to do."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from malcodec._support.files import walk, writing
from malcodec.errors import InputError


@dataclass(frozen=True)
class Job:
    """An input, and its output if it has one."""

    source: Path
    target: Path | None


@dataclass
class Plan:
    """The files of a folder, sorted by what is to happen to them."""

    to_do: list[Job] = field(default_factory=list)
    finished: list[Job] = field(default_factory=list)
    refused: dict[Path, str] = field(default_factory=dict)
    ignored: list[Path] = field(default_factory=list)


def _ignores_case(folder: Path) -> bool:
    with tempfile.NamedTemporaryFile(prefix=".malcodec-", dir=folder) as probe:
        return (folder / Path(probe.name).name.upper()).exists()


def _group_by_target(jobs: list[Job], destination: Path) -> list[list[Job]]:
    with writing(destination):
        if destination.exists() and not destination.is_dir():
            raise InputError(f"cannot write {destination}: this is a file; expected a folder")
        destination.mkdir(parents=True, exist_ok=True)
        fold = str.casefold if _ignores_case(destination) else str
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(fold(str(job.target)), []).append(job)
    return list(groups.values())


def _is_another_file(job: Job) -> bool:
    return job.target is not None and os.path.realpath(job.target) != os.path.realpath(job.source)


def make_plan(
    source: Path, destination: Path | None, wanted: Callable[[Path], bool], suffix: str, *, kind: str, force: bool
) -> Plan:
    """Mirror the `wanted` files of `source` under `destination`, with a new suffix. `kind` names them in errors."""
    if not source.is_dir():
        raise InputError(f"{source}: {'this is a file; expected a folder' if source.exists() else 'no such folder'}")
    plan = Plan()
    inputs: list[Path] = []
    for path in walk(source, plan.refused):
        (inputs if wanted(path) else plan.ignored).append(path)
    if not inputs:
        raise InputError(f"{source}: there are no {kind} in it")
    if destination is None:
        plan.to_do = [Job(path, None) for path in inputs]
        return plan
    jobs = [Job(path, (destination / path.relative_to(source)).with_suffix(suffix)) for path in inputs]
    for group in _group_by_target(jobs, destination):
        job = group[0]
        if len(group) > 1:
            names = " and ".join(rival.source.name for rival in group)
            plan.refused |= {rival.source: f"{names} would each become {job.target}; rename one" for rival in group}
        elif job.target is not None and job.target.is_file() and not force and _is_another_file(job):
            plan.finished.append(job)
        else:
            plan.to_do.append(job)
    return plan
