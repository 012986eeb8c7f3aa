"""The one way to open coded speech: a stream, a message's packets or a live talk, in a file, a folder or memory."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np

from malcodec._support.files import PathLike, file_size, naming, open_input
from malcodec.audio.signatures import has_audio_signature
from malcodec.audio.source import warn_of
from malcodec.container.decoder import Held, Reader, decode, read_stream
from malcodec.container.format import has_magic, parse_chunk
from malcodec.container.limits import check_seconds, checked_seconds
from malcodec.container.player import Player, gather
from malcodec.container.reader import as_bytes, check_start
from malcodec.container.stretch import EVERYTHING, Stretch, Time, checked_stretch
from malcodec.container.tags import parse_tags
from malcodec.container.text import TELLING_BYTES, is_any_text, is_text
from malcodec.errors import InputError, ModelError, StreamError
from malcodec.inspection.received import (
    Received,
    known_ids,
    received_files,
    received_frames,
    received_in,
    received_message,
)
from malcodec.live.files import Talk, has_live_packets, read_talk
from malcodec.model import ModelLike
from malcodec.packets import kiss
from malcodec.packets.files import SUFFIX, TALK_SUFFIX, holds_packets
from malcodec.packets.messages import decode_packets
from malcodec.packets.reader import distinct_packets, fill_gaps, is_intact
from malcodec.packets.text import salvaged_pieces
from malcodec.vocoder.frames import Frames

DATA = "data"  # what messages call bytes that came from no file
HEAD_BYTES = 1 << 14  # enough for the tags and the first chunk of a stream, or to know a talk by


def _begins_stream(head: bytes) -> bool:
    with suppress(StreamError):
        return bool(parse_tags(head)[1] or parse_chunk(head, 0, complete=True))
    return False


def _is_kiss_message(head: bytes, model: ModelLike) -> bool:
    """Among the many frames of a talk, one may have a message's checksum by chance."""
    model_ids, frames = known_ids(model), [] if is_text(head) else list(kiss.frames([head]))
    intact = sum(is_intact(frame, model_ids) for frame in frames)
    return intact > 0 and (2 * intact >= len(frames) or not has_live_packets(frames, intact + 1, model))


def _is_talk(source: PathLike, head: bytes, model: ModelLike) -> bool:
    """A live packet may begin with any byte. Looking for some is slow, so comes after every sign of a stream."""
    if is_text(head) or _begins_stream(head):
        return False
    if (suffix := Path(source).suffix.lower()) in (SUFFIX, TALK_SUFFIX):
        return suffix == TALK_SUFFIX
    if has_magic(head) and int.from_bytes(head[1:3]) in known_ids(model):
        return False
    try:
        return read_talk(head, model) is not None
    except ModelError:  # the recognisers' model need not be the talk's. Whoever opens it says if none fits
        return True


def received_from(
    source: PathLike, head: bytes, file: BufferedIOBase, model: ModelLike, *, salvage: bool = False
) -> Received | None:
    """What an open file holds whose `head` has been read, or None if it is to be read as a binary stream."""
    if has_audio_signature(head):
        raise StreamError("this is audio, not a malcodec stream (did you mean encode?)")
    if is_text(head[:TELLING_BYTES]) or (salvage and is_any_text(head)):
        return received_in(source, head + file.read(), model, salvage=salvage)
    if _begins_stream(head):
        return None
    if is_any_text(head) and salvaged_pieces(head, model):
        raise StreamError("the coded speech in it stands among other text (decode --salvage plays what is intact)")
    if is_named_kiss := Path(source).suffix.lower() == kiss.SUFFIX:
        head += file.read()  # other stations may have been heard for long
    if not _is_kiss_message(head, model):
        if _is_talk(source, head, model):
            return Received((source,), talk=head + file.read())
        if not is_named_kiss:
            return None
    return received_frames(source, [head, file.read()], model)


def read_head_of(file: BufferedIOBase, *, promptly: bool = False) -> bytes:
    """The start of an open file, for `received_from`. With `promptly`, a stream on a pipe is not waited for."""
    head = file.read1(HEAD_BYTES)
    if promptly and file_size(file) is None:
        return head if has_magic(head) else head + file.read(max(TELLING_BYTES - len(head), 0))
    return head + file.read(HEAD_BYTES - len(head))


def read_coded(source: PathLike, model: ModelLike = None, *, packets: bool = False) -> Received:
    """All the coded speech at a path, or "-". A large file of something else is refused by its first bytes.

    `packets` says that it is a packet or a folder of them.
    """
    if packets or holds_packets(Path(source)):
        return received_files(source, model, any_name=packets)
    with open_input(source) as file, naming(source):
        if received := received_from(source, head := read_head_of(file), file, model):
            return received
        check_start(head)
        return Received((source,), head + file.read())


def _is_buffer(data: Any) -> bool:
    try:
        memoryview(data)
    except TypeError:
        return False
    return True


def given_coded(data: object, model: ModelLike = None) -> Received:
    """What a caller gave: the bytes of a stream or a talk, a list of packets, or the base64 of a stream or packets."""
    if isinstance(data, str) and is_text(text := data.encode(errors="replace")):
        return received_in(DATA, text, model)
    if isinstance(data, str) or _is_buffer(data):
        coded = as_bytes(data)
        head = coded[:HEAD_BYTES]
        if not _begins_stream(head) and _is_kiss_message(head, model):
            return received_frames(DATA, [coded], model)
        return Received((), talk=coded) if _is_talk(DATA, head, model) else received_in(DATA, coded, model)
    if not isinstance(data, Iterable):
        raise InputError(f"data must be bytes, or a list of packets; got {type(data).__name__}")
    packets = distinct_packets(data)
    return Received((), None, tuple(packets.values()), tuple(map(str, packets)))


def open_talk(data: bytes, model: ModelLike, max_seconds: float | None) -> Talk:
    """The talk in a `Received`."""
    if (talk := read_talk(data, model, max_seconds)) is None:
        raise StreamError("there are no live packets in it; if they are damaged, decode it with --live and --bitrate")
    return talk


def coded_pieces(
    received: Received,
    read: Reader[Held],
    from_frames: Callable[[Frames], Held],
    *,
    source: PathLike = DATA,
    model: ModelLike,
    max_seconds: float | None,
) -> Iterator[Held]:
    """What `read` takes from each chunk or packet from time 0, or `from_frames` from each packet of a talk.

    What was lost is silence, and gives a warning that names `source`.
    """
    if received.talk is not None:
        talk = open_talk(received.talk, model, max_seconds)
        warn_of(source, talk.notes)
        return map(from_frames, talk.frames())
    if received.stream is None:
        return fill_gaps(received_message(source, received, read, model, max_seconds), read)
    return read_stream(received.stream, read, model=model, max_seconds=max_seconds)


def _talk_stretch(talk: Talk, stretch: Stretch, vocoder: str | None) -> Iterator[np.ndarray]:
    player, first = Player(talk.header.sample_rate, stretch, vocoder), 0
    player.end_at(round(talk.seconds * talk.header.sample_rate))
    for frames in talk.frames():
        yield from player.play(first, frames, is_last=False)
        if (first := first + len(frames)) >= stretch.frames.stop:
            break
    yield from player.fade_out()


def play_talk(
    talk: Talk, stretch: Stretch, vocoder: str | None, max_seconds: float | None = None
) -> tuple[np.ndarray, int]:
    """float32 (samples,) and their rate in Hz. In a stretch, lost packets are silent and not concealed."""
    stretch.check_start(talk.seconds)
    check_seconds(stretch.within(talk.seconds), checked_seconds(max_seconds))
    if stretch == EVERYTHING:
        return talk.play(vocoder)
    return gather(_talk_stretch(talk, stretch, vocoder)), talk.header.sample_rate


def play_coded(
    received: Received,
    *,
    start: Time | None = None,
    seconds: Time | None = None,
    model: ModelLike = None,
    vocoder: str | None = None,
) -> tuple[np.ndarray, int]:
    """As `decode`, for coded speech of any kind."""
    if received.talk is not None:
        return play_talk(open_talk(received.talk, model, None), checked_stretch(start, seconds), vocoder)
    if received.stream is None:
        with received.naming_packets():
            return decode_packets(received.packets, model=model, start=start, seconds=seconds, vocoder=vocoder)
    return decode(received.stream, model=model, start=start, seconds=seconds, vocoder=vocoder)
