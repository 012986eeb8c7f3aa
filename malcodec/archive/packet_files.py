"""A recording as what a link carries: packets in a folder, one file each, or one message, or either as text."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, PathLike, atomic_write, check_output, draft_path, naming, writing
from malcodec.archive.transcode import Report, refuse_coded
from malcodec.audio import open_audio
from malcodec.container.encoder import encode
from malcodec.container.format import has_magic
from malcodec.container.links import link_bytes
from malcodec.container.text import bytes_in_text, to_text
from malcodec.errors import InputError
from malcodec.model import ModelLike
from malcodec.packets.files import PACKET_SUFFIX, SUFFIX, is_packet_file
from malcodec.packets.messages import SMALLEST_PACKET, encode_packets

FOLDER_SUFFIX = ".packets"
_SMS_CHARACTERS = 160  # of seven bits, in the same 140 bytes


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


def _read(source: PathLike, raw_rate: int | None, raw_encoding: str | None) -> tuple[np.ndarray, int, Report]:
    """A whole recording as float32 (frames, channels), its rate in Hz, and the report on it so far."""
    refuse_coded(source)
    with open_audio(source, raw_rate=raw_rate, raw_encoding=raw_encoding) as audio:
        samples = np.concatenate(list(audio.blocks) or [np.zeros((0, 1), np.float32)])
    return samples, audio.sample_rate, Report(len(samples) / audio.sample_rate, notes=audio.notes)


def names_folder(target: str) -> bool:
    """Whether an output can only be meant as a folder."""
    return target.endswith(("/", os.sep)) or Path(target).suffix.lower() == FOLDER_SUFFIX or Path(target).is_dir()


def encode_packet_files(
    source: PathLike,
    file: PathLike | None,
    folder: PathLike | None,
    *,
    packet_bytes: int | None = None,
    link: str | None = None,
    bitrate: float | None = None,
    wideband: bool = False,
    model: ModelLike = None,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    force: bool = False,
) -> tuple[PathLike, Report]:
    """Encode a recording as 000.pkt, 001.pkt and so on in `folder`, or as `file` if `link` takes it in one message.

    Either may be None, where the caller has ruled it out. Returns the one that was written.
    """
    if file is None and folder is not None:
        _check_folder(folder, force)
    samples, rate, report = _read(source, raw_rate, raw_encoding)
    with naming(source):
        packets = encode_packets(
            samples, rate, bitrate, packet_bytes=packet_bytes, link=link, wideband=wideband, model=model
        )
    report.size = sum(map(len, packets))
    if file is not None and has_magic(packets[0]):
        with atomic_write(file, force=force, inputs=(source,)) as output:
            output.write(packets[0])
        return file, report
    if folder is None:
        raise InputError(
            f"cannot write {file}: this speech needs {len(packets)} {link} packets to keep its words, and a {SUFFIX} "
            f"file or a pipe takes one message; name a folder for them, use --text, or ask for a lower --bitrate"
        )
    _check_folder(folder, force)
    with writing(folder):
        _write_folder(Path(folder).resolve(), packets)
    report.packets = len(packets)
    return folder, report


def _text_packet_bytes(characters: int) -> int:
    if (size := bytes_in_text(characters)) < SMALLEST_PACKET:
        raise InputError(
            f"{characters} characters of text hold {size} bytes, and a packet needs {SMALLEST_PACKET} or more; "
            "send it without --text"
        )
    return size


def encode_text_file(
    source: PathLike,
    target: PathLike,
    *,
    max_bytes: int | None = None,
    packet_bytes: int | None = None,
    link: str | None = None,
    bitrate: float | None = None,
    wideband: bool = False,
    model: ModelLike = None,
    raw_rate: int | None = None,
    raw_encoding: str | None = None,
    force: bool = False,
) -> Report:
    """Encode a recording as base64: a line for the stream, or for each packet. The sizes limit a line's characters."""
    check_output(target, force=force, inputs=(source,))
    characters = packet_bytes if link is None else _SMS_CHARACTERS if link.lower() == "sms" else link_bytes(link)
    packet_size = None if characters is None else _text_packet_bytes(characters)
    samples, rate, report = _read(source, raw_rate, raw_encoding)
    with naming(source):
        if packet_size is None:
            size = None if max_bytes is None else bytes_in_text(max_bytes)
            messages = [encode(samples, rate, bitrate, max_bytes=size, wideband=wideband, model=model)]
        else:
            messages = encode_packets(
                samples, rate, bitrate, packet_bytes=packet_size, link=link, wideband=wideband, model=model
            )
    text = b"\n".join(map(to_text, messages))
    is_sent_whole = (
        len(messages) == 1 and (max_bytes or characters) and not (target == STANDARD and sys.stdout.isatty())
    )
    with atomic_write(target, force=force, inputs=(source,)) as file:
        file.write(text if is_sent_whole else text + b"\n")  # a line end must not take a full message over its limit
    report.size, report.packets = sum(map(len, messages)), 0 if has_magic(messages[0]) else len(messages)
    return report
