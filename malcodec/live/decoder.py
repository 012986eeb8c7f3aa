"""Packets in as they arrive or fail to, audio out."""

import numpy as np

from malcodec._support.blas import one_thread
from malcodec.codec.live_payload import LivePayloadDecoder, LiveSymbols
from malcodec.codec.synthesiser import make_synthesiser, play_frames
from malcodec.container.catalogue import shipped_names
from malcodec.container.limits import check_seconds, checked_seconds
from malcodec.errors import InputError
from malcodec.live.concealment import Concealer
from malcodec.live.format import DEFAULT_PACKET_MS, PACKET_MS
from malcodec.live.guard import LevelGuard
from malcodec.live.screening import Screen
from malcodec.model import Model, ModelLike, as_model, shipped_model
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE, Frames

_LONGEST_LEAD_IN_MS = 3_600_000  # of silence for what was lost before the first packet, since it comes in one array
_NOISY_DAMAGE = 2  # one damaged packet is a mishap, and this many are a link that may be giving noise
_EDGE_MS = 5  # of fading at each end of a talk, which a listener may join or leave in the middle of a vowel


class _Player:
    """Plays a talk at `sample_rate` Hz, from its first whole packet on."""

    def __init__(self, model: Model, sample_rate: int) -> None:
        self._guard, self._concealer = LevelGuard(), Concealer(sample_rate)
        self._synthesiser = make_synthesiser(model, sample_rate, live=True)
        self._ramp = np.linspace(0, 1, sample_rate * _EDGE_MS // 1000, dtype=np.float32)
        self._begun = False

    def play(self, frames: Frames, amid_noise: bool) -> np.ndarray:
        return self._synthesise(self._concealer.follow(self._guard.limit(frames, amid_noise)))

    def conceal(self, frame_count: int) -> np.ndarray:
        self._guard.wait(frame_count)
        return self._synthesise(self._concealer.conceal(frame_count))

    def flush(self) -> np.ndarray:
        with one_thread():
            samples = self._synthesiser.flush()
        samples[-len(self._ramp) :] *= self._ramp[::-1]
        return samples

    def _synthesise(self, frames: Frames) -> np.ndarray:
        with one_thread():
            samples = self._synthesiser.push(frames)
        if not self._begun:
            samples[: len(self._ramp)] *= self._ramp
        self._begun = True
        return samples


class LiveDecoder:
    """Decodes the packets of a `LiveEncoder`, in order. The samples, joined, are aligned with the encoder's input.

    A listener may join at any packet. The kernels are ready when the constructor returns.

    Args:
        model: a Model of version 2 or its path. By default, the shipped model that the packets name.
        max_seconds: refuse whatever would make the talk longer than this. By default there is no limit.

    Attributes:
        sample_rate: of the audio, in Hz: 16000 if the first whole packet is wideband, or else 8000. It is settled
            before any samples are returned, and never changes after.

    Raises:
        ModelError: the model cannot code live talk.
    """

    def __init__(self, *, model: ModelLike = None, max_seconds: float | None = None) -> None:
        self._max_seconds = checked_seconds(max_seconds)
        self._screen = Screen(_candidates(model))
        self._payloads = {mark: LivePayloadDecoder(each) for mark, each in self._screen.models.items()}
        self._player: _Player | None = None
        self._lost_at_start = self._played_ms = 0
        self._damage = 0  # packets that were refused lately, less those that were whole
        self._flushed = False
        self.sample_rate = NARROWBAND_RATE
        for each in self._screen.models.values():
            _warm_up(each)

    def push(self, packet: bytes | bytearray | memoryview | None) -> np.ndarray:
        """Take the next packet, or None for one that was lost, and return mono float32 (samples,), full scale at 1.

        They last as long as a packet, and run 10 ms behind it. A packet that is empty, cut or damaged counts as lost.
        Losses before the first whole packet return nothing, and that packet brings their silence with it.

        Raises:
            ModelError: several packets in a row were made with another model.
            StreamError: several in a row are of a later version, or the talk is longer than `max_seconds`.
        """
        self._check_open()
        if not isinstance(packet, bytes | bytearray | memoryview | None):
            raise InputError(f"a packet must be bytes, or None for a lost one; got {type(packet).__name__}")
        data = b"" if packet is None else bytes(packet)
        symbols = self._screen.admit(data) if data else None
        samples = self._play(symbols)
        if data:
            self._damage = max(self._damage - 1, 0) if symbols else min(self._damage + 1, _NOISY_DAMAGE + 1)
        return samples

    def flush(self) -> np.ndarray:
        """End the talk, and return its last float32 (samples,). If no packet was whole, each was 320 ms of silence."""
        self._check_open()
        self._flushed = True
        self._screen.finish()
        return self._player.flush() if self._player else self._lead_in(DEFAULT_PACKET_MS)

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("this LiveDecoder has been flushed; make a new one for each talk")

    def _play(self, symbols: LiveSymbols | None) -> np.ndarray:
        silence = np.zeros(0, np.float32)
        if (header := self._screen.header) is None:
            self._lost_at_start += 1
            check_seconds(self._lost_at_start * min(PACKET_MS) / 1000, self._max_seconds)
            return silence
        if self._player is None:
            self.sample_rate = header.sample_rate
            silence = self._lead_in(header.packet_ms)
            self._player = _Player(self._screen.models[header.model_mark], self.sample_rate)
        self._count(header.packet_ms)
        if symbols is None:
            for decoder in self._payloads.values():
                decoder.forget()
            return self._player.conceal(header.frame_count)
        frames = self._payloads[header.model_mark].frames(symbols)
        return np.concatenate([silence, self._player.play(frames, self._damage >= _NOISY_DAMAGE)])

    def _lead_in(self, packet_ms: int) -> np.ndarray:
        self._count(duration := min(self._lost_at_start * packet_ms, _LONGEST_LEAD_IN_MS))
        return np.zeros(duration * self.sample_rate // 1000, np.float32)

    def _count(self, milliseconds: int) -> None:
        self._played_ms += milliseconds
        check_seconds(self._played_ms / 1000, self._max_seconds)


def _candidates(model: ModelLike) -> list[Model]:
    """The model given, or else the shipped ones, the default first. A talk cannot wait for one to load."""
    return [shipped_model(name) for name in shipped_names().values()] if model is None else [as_model(model)]


def _warm_up(model: Model) -> None:
    """Decode some noise and throw it away, which loads the kernels and the tables of both sample rates."""
    payload, count = bytes(range(160, 192)), DEFAULT_PACKET_MS * FRAME_RATE // 1000
    frames = LivePayloadDecoder(model).decode(payload, count).frames
    with one_thread():
        for sample_rate in NARROWBAND_RATE, WIDEBAND_RATE:
            play_frames(make_synthesiser(model, sample_rate, live=True), frames)
