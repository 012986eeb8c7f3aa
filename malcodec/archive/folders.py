"""Encode or decode everything under a folder."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from malcodec._support.files import PathLike, as_path
from malcodec.archive.batch import Summary, run_plan
from malcodec.archive.plan import make_plan
from malcodec.archive.playback import decode_file
from malcodec.archive.transcode import Report, encode_file, is_coded
from malcodec.audio.codec2 import CODEC2_SUFFIXES
from malcodec.audio.finding import is_audio
from malcodec.audio.headerless import VAGUE_SUFFIXES, checked_encoding, find_encoding
from malcodec.audio.writing import output_format
from malcodec.codec.synthesiser import DEFAULT_VOCODER, checked_vocoder
from malcodec.container.budget import DEFAULT_BITRATE
from malcodec.container.coding import checked_coding
from malcodec.container.encoder import Encoder
from malcodec.container.limits import checked_seconds
from malcodec.container.stretch import Time, checked_stretch
from malcodec.inbox.sources import holds_coded
from malcodec.model import ModelLike
from malcodec.packets.files import SUFFIX


def _is_recording(path: Path) -> bool:
    """Codec2's bare bits count, although they cannot be read, so that they are reported and not passed over."""
    return not (path.is_dir() or is_coded(path)) and (is_audio(path) or path.suffix.lower() in CODEC2_SUFFIXES)


def encode_folder(
    source: PathLike,
    destination: PathLike,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    wideband: bool | None = None,
    denoise: bool = True,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    model: ModelLike = None,
    force: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
    tags: Mapping[str, str] | None = None,
    keep_tags: bool = False,
    effort: int | None = None,
    listener: PathLike | None = None,
) -> Summary:
    """Encode each recording under `source` to a `.mal` file at the same place under `destination`.

    A file that fails is listed in the summary's `failed`, and the rest go on. Outputs appear whole or not at all, so
    calling again resumes an interrupted run. An output that was made from other content, or with other settings, is
    kept, and its input fails. Each output gets its input's modification time.

    Args:
        bitrate, max_bytes, wideband, denoise, model, tags, effort, listener: as for `encode`, for each file.
        keep_tags: store each recording's own tags too, under those names that `tags` leaves free.
        raw_rate: the rate of headerless files, if it is not 8000 Hz and their extension does not state it.
        raw_encoding: that of `.raw` and `.pcm` files, such as "ulaw", if they are not 16-bit PCM.
        force: redo files whose output exists.
        executor: any `concurrent.futures` executor whose workers see the same files. By default, work here.
        progress: show a bar, if standard error is a terminal.
    """
    source, destination = as_path(source, "source"), as_path(destination, "destination")
    if raw_encoding is not None:
        checked_encoding(raw_encoding)
    coding = checked_coding(model, bitrate, wideband, denoise, effort, listener)  # a listener is fetched here, once
    settings: dict[str, Any] = {
        "bitrate": coding.bitrate or (DEFAULT_BITRATE if max_bytes is None else None),
        "max_bytes": max_bytes,
        "wideband": wideband,
        "denoise": coding.denoise,
        "effort": coding.effort.level,
        "listener": str(Path(listener).absolute()) if listener and Path(listener).is_dir() else listener,
    }
    Encoder(raw_rate or 8000, model=coding.model, tags=tags, **settings)  # a bad setting fails once, not for each file
    settings |= {"tags": dict(tags) if tags else None, "keep_tags": keep_tags}
    raw = partial(_raw_settings, raw_rate, raw_encoding)
    shaping = settings | {"model": f"{coding.model.id:04x}"}
    plan = make_plan(
        source, destination, _is_recording, SUFFIX, kind="recordings", force=force, settings=shaping, own_settings=raw
    )
    work = partial(_encode, raw=raw, **settings)
    return run_plan(plan, work, model=model, destination=destination, executor=executor, progress=progress)


def _raw_settings(raw_rate: int | None, raw_encoding: str | None, source: Path) -> dict[str, Any]:
    """An MP3 file has no sure signature, so only a name says that a file is headerless."""
    name = raw_encoding if raw_encoding and source.suffix.lower() in VAGUE_SUFFIXES else source.suffix
    if encoding := find_encoding(name):
        return {"raw_encoding": name, "raw_rate": None if encoding.rate else raw_rate}
    return {}


def _encode(source: Path, target: Path, *, raw: Callable[[Path], dict[str, Any]], **settings: Any) -> Report:
    return encode_file(source, target, force=True, **raw(source), **settings)


def decode_folder(
    source: PathLike,
    destination: PathLike,
    *,
    format: str = "wav",
    sample_rate: int | None = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = None,
    model: ModelLike = None,
    force: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
    start: Time | None = None,
    seconds: Time | None = None,
    vocoder: str | None = None,
) -> Summary:
    """Decode the coded speech under `source` to audio at the same place under `destination`, with its tags.

    That is each `.mal`, `.base64`, `.kiss` and `.live` file, each text that holds some, and each folder of packets.
    An input's further messages go beside its first, numbered.

    `format` is an extension, such as "wav", "flac" or "raw". `sample_rate` is the output's: by default each stream's
    own, but 8000 Hz for "raw". A file longer than `max_seconds` fails, and by default none does. The other arguments
    are as for `decode` and `encode_folder`.
    """
    source, destination = as_path(source, "source"), as_path(destination, "destination")
    name, max_seconds = output_format(destination, format, sample_rate), checked_seconds(max_seconds)
    stretch = checked_stretch(start, seconds)
    shaping = {
        "sample_rate": sample_rate,
        "path_only": path_only,
        "vocoder": checked_vocoder(vocoder) or DEFAULT_VOCODER,
        "start": stretch.start,
        "seconds": seconds and stretch.seconds,
    }
    wanted = partial(holds_coded, model=model)
    plan = make_plan(source, destination, wanted, f".{name}", kind=".mal files", force=force, settings=shaping)
    work = partial(
        decode_file,
        sample_rate=sample_rate,
        path_only=path_only,
        salvage=salvage,
        max_seconds=max_seconds,
        start=start,
        seconds=seconds,
        vocoder=vocoder,
        force=True,
        force_further=force,
    )
    return run_plan(plan, work, model=model, destination=destination, executor=executor, progress=progress)
