"""What is this input? The one place that opens coded speech, in a file, a folder or memory, or says why it is none."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path
from typing import Any

from malcodec._support.files import PathLike, file_size, naming, open_input, read_bytes, read_head, walk
from malcodec.audio.finding import is_audio
from malcodec.audio.headerless import RAW_SUFFIXES
from malcodec.audio.signatures import has_audio_signature
from malcodec.container.catalogue import Catalogue, Models
from malcodec.container.decoder import audio_model, decode_payload
from malcodec.container.format import Incomplete, Kind, has_magic, is_packet, parse_chunk
from malcodec.container.reader import Joined, as_bytes, begins_long_stream, check_start, read_chunks
from malcodec.container.tags import parse_tags
from malcodec.container.text import from_text, is_text
from malcodec.errors import InputError, MalcodecError, ModelError, StreamError
from malcodec.inbox.inbox import LARGEST_PIECE, Inbox, check_size
from malcodec.inbox.message import Message
from malcodec.inbox.parts import FileMessage
from malcodec.inbox.received import Received
from malcodec.inbox.talks import find_talk
from malcodec.packets import kiss
from malcodec.packets.files import SUFFIX, TALK_SUFFIX, holds_packets, is_named_coded, is_packet_file

HEAD_BYTES = 1 << 14  # enough for the tags and the first chunk of a stream, or to know a talk by
_SALVAGE = "decode --salvage plays what is intact"
_LONGEST_PATH = 4096


class NoSpeech(StreamError):
    """An input shows no sign of coded speech, intact or not."""


def _claims_to_be_stream(data: bytes, model: Models) -> bool:
    """A live packet may begin with any byte, so the first alone is no sign."""
    with suppress(StreamError):
        is_known = has_magic(data) and int.from_bytes(data[1:3]) in Catalogue(model).names
        return is_known or bool(parse_tags(data)[1] or parse_chunk(data, 0, complete=True))
    return False


def _from_inbox(inbox: Inbox, skipped: list[str], salvage: bool) -> Received:
    """An inbox that holds something. Packets get lost as a matter of course, but a file with a gap is damaged.

    That is an error only if there is nothing else, since it must not keep an intact message from being played.
    """
    if not salvage and all(isinstance(each, FileMessage) and not each.whole for each in inbox.messages):
        raise StreamError(f"the stream is damaged: {inbox.messages[0].damage[0]} ({_SALVAGE})")
    return Received(inbox.messages, skipped)


def _unplayable_stream(stream: bytes, model: Models, salvage: bool, codes: bool) -> Received:
    """A stream in which the inbox found nothing: it holds codes, or else its reader says what is wrong."""
    try:
        first = read_chunks(stream)[0]
        if codes and first.kind == Kind.CODES:
            return Received([], codes=stream)
        decode_payload(audio_model(Catalogue(model), first), first)
    except StreamError as error:
        raise StreamError(f"nothing can be salvaged: {error}" if salvage else str(error)) from None
    raise StreamError("the stream is damaged")


def nothing_in(inbox: Inbox, data: bytes = b"") -> MalcodecError:
    """The error for an inbox with no messages, which was given `data` if that is still at hand."""
    if inbox.strangers:
        return ModelError(inbox.damage[-1])
    if frames := inbox.counts["frames"]:
        return StreamError(f"none of its {frames} KISS frames holds a message's packet (for a talk, add --live)")
    if inbox.counts["files"]:
        return StreamError("the coded speech in it is damaged, and nothing can be salvaged")
    advice = "it is something else, or is damaged, or needs --model or a newer malcodec"
    if is_text(data):
        return NoSpeech(f"there is no coded speech in this text: {advice}")
    if is_packet(data):
        return NoSpeech(f"this is not a malcodec stream or packet: {advice}")
    try:
        check_start(data)
    except StreamError as error:
        return NoSpeech(str(error))
    return NoSpeech(f"this is not an intact malcodec stream: {advice}")


def received_in(
    data: bytes, model: Models, *, suffix: str = "", salvage: bool = False, codes: bool = False
) -> Received:
    """What one file's contents hold. A stream of acoustic codes is an error, unless `codes` are wanted."""
    if has_audio_signature(data[:HEAD_BYTES]):
        raise NoSpeech("this is audio, not a malcodec stream (did you mean encode?)")
    is_stream = _claims_to_be_stream(data, model)
    if is_stream and not salvage:
        with suppress(Joined):
            read_chunks(data)
    (inbox := Inbox(model, None)).add(data)
    if is_stream and inbox.messages and inbox.damage and not salvage:
        raise StreamError(f"the stream is damaged: {inbox.damage[0]} ({_SALVAGE})")
    if inbox.messages:
        return _from_inbox(inbox, inbox.damage, salvage)
    if _claims_to_be_stream(stream := from_text(data), model) or (suffix == SUFFIX and has_magic(stream)):
        return _unplayable_stream(stream, model, salvage, codes)
    if (suffix == TALK_SUFFIX or (suffix != SUFFIX and not is_text(data))) and (talk := find_talk(data, model)):
        return Received([talk])
    if suffix == TALK_SUFFIX:
        raise StreamError("there are no live packets in it; if they are damaged, decode it with --live and --bitrate")
    if suffix == kiss.SUFFIX and not inbox.counts["frames"]:
        raise StreamError("there are no KISS frames in it")
    raise nothing_in(inbox, data)


def received_packets(packets: Iterable[tuple[str, object]], model: Models, salvage: bool) -> Received:
    """What some packets hold, each with what to call it. One that is damaged is an error, unless it is text."""
    inbox, faults, texts = Inbox(model, None), [], b""
    for name, given in packets:
        data = given.encode(errors="replace") if isinstance(given, str) else as_bytes(given, f"packet {name}")
        unusable = inbox.counts["pieces"] + inbox.counts["bytes"]
        if not (messages := inbox.add(given if isinstance(given, str) else data)) and is_text(data):
            texts = data
        elif not messages or inbox.counts["pieces"] + inbox.counts["bytes"] > unusable:
            faults.append(f"packet {name} cannot be used: {inbox.fault(data)}")
    if not inbox.messages and (inbox.strangers or not faults):
        raise nothing_in(inbox, texts)
    if faults and not (salvage and inbox.messages):
        raise StreamError(f"nothing can be salvaged: {faults[0]}" if salvage else faults[0])
    del inbox.counts["pieces"], inbox.counts["bytes"]
    return replace(_from_inbox(inbox, faults + inbox.damage, salvage), is_listed=True)


def _is_buffer(data: Any) -> bool:
    try:
        memoryview(data)
    except TypeError:
        return False
    return True


def given_coded(data: object, model: Models = None, *, salvage: bool = False, codes: bool = False) -> Received:
    """What a caller gave: a message of an inbox, a list of packets, or any bytes or text."""
    if isinstance(data, Message):
        return Received([data])
    if isinstance(data, str):
        return received_in(data.encode(errors="replace"), model, salvage=salvage, codes=codes)
    if _is_buffer(data):
        return received_in(as_bytes(data), model, salvage=salvage, codes=codes)
    if not isinstance(data, Iterable):
        raise InputError(f"data must be bytes, or a list of packets; got {type(data).__name__}")
    return received_packets(((str(number), packet) for number, packet in enumerate(data)), model, salvage)


def given_path_or_coded(data: object, model: Models) -> Received | PathLike:
    """As `given_coded`, for a call that takes paths too. A line of text that holds nothing is a missing file."""
    if isinstance(data, os.PathLike) or (isinstance(data, str) and os.path.lexists(data)):
        return data
    try:
        return given_coded(data, model)
    except NoSpeech:
        if isinstance(data, str) and 0 < len(data) <= _LONGEST_PATH and "\n" not in data:
            return data
        raise


def read_stream_head(file: BufferedIOBase) -> bytes:
    """Enough of an open file to tell if it `begins_long_stream`. A pipe is not waited for any longer than that."""
    head = b""
    while more := file.read1(HEAD_BYTES):
        try:
            parse_chunk(head := head + more, parse_tags(head)[1], complete=False)
        except StreamError as error:
            if isinstance(error, Incomplete) and len(head) < HEAD_BYTES:
                continue
        break
    return head


def read_opened(
    source: PathLike, head: bytes, file: BufferedIOBase, model: Models, *, salvage: bool = False, codes: bool = False
) -> Received:
    """What an open file holds, of which `head` has been read. A large one of another kind is refused by its start."""
    head, suffix = head + file.read(max(HEAD_BYTES - len(head), 0)), Path(source).suffix.lower()
    if is_limited := not (begins_long_stream(head) or suffix == TALK_SUFFIX):
        is_doubtful = len(head) >= HEAD_BYTES and not (salvage or suffix == kiss.SUFFIX or is_text(head))
        if is_doubtful and (error := _lack_of_signs(head, model)):
            raise error
        check_size(file_size(file) or 0)
    data = head + file.read(LARGEST_PIECE if is_limited else -1)
    return replace(received_in(data, model, suffix=suffix, salvage=salvage, codes=codes), files=(source,))


def _lack_of_signs(data: bytes, model: Models) -> NoSpeech | None:
    """The error for these bytes, unless there is coded speech in them, even if that cannot be played."""
    try:
        received_in(data, model, salvage=True)
    except MalcodecError as error:
        return error if isinstance(error, NoSpeech) else None
    return None


def _read_packet_files(source: PathLike, model: Models, any_name: bool, salvage: bool) -> Received:
    files: list[PathLike] = [source]
    if (folder := Path(source)).is_dir():
        files = [file for file in walk(folder) if file.parent == folder and (any_name or is_packet_file(file))]
    if not files:
        raise InputError("there are no packets in it")
    received = received_packets(((Path(path).name, read_bytes(path)) for path in files), model, salvage)
    return replace(received, files=tuple(files))


def open_coded(
    source: PathLike, model: Models = None, *, packets: bool = False, salvage: bool = False, codes: bool = False
) -> Received:
    """All the coded speech at a path, or "-". `packets` says that it is a packet or a folder of them, by any names."""
    with naming(source):
        if packets or holds_packets(Path(source)):
            return _read_packet_files(source, model, packets, salvage)
        with open_input(source) as file:
            return read_opened(source, b"", file, model, salvage=salvage, codes=codes)


def coded_at(source: PathLike, model: Models, *, packets: bool = False) -> Received | None:
    """As `open_coded` for a path that may be a recording instead, and then None."""
    path = Path(source)
    if packets or holds_packets(path):
        return open_coded(source, model, packets=packets)
    if not path.is_file() or path.suffix.lower() in RAW_SUFFIXES or has_audio_signature(head := read_head(path)):
        return None
    if is_named_coded(path) or has_magic(head) or is_text(read_head(path, HEAD_BYTES)):
        return open_coded(source, model)
    with suppress(NoSpeech):
        return None if is_audio(path) else open_coded(source, model)
    return None


def holds_coded(path: Path, model: Models = None) -> bool:
    """Whether a folder run takes this for coded speech: it is named so, or it is text that has some among its words."""
    if is_named_coded(path):
        return True
    if not (head := read_head(path, HEAD_BYTES)) or is_audio(path) or not is_text(head):
        return False
    return path.stat().st_size <= LARGEST_PIECE and not _lack_of_signs(read_bytes(path), model)
