"""Which file of a folder becomes which, and which of them are still to do."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from malcodec._support.files import walk, writing
from malcodec.archive.ledger import Entry, Settings, difference, has_input_time, read_ledger, written_settings
from malcodec.audio.codec2 import CODEC2_SUFFIXES
from malcodec.audio.finding import is_audio
from malcodec.audio.headerless import RAW_SUFFIXES
from malcodec.errors import InputError
from malcodec.packets.files import FOLDER_SUFFIX, SUFFIX, is_named_coded, is_packet_file


@dataclass(frozen=True)
class Job:
    """An input, its output if it has one, and the settings that shape that."""

    source: Path
    target: Path | None
    settings: Settings = field(default_factory=dict)


@dataclass
class Plan:
    """The files of a folder, sorted by what is to happen to them."""

    to_do: list[Job] = field(default_factory=list)
    finished: list[Job] = field(default_factory=list)
    unchecked: list[Path] = field(default_factory=list)  # those of `finished` whose settings are not known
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


def _is_other_form(path: Path) -> bool:
    """One sound is often kept in several telephone encodings, or in several framings and as text."""
    own = path.suffix.lower()
    return own in {*RAW_SUFFIXES, *CODEC2_SUFFIXES} or (own != SUFFIX and (is_named_coded(path) or not is_audio(path)))


def _output_names(source: Path, inputs: list[Path], suffix: str) -> list[Path]:
    """A namesake that is only another form keeps its own suffix too."""
    stems = [
        path if path.is_dir() and path.suffix.lower() != FOLDER_SUFFIX else path.with_suffix("") for path in inputs
    ]
    counts, names = Counter(str(stem).casefold() for stem in stems), []
    for path, stem in zip(inputs, stems, strict=True):
        gives_way = counts[str(stem).casefold()] > 1 and _is_other_form(path)
        names.append(Path(f"{(path if gives_way else stem).relative_to(source)}{suffix}"))
    return names


def _sort_files(source: Path, wanted: Callable[[Path], bool], plan: Plan) -> list[Path]:
    """The inputs under `source`, among which a folder of packets is one. The rest go in the plan's `ignored`."""
    inputs: dict[Path, None] = {}
    for path in walk(source, plan.refused):
        if is_packet_file(path) and path.parent != source and (path.parent in inputs or wanted(path.parent)):
            inputs[path.parent] = None
        elif wanted(path):
            inputs[path] = None
        else:
            plan.ignored.append(path)
    return list(inputs)


def _is_another_file(target: Path, source: Path) -> bool:
    return target.is_file() and os.path.realpath(target) != os.path.realpath(source)


def _judge_output(plan: Plan, job: Job, target: Path, entry: Entry | None) -> None:
    """An output that exists is never replaced unasked. With no entry, only its time ties it to the input."""
    try:
        if entry:
            fault = difference(job.source, target, entry, job.settings)
        elif has_input_time(job.source, target):
            fault = None
            plan.unchecked.append(job.source)
        else:
            fault = "exists, and nothing shows that it was made from this file"
    except OSError as error:
        fault = f"cannot be checked against it: {error.strerror}"
    if fault:
        plan.refused[job.source] = f"{target} {fault}; delete it, or give --force to redo every file"
    else:
        plan.finished.append(job)


def make_plan(
    source: Path,
    destination: Path | None,
    wanted: Callable[[Path], bool],
    suffix: str,
    *,
    kind: str,
    force: bool,
    settings: Mapping[str, object] | None = None,
    own_settings: Callable[[Path], Mapping[str, object]] = lambda _: {},
) -> Plan:
    """Mirror the `wanted` files of `source` under `destination`, with a new suffix. `kind` names them in errors.

    `settings` are those that shape every output, and `own_settings` gives any that shape only some. An input whose
    output was made with others, or from other content, is refused.
    """
    if not source.is_dir():
        raise InputError(f"{source}: {'this is a file; expected a folder' if source.exists() else 'no such folder'}")
    plan = Plan()
    if not (inputs := _sort_files(source, wanted, plan)):
        raise InputError(f"{source}: there are no {kind} in it")
    if destination is None:
        plan.to_do = [Job(path, None) for path in inputs]
        return plan
    names = _output_names(source, inputs, suffix)
    shared, ledger = written_settings(settings or {}), cache(read_ledger)
    jobs = [
        Job(path, destination / name, shared | written_settings(own_settings(path)))
        for path, name in zip(inputs, names, strict=True)
    ]
    for group in _group_by_target(jobs, destination):
        job = group[0]
        if len(group) > 1:
            rivals = " and ".join(rival.source.name for rival in group)
            plan.refused |= {rival.source: f"{rivals} would each become {job.target}; rename one" for rival in group}
        elif job.target and not force and _is_another_file(job.target, job.source):
            _judge_output(plan, job, job.target, ledger(job.target.parent).get(job.target.name))
        else:
            plan.to_do.append(job)
    return plan
