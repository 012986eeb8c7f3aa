"""One recording to one `.mal` file, in flat memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from malcodec._support.files import PathLike, input_name, is_piped, naming, read_head
from malcodec._support.progress import progress_bar
from malcodec.archive.ports import open_output
from malcodec.audio import open_audio
from malcodec.audio.finding import is_audio
from malcodec.audio.tags import read_tags
from malcodec.container.encoder import Encoder
from malcodec.container.format import has_magic
from malcodec.container.tags import Tags, with_kept
from malcodec.container.text import from_text
from malcodec.errors import InputError
from malcodec.packets.files import SUFFIX, is_named_coded, is_packet_file

if TYPE_CHECKING:
    from malcodec.recognition.result import Word


@dataclass
class Report:
    """The duration of the audio, the bytes that it takes when coded, and any warnings."""

    seconds: float = 0.0
    size: int = 0
    notes: list[str] = field(default_factory=list)
    packets: int = 0
    text: str | None = None  # what was recognised
    hits: list["Word"] = field(default_factory=list)  # what a search found


def is_coded(path: Path) -> bool:
    """Whether a file is named as a stream, and starts as one."""
    return path.suffix.lower() == SUFFIX and has_magic(from_text(read_head(path)))


def refuse_coded(source: PathLike, is_raw: bool = False) -> None:
    """Say so when coded speech is given in place of a recording. With `is_raw`, a name alone is not believed."""
    path = Path(source)
    is_named = path.is_file() and path.suffix.lower() != SUFFIX and (is_named_coded(path) or is_packet_file(path))
    if is_coded(path) or (is_named and not is_raw and not is_audio(path)):
        raise InputError(f"{source}: this is already coded; expected audio (did you mean decode?)")


def output_tags(source: PathLike, tags: Mapping[str, str] | None, keep_tags: bool) -> tuple[Tags, list[str]]:
    """The tags that were given, over the recording's own if they are to be kept, and notes on any that cannot be."""
    if keep_tags and is_piped(source):
        raise InputError(f"{input_name(source)}: the tags of a pipe cannot be read; name a file, or use --tag")
    return with_kept(tags or {}, read_tags(source)) if keep_tags else (dict(tags or {}), [])


def encode_file(
    source: PathLike,
    target: PathLike,
    *,
    tags: Mapping[str, str] | None = None,
    keep_tags: bool = False,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    force: bool = False,
    progress: bool = False,
    **coding: Any,
) -> Report:
    """Encode a recording, with the `coding` arguments of `Encoder`. Either path may be "-"."""
    refuse_coded(source, bool(raw_rate or raw_encoding))
    tags, notes = output_tags(source, tags, keep_tags)
    with open_audio(source, raw_rate=raw_rate, raw_encoding=raw_encoding) as audio:
        encoder = Encoder(audio.sample_rate, tags=tags, **coding)
        total = None if audio.seconds is None else round(audio.seconds)
        frames = size = 0
        with (
            open_output(target, force=force, inputs=(source,)) as file,
            progress_bar(total=total, description="encoding", unit="s", show=progress) as bar,
            naming(source),
        ):
            for block in audio.blocks:
                size += file.write(encoder.push(block))
                file.flush()
                bar.update((frames + len(block)) // audio.sample_rate - frames // audio.sample_rate)
                frames += len(block)
            size += file.write(encoder.flush())
    return Report(frames / audio.sample_rate, size, [*audio.notes, *notes])
