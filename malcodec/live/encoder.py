"""Audio in as it is spoken, packets out."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from malcodec.audio.samples import check_rate
from malcodec.codec.live_payload import LivePayloadEncoder
from malcodec.container.bandwidth import chosen_wideband
from malcodec.container.budget import checked_switch
from malcodec.errors import InputError
from malcodec.live.analysis import LiveAnalyser
from malcodec.live.format import (
    DEFAULT_BITRATE,
    DEFAULT_PACKET_MS,
    Header,
    checked_bitrate,
    checked_packet_ms,
    checked_protection,
    live_models,
    model_mark,
    packet_size,
)
from malcodec.live.protection import NUMBERS, Packet, pack, payload_sizes
from malcodec.model import Model, ModelLike, as_model
from malcodec.vocoder.frames import Frames

_WARM_UP_BYTES = 20  # for each 160 ms: enough for pitch knots and residual codes, which lean packets may go without
_HELD_FRAMES = 2  # the most that a decoder holds back: one in its synthesiser, and one in its resampler


class LiveEncoder:
    """Encodes talk as packets of one size. The bytes do not depend on how the audio is cut into blocks.

    A packet comes out 80 ms after its last sample went in. The kernels are ready when the constructor returns.

    Args:
        sample_rate: of the audio, in Hz.
        bitrate: 300 to 2400 bit/s, with every byte counted. Protection needs 600 or more.
        packet_ms: the speech in each packet: 160, 320 or 480 ms.
        wideband: True codes up to 8 kHz, and False up to 4 kHz. By default it is True if `sample_rate` is over 8000.
        denoise: take the background out before it costs bits. False keeps it, and sounds that are not speech.
        model: a Model of version 2 or its path; the shipped one by default.
        protect: "loss" adds a coarser copy of the packet before, and a packet of delay in the decoder. "errors" adds
            a code that mends flipped bits.
        lockstep: put 80 ms of silence before each over, so that each packet's worth of audio gives just one packet.

    Attributes:
        bitrate: which may be set at any time, and holds from the next packet.
        packet_bytes: the size of a packet: `bitrate * packet_ms / 8000`, rounded down.

    Raises:
        InputError: a setting cannot be used.
        ModelError: the model cannot code live talk.
    """

    def __init__(
        self,
        sample_rate: int,
        bitrate: float = DEFAULT_BITRATE,
        packet_ms: int = DEFAULT_PACKET_MS,
        wideband: bool | None = None,
        *,
        denoise: bool = True,
        model: ModelLike = None,
        protect: str | None = None,
        lockstep: bool = False,
    ) -> None:
        sample_rate, packet_ms, protect = (
            check_rate(sample_rate),
            checked_packet_ms(packet_ms),
            checked_protection(protect),
        )
        checked_bitrate(bitrate, protect)
        (chosen,) = live_models([as_model(model)])
        wideband = chosen_wideband(sample_rate) if wideband is None else checked_switch(wideband, "wideband")
        denoise, lockstep = checked_switch(denoise, "denoise"), checked_switch(lockstep, "lockstep")
        self._header = header = Header(packet_ms, wideband, model_mark(chosen), protect)
        self._new_analyser = partial(
            LiveAnalyser, sample_rate, header.sample_rate, header.frame_count, lockstep, denoise=denoise
        )
        self._analyser = self._new_analyser()
        self._payloads, self._spares = (LivePayloadEncoder(chosen, 0, lean=bool(protect)) for _ in range(2))
        self._before = self._silence = Frames.silent(header.frame_count)  # what the next spare is to hold
        self._number = 0
        self._flushed = False
        self.bitrate = bitrate
        _warm_up(chosen, sample_rate, header, denoise)

    @property
    def bitrate(self) -> float:
        return self._bitrate

    @bitrate.setter
    def bitrate(self, bitrate: float) -> None:
        self._bitrate = checked_bitrate(bitrate, self._header.protect)
        self.packet_bytes = packet_size(self._bitrate, self._header.packet_ms)
        self._payloads.size, self._spares.size = payload_sizes(self._header.protect, self.packet_bytes)

    def push(self, block: ArrayLike) -> list[bytes]:
        """Take the next (frames,) or (frames, channels) samples, and return the packets that are ready: often none.

        The samples are integers, or floats with full scale at 1. A block that is refused changes nothing.
        """
        self._check_open()
        return self._encode(self._analyser.push(block))

    def pause(self) -> list[bytes]:
        """End an over, and return the packets with which a decoder plays all of it. The talk may go on.

        Silence fills them, and the next over starts a packet. With no audio since the last pause, there are none.
        """
        self._check_open()
        analyser, self._analyser = self._analyser, self._new_analyser()
        return self._end_over(analyser.flush(_HELD_FRAMES))

    def flush(self) -> list[bytes]:
        """End the talk, and return its last packets. Silence fills them."""
        self._check_open()
        self._flushed = True
        return self._end_over(self._analyser.flush())

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("this LiveEncoder has been flushed; make a new one for each talk")

    def _encode(self, packets: Iterable[Frames]) -> list[bytes]:
        return [self._packet(frames) for frames in packets]

    def _end_over(self, rest: Iterable[Frames]) -> list[bytes]:
        """Against loss, one more packet carries the spare of the last, and moves that out of the decoder."""
        packets = self._encode(rest)
        return packets if self._before is self._silence else [*packets, self._packet(self._silence)]

    def _packet(self, frames: Frames) -> bytes:
        packet = Packet(self._header, self._payloads.encode(frames))
        if self._header.protect == "loss":
            packet = packet._replace(spare=self._spares.encode(self._before), number=self._number)
            self._before, self._number = frames, (self._number + 1) % NUMBERS
        return pack(packet, self.packet_bytes)


def _warm_up(model: Model, sample_rate: int, header: Header, denoise: bool) -> None:
    """Code a rising buzz and throw it away, which loads the kernels, the tables and the model's parts."""
    time = np.arange(sample_rate * header.packet_ms // 1000) / sample_rate
    payloads = LivePayloadEncoder(model, _WARM_UP_BYTES * header.packet_ms // 160)
    for cleans in {False, denoise}:  # the denoiser may leave too little of a buzz to reach every kernel
        analyser = LiveAnalyser(sample_rate, header.sample_rate, header.frame_count, denoise=cleans)
        for frames in (*analyser.push(0.1 * (120 * time * (1 + time) % 1 - 0.5)), *analyser.flush()):
            payloads.encode(frames)
