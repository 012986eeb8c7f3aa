"""The public calls that give one recording."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from malcodec.codec.synthesiser import checked_vocoder
from malcodec.container.catalogue import Catalogue
from malcodec.container.decoder import Decoder, check_length, decode_blocks
from malcodec.container.format import has_magic
from malcodec.container.limits import IN_MEMORY_SECONDS, checked_seconds
from malcodec.container.player import gather
from malcodec.container.reader import Bytes, Coded, as_bytes
from malcodec.container.stretch import Time, checked_stretch
from malcodec.errors import InputError
from malcodec.inbox.sources import NoSpeech, given_coded
from malcodec.model import ModelLike
from malcodec.vocoder.frames import NARROWBAND_RATE


def decode(
    data: Coded,
    *,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = IN_MEMORY_SECONDS,
    start: Time | None = None,
    seconds: Time | None = None,
    vocoder: str | None = None,
) -> tuple[np.ndarray, int]:
    """Decode the bytes of a `.mal` file, or any bytes or text that hold one message. Each loss gives a warning.

    Args:
        data: zeros that a link has added at the end do no harm, and neither do other words in a text.
        model: a Model or its path, if the speech was not made with a shipped one.
        path_only: play the smooth path without the residual codes.
        salvage: play every intact chunk in its place, with silence for the rest, where damage would raise an error. Of
            several messages, play the one of which most has come; an `Inbox` gives them all.
        max_seconds: refuse to return more, before decoding any of it. 24 hours by default; None is no limit.
        start, seconds: give only so much from this time on, and decode only the chunks that it needs. Each is a number
            of seconds, or a time such as "1:02:00".
        vocoder: what makes the sound: "neural", the default, which is more natural, or "classic", which is faster.

    Returns:
        Mono float32 (samples,) with full scale at 1, aligned with the input and as long, and their rate in Hz:
        16000 for a wideband stream, and otherwise 8000.

    Raises:
        StreamError: the data is damaged, cut short, too new, too long, several messages, or no coded audio.
        ModelError: it was made with another model.
        InputError: it ends before `start`.
    """
    stretch, vocoder, max_seconds = (
        checked_stretch(start, seconds),
        checked_vocoder(vocoder),
        checked_seconds(max_seconds),
    )
    if not isinstance(data, str) and has_magic(stream := as_bytes(data)) and not salvage:
        decoder = Decoder(model=model, path_only=path_only, start=start, seconds=seconds, vocoder=vocoder)
        check_length([stream], stretch, model=model, max_seconds=max_seconds)
        return gather(decode_blocks(decoder, [stream])), decoder.sample_rate
    try:
        message = given_coded(data, model, salvage=salvage).only(salvage=salvage)
    except NoSpeech:
        if isinstance(data, str) and Path(data).suffix[1:].isalnum():
            raise InputError(
                "data must be bytes, or text that holds speech; got what looks like a file's name"
            ) from None
        raise
    return message.decode(
        path_only=path_only, salvage=salvage, max_seconds=max_seconds, start=start, seconds=seconds, vocoder=vocoder
    )


def decode_packets(
    packets: Iterable[Coded],
    *,
    model: ModelLike = None,
    path_only: bool = False,
    salvage: bool = False,
    max_seconds: float | None = IN_MEMORY_SECONDS,
    start: Time | None = None,
    seconds: Time | None = None,
    vocoder: str | None = None,
) -> tuple[np.ndarray, int]:
    """Decode any of a message's packets, in any order, with or without repeats, zero padding or text around them.

    The audio starts at the message's time 0, and ends with the latest packet. Where packets are missing it is silent,
    and a warning says so. `salvage` skips packets that are damaged. The rest is as for `decode`.
    """
    stretch, vocoder, max_seconds = (
        checked_stretch(start, seconds),
        checked_vocoder(vocoder),
        checked_seconds(max_seconds),
    )
    if isinstance(packets, Bytes | str) or not isinstance(packets, Iterable):
        raise InputError(f"packets must be a list of bytes objects; got {type(packets).__name__}")
    if not (packets := list(packets)):
        stretch.check_start(0)
        return np.zeros(0, np.float32), next((each.sample_rate for each in Catalogue(model).given), NARROWBAND_RATE)
    message = given_coded(packets, model, salvage=salvage).only(salvage=salvage)
    return message.decode(
        path_only=path_only, salvage=salvage, max_seconds=max_seconds, start=start, seconds=seconds, vocoder=vocoder
    )
