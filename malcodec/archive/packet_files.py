"""A recording as what a link carries: packets in a folder, one file each, or one message, or either as text or KISS."""

import base64
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from malcodec._support.files import STANDARD, PathLike, check_output, draft_path, naming, writing
from malcodec.archive.ports import is_port, open_output, write_paced
from malcodec.archive.transcode import Report, output_tags, refuse_coded
from malcodec.audio import open_audio
from malcodec.container.encoder import encode
from malcodec.container.format import has_magic
from malcodec.container.links import named_link
from malcodec.errors import InputError
from malcodec.packets import kiss
from malcodec.packets.encoder import DEFAULT_PACKET, check_message_length, encode_packets
from malcodec.packets.files import FOLDER_SUFFIX, PACKET_SUFFIX, SUFFIX, is_packet_file


def _check_folder(target: PathLike, force: bool) -> None:
    folder = Path(target)
    if target == STANDARD or (folder.exists() and not folder.is_dir()):
        raise InputError(f"cannot write {target}: packets go in a folder, one file each")
    present = list(folder.iterdir()) if folder.exists() else []
    if not all(is_packet_file(path) or path.name.startswith(".") for path in present):
        raise InputError(f"cannot write {target}: it holds other files; expected a new folder for the packets")
    if any(map(is_packet_file, present)) and not force:
        raise InputError(f"cannot write {target}: it holds packets; use --force to replace them")


def _write_folder(folder: Path, packets: list[bytes]) -> None:
    draft = draft_path(folder)
    digits = max(3, len(str(len(packets) - 1)))
    try:
        draft.mkdir(parents=True)
        for number, packet in enumerate(packets):
            (draft / f"{number:0{digits}}{PACKET_SUFFIX}").write_bytes(packet)
        if not folder.exists():
            draft.rename(folder)
            return
        for old in filter(is_packet_file, list(folder.iterdir())):
            old.unlink()
        for new in list(draft.iterdir()):
            shutil.move(new, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _messages(
    source: PathLike,
    *,
    max_bytes: int | None = None,
    packet_bytes: int | None = None,
    link: str | None = None,
    text: bool = False,
    tags: Mapping[str, str] | None = None,
    keep_tags: bool = False,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    **coding: Any,
) -> tuple[list[bytes], Report]:
    """A recording as packets if there is a `link` or `packet_bytes`, or else as one stream, and the report on it.

    Packets have no place for tags, so with those a link gets one message or an error.
    """
    refuse_coded(source, bool(raw_rate or raw_encoding))
    tags, notes = output_tags(source, tags, keep_tags)
    with open_audio(source, raw_rate=raw_rate, raw_encoding=raw_encoding) as audio, naming(source):
        if link or packet_bytes:
            check_message_length(audio.seconds or 0)
        samples, rate = np.concatenate(list(audio.blocks) or [np.zeros((0, 1), np.float32)]), audio.sample_rate
        if tags or not (link or packet_bytes):
            messages = [encode(samples, rate, max_bytes=max_bytes, link=link, text=text, tags=tags, **coding)]
        else:
            messages = encode_packets(samples, rate, packet_bytes=packet_bytes, link=link, text=text, **coding)
    coded = [base64.b64decode(line) for line in messages] if text else messages
    packets = 0 if has_magic(coded[0]) else len(coded)
    return messages, Report(len(samples) / rate, sum(map(len, coded)), [*audio.notes, *notes], packets)


def names_folder(target: str) -> bool:
    """Whether an output can only be meant as a folder."""
    return target.endswith(("/", os.sep)) or Path(target).suffix.lower() == FOLDER_SUFFIX or Path(target).is_dir()


def encode_packet_files(
    source: PathLike,
    file: PathLike | None,
    folder: PathLike | None,
    *,
    force: bool = False,
    **settings: Any,
) -> tuple[PathLike, Report]:
    """Encode a recording as 000.pkt, 001.pkt and so on in `folder`, or as `file` if `link` takes it in one message.

    Either may be None, where the caller has ruled it out. Returns the one that was written.
    """
    if file is None and folder is not None:
        _check_folder(folder, force)
    packets, report = _messages(source, **settings)
    if file is not None and has_magic(packets[0]):
        with open_output(file, force=force, inputs=(source,)) as output:
            output.write(packets[0])
        return file, report
    if folder is None:
        raise InputError(
            f"cannot write {file}: this speech needs {len(packets)} {settings['link']} packets to keep its words, "
            f"and a {SUFFIX} file or a pipe takes one message; name a folder for them, use --text or "
            "--framing kiss, or ask for a lower --bitrate"
        )
    _check_folder(folder, force)
    with writing(folder):
        _write_folder(Path(folder).resolve(), packets)
    report.packets = len(packets)
    return folder, report


def encode_text_file(source: PathLike, target: PathLike, *, force: bool = False, **settings: Any) -> Report:
    """Encode a recording as base64: a line for the stream, or for each packet. The sizes limit a line's characters."""
    check_output(target, force=force, inputs=(source,))
    lines, report = _messages(source, text=True, **settings)
    with open_output(target, force=force, inputs=(source,)) as file:
        if is_port(target, file):
            write_paced(target, file, [line + b"\n" for line in lines])
            return report
        is_sent_whole = len(lines) == 1 and _has_limit(settings) and not file.isatty()
        file.write(b"\n".join(lines) + b"\n" * (not is_sent_whole))  # a line end could take it over its limit
    if len(lines) > 1 and (link := settings.get("link")) and (gap := named_link(link).text_gap):
        report.notes.append(
            f"{link} drops a text that follows another within {gap} s, "
            f"so send these {len(lines)} lines further apart than that"
        )
    return report


def _has_limit(settings: Mapping[str, Any]) -> bool:
    return any(settings.get(size) for size in ("max_bytes", "packet_bytes", "link"))


def encode_kiss_file(source: PathLike, target: PathLike, *, force: bool = False, **settings: Any) -> Report:
    """Encode a recording as KISS frames, for a TNC or an RNode: one for each packet, or for a whole message."""
    check_output(target, force=force, inputs=(source,))
    if not _has_limit(settings):
        settings["packet_bytes"] = DEFAULT_PACKET
    messages, report = _messages(source, **settings)
    frames = [kiss.frame(message.ljust(kiss.LEAST_BYTES, b"\0")) for message in messages]
    with open_output(target, force=force, inputs=(source,)) as file:
        if is_port(target, file):
            write_paced(target, file, frames)
        else:
            file.writelines(frames)
    return report
