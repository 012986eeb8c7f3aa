"""Audio in as it is spoken, packets out."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from malcodec.audio.samples import check_rate
from malcodec.codec.live_payload import LivePayloadEncoder
from malcodec.errors import InputError
from malcodec.live.analysis import LiveAnalyser
from malcodec.live.format import (
    DEFAULT_BITRATE,
    DEFAULT_PACKET_MS,
    Header,
    checked_bitrate,
    checked_packet_ms,
    live_models,
    model_mark,
    pack_packet,
    packet_size,
)
from malcodec.model import Model, ModelLike, as_model
from malcodec.vocoder.frames import Frames

_WARM_UP_BYTES = 20  # for each 160 ms: enough for pitch knots and residual codes, which lean packets may go without


class LiveEncoder:
    """Encodes talk as packets of one size. The bytes do not depend on how the audio is cut into blocks.

    A packet comes out 80 ms after its last sample went in. The kernels are ready when the constructor returns.

    Args:
        sample_rate: of the audio, in Hz.
        bitrate: 300 to 2400 bit/s, with every byte counted.
        packet_ms: the speech in each packet: 160, 320 or 480 ms.
        wideband: code up to 8 kHz, in place of 4 kHz.
        model: a Model of version 2 or its path; the shipped one by default.

    Attributes:
        packet_bytes: the size of every packet: `bitrate * packet_ms / 8000`, rounded down.

    Raises:
        InputError: a setting cannot be used.
        ModelError: the model cannot code live talk.
    """

    def __init__(
        self,
        sample_rate: int,
        bitrate: float = DEFAULT_BITRATE,
        packet_ms: int = DEFAULT_PACKET_MS,
        wideband: bool = False,
        *,
        model: ModelLike = None,
    ) -> None:
        sample_rate, packet_ms = check_rate(sample_rate), checked_packet_ms(packet_ms)
        self.packet_bytes = packet_size(checked_bitrate(bitrate), packet_ms)
        if not isinstance(wideband, bool | np.bool_):
            raise InputError(f"wideband must be True or False; got {wideband!r}")
        (chosen,) = live_models([as_model(model)])
        self._header = Header(packet_ms, bool(wideband), model_mark(chosen))
        self._analyser = LiveAnalyser(sample_rate, self._header.sample_rate, self._header.frame_count)
        self._payloads = LivePayloadEncoder(chosen, self.packet_bytes - 1)
        self._flushed = False
        _warm_up(chosen, sample_rate, self._header)

    def push(self, block: ArrayLike) -> list[bytes]:
        """Take the next (frames,) or (frames, channels) samples, and return the packets that are ready: often none.

        The samples are integers, or floats with full scale at 1. A block that is refused changes nothing.
        """
        self._check_open()
        return self._encode(self._analyser.push(block))

    def flush(self) -> list[bytes]:
        """End the talk, and return its last packets. Silence fills the last one."""
        self._check_open()
        self._flushed = True
        return self._encode(self._analyser.flush())

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("this LiveEncoder has been flushed; make a new one for each talk")

    def _encode(self, packets: Iterable[Frames]) -> list[bytes]:
        return [pack_packet(self._header, self._payloads.encode(frames)) for frames in packets]


def _warm_up(model: Model, sample_rate: int, header: Header) -> None:
    """Code a rising buzz and throw it away, which loads the kernels, the tables and the model's parts."""
    time = np.arange(sample_rate * header.packet_ms // 1000) / sample_rate
    analyser = LiveAnalyser(sample_rate, header.sample_rate, header.frame_count)
    payloads = LivePayloadEncoder(model, _WARM_UP_BYTES * header.packet_ms // 160)
    for frames in (*analyser.push(0.1 * (120 * time * (1 + time) % 1 - 0.5)), *analyser.flush()):
        payloads.encode(frames)
