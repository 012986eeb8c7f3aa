"""A message's packets as files in a folder, one each, ready to hand to a radio."""

import re
import shutil
from pathlib import Path

import numpy as np

from malcodec._support.files import STANDARD, PathLike, atomic_write, draft_path, naming, read_bytes, walk, writing
from malcodec.archive.transcode import SUFFIX, Report, write_audio
from malcodec.audio import open_audio
from malcodec.audio.writing import output_format
from malcodec.codec.chunk import BLOCK_FRAMES
from malcodec.errors import InputError, StreamError
from malcodec.model import ModelLike
from malcodec.packets.format import Packet
from malcodec.packets.messages import decode_packets, encode_packets
from malcodec.packets.reader import read_packets
from malcodec.vocoder.frames import FRAME_RATE

PACKET_SUFFIX = ".pkt"


def _is_packet_file(path: Path) -> bool:
    return path.suffix.lower() == PACKET_SUFFIX and path.is_file()


def holds_packets(path: Path) -> bool:
    """Whether this is a packet's file, or a folder that has those and no streams."""
    if not path.is_dir():
        return _is_packet_file(path)
    return any(map(_is_packet_file, path.iterdir())) and not any(
        file.suffix.lower() == SUFFIX for file in walk(path, {})
    )


def _check_folder(target: PathLike, force: bool) -> None:
    folder = Path(target)
    if target == STANDARD or (folder.exists() and not folder.is_dir()):
        raise InputError(f"cannot write {target}: packets go in a folder, one file each")
    present = list(folder.iterdir()) if folder.exists() else []
    if not all(_is_packet_file(path) or path.name.startswith(".") for path in present):
        raise InputError(f"cannot write {target}: it holds other files; expected a new folder for the packets")
    if any(map(_is_packet_file, present)) and not force:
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
        for old in filter(_is_packet_file, list(folder.iterdir())):
            old.unlink()
        for new in list(draft.iterdir()):
            shutil.move(new, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def encode_packet_files(
    source: PathLike,
    target: PathLike,
    *,
    packet_bytes: int,
    bitrate: float | None = None,
    model: ModelLike = None,
    raw_rate: int | None = None,
    force: bool = False,
) -> Report:
    """Encode a recording as 000.pkt, 001.pkt and so on, in the folder `target`."""
    _check_folder(target, force)
    with open_audio(source, raw_rate=raw_rate) as audio, naming(source):
        samples = np.concatenate(list(audio.blocks) or [np.zeros((0, 1), np.float32)])
        packets = encode_packets(samples, audio.sample_rate, bitrate, packet_bytes=packet_bytes, model=model)
    with writing(target):
        _write_folder(Path(target).resolve(), packets)
    return Report(len(samples) / audio.sample_rate, sum(map(len, packets)), audio.notes, packets=len(packets))


def _with_names(message: str, files: list[PathLike]) -> str:
    """The library numbers packets by their place in the list; here they have names."""
    return re.sub(r"packet (\d+)", lambda found: f"packet {Path(files[int(found[1])]).name}", message)


def decode_packet_files(
    source: PathLike,
    target: PathLike,
    *,
    format: str | None = None,
    sample_rate: int | None = None,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    force: bool = False,
    any_name: bool = False,
) -> Report:
    """Decode one packet, or the .pkt files of a folder (with `any_name`, all its files), as one message."""
    name = output_format(target, format, sample_rate)
    files: list[PathLike] = [source]
    if Path(source).is_dir():
        files = [
            file for file in walk(Path(source)) if file.parent == Path(source) and (any_name or _is_packet_file(file))
        ]
    if not files:
        raise InputError(f"{source}: there are no packets in it")
    packets = [read_bytes(file) for file in files]
    with atomic_write(target, force=force, inputs=tuple(files)) as file, naming(source):
        try:
            _, usable, damage = read_packets(packets, model=model, salvage=salvage)
        except StreamError as error:
            raise StreamError(_with_names(str(error), files)) from None
        samples, rate = decode_packets(packets, model=model, path_only=path_only, salvage=salvage)
        write_audio(file, target, [samples], (rate, sample_rate or rate), name, live=False)
    notes = [_with_names(fault, files) for fault in damage] + _gaps([packet for packet, _ in usable])
    return Report(len(samples) / rate, sum(map(len, packets)), notes, packets=len(usable))


def _gaps(packets: list[Packet]) -> list[str]:
    block_seconds = BLOCK_FRAMES / FRAME_RATE
    stops = [0, *(packet.stop for packet in packets)]
    notes = [
        f"no packet for {stop * block_seconds:.2f} s to {packet.start * block_seconds:.2f} s"
        for stop, packet in zip(stops, packets, strict=False)
        if packet.start > stop
    ]
    return notes + ([f"no packet after {stops[-1] * block_seconds:.2f} s"] if packets[-1].total is None else [])
