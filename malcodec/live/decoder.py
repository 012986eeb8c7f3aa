"""Packets in as they arrive or fail to, audio out."""

from typing import Any

import numpy as np

from malcodec._support.blas import one_thread
from malcodec.audio.samples import check_rate
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.codec.synthesiser import checked_vocoder, make_synthesiser, play_frames
from malcodec.container.budget import checked_switch
from malcodec.container.limits import check_seconds, checked_seconds
from malcodec.errors import InputError
from malcodec.live.concealment import Concealer
from malcodec.live.format import DEFAULT_PACKET_MS, PACKET_MS, Header, checked_protection
from malcodec.live.guard import LevelGuard
from malcodec.live.receiver import Receiver, Slot, SlotDecoder
from malcodec.live.resampler import PromptResampler
from malcodec.live.screening import Screen, candidate_models
from malcodec.model import Model, ModelLike
from malcodec.vocoder.frames import FRAME_RATE, NARROWBAND_RATE, WIDEBAND_RATE

_LONGEST_LEAD_IN_MS = 3_600_000  # of silence for what was lost before the first packet, since it comes in one array
_EDGE_MS = 5  # of fading at each end of a talk, which a listener may join or leave in the middle of a vowel


class _Player:
    """Plays a talk from its first whole packet on, which has this `header`, at `sample_rate` Hz."""

    def __init__(self, screen: Screen, header: Header, sample_rate: int, vocoder: str | None) -> None:
        self._slots, self._guard, self._concealer = SlotDecoder(screen), LevelGuard(), Concealer(header.sample_rate)
        self._synthesiser = make_synthesiser(header.sample_rate, vocoder=vocoder, live=True)
        self._resampler = PromptResampler(header.sample_rate, sample_rate)
        self._ramp = np.linspace(0, 1, header.sample_rate * _EDGE_MS // 1000, dtype=np.float32)
        self._begun = False

    def play(self, slot: Slot) -> np.ndarray:
        if payload := self._slots.decode(slot):
            frames = self._concealer.follow(self._guard.limit(payload.played, slot.amid_noise))
        else:
            self._guard.wait(slot.header.frame_count)
            frames = self._concealer.conceal(slot.header.frame_count)
        with one_thread():
            samples = self._synthesiser.push(frames)
        if not self._begun:
            samples[: len(self._ramp)] *= self._ramp
        self._begun = True
        return self._resampler.push(samples)

    def flush(self) -> np.ndarray:
        with one_thread():
            samples = self._synthesiser.flush()
        samples[-len(self._ramp) :] *= self._ramp[::-1]
        return np.concatenate([self._resampler.push(samples), self._resampler.flush()])


class LiveDecoder:
    """Decodes the packets of a `LiveEncoder`, in order. The samples, joined, are aligned with the encoder's input.

    A listener may join at any packet. The kernels are ready when the constructor returns.

    Args:
        model: a Model of version 2 or its path. By default, the shipped model that the packets name.
        max_seconds: refuse whatever would make the talk longer than this. By default there is no limit.
        protect: play only packets with this protection, "loss" or "errors". By default, any that come.
        sample_rate: resample to this rate in Hz, which adds 10 ms of delay.
        lockstep: give a whole packet's worth of samples for each, from the first whole one on. Silence fills the
            decoder's delay, and what was lost before that packet is left out.
        vocoder: "neural" or "classic", as for `decode`. Both have the same delay.

    Attributes:
        sample_rate: of the audio, in Hz: as given, or 16000 if the first whole packet is wideband, or else 8000. It is
            settled before any samples are returned, and never changes after.
        packets: how many the talk has had so far, lost or not.
        concealed, repaired: how many of those could not be played, and how many only thanks to their protection.

    Raises:
        InputError: a setting cannot be used.
        ModelError: the model cannot code live talk.
    """

    def __init__(
        self,
        *,
        model: ModelLike = None,
        max_seconds: float | None = None,
        protect: str | None = None,
        sample_rate: int | None = None,
        lockstep: bool = False,
        vocoder: str | None = None,
    ) -> None:
        self._max_seconds, self._lockstep = checked_seconds(max_seconds), checked_switch(lockstep, "lockstep")
        self._vocoder = checked_vocoder(vocoder)
        self._wanted_rate = None if sample_rate is None else check_rate(sample_rate)
        self._screen = Screen(candidate_models(model), checked_protection(protect))
        self._receiver = Receiver(self._screen)
        self._player: _Player | None = None
        self._played_ms = 0
        self._flushed = False
        self.sample_rate = self._wanted_rate or NARROWBAND_RATE
        for each in self._screen.models.values():
            _warm_up(each, self._vocoder)

    @property
    def packets(self) -> int:
        return self._receiver.packets

    @property
    def concealed(self) -> int:
        return self._receiver.concealed

    @property
    def repaired(self) -> int:
        return self._receiver.repaired

    def push(self, packet: bytes | bytearray | memoryview | None) -> np.ndarray:
        """Take the next packet, or None for one that was lost, and return mono float32 (samples,), full scale at 1.

        They last as long as a packet, and run 10 ms behind it. A packet that is empty, cut or damaged counts as lost.
        Losses before the first whole packet return nothing, and that packet brings their silence with it.

        Packets that are protected against loss run one more packet behind. They are numbered, so copies and late
        ones are dropped, and losses that were not pushed are counted. One packet may then bring the samples of up to
        three of those, in lockstep too.

        Raises:
            ModelError: several packets in a row were made with another model.
            StreamError: several in a row are of a later version or lack the protection that was asked for, or the talk
                is longer than `max_seconds`.
        """
        self._check_open()
        if not isinstance(packet, bytes | bytearray | memoryview | None):
            raise InputError(f"a packet must be bytes, or None for a lost one; got {type(packet).__name__}")
        slots = self._receiver.take(b"" if packet is None else bytes(packet))
        silence = self._silence(0)
        if (header := self._screen.header) is None:
            check_seconds(self._receiver.lead_in * min(PACKET_MS) / 1000, self._max_seconds)
            return silence
        if self._player is None:
            self.sample_rate = self._wanted_rate or header.sample_rate
            silence = self._lead_in(header.packet_ms)
            self._player = _Player(self._screen, header, self.sample_rate, self._vocoder)
        samples = np.concatenate([silence, *self._play(self._player, slots)])
        return np.concatenate([self._silence(self._lockstep * header.packet_ms)[len(samples) :], samples])

    def flush(self) -> np.ndarray:
        """End the talk, and return its last float32 (samples,). If no packet was whole, each was 320 ms of silence."""
        self._check_open()
        self._flushed = True
        slots = self._receiver.finish()
        if self._player is None:
            return self._lead_in(DEFAULT_PACKET_MS)
        return np.concatenate([*self._play(self._player, slots), self._player.flush()])

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("this LiveDecoder has been flushed; make a new one for each talk")

    def _play(self, player: _Player, slots: list[Slot]) -> list[np.ndarray]:
        self._count(sum(slot.header.packet_ms for slot in slots))
        return [player.play(slot) for slot in slots]

    def _lead_in(self, packet_ms: int) -> np.ndarray:
        self._count(duration := 0 if self._lockstep else min(self._receiver.lead_in * packet_ms, _LONGEST_LEAD_IN_MS))
        return self._silence(duration)

    def _silence(self, milliseconds: int) -> np.ndarray:
        return np.zeros(milliseconds * self.sample_rate // 1000, np.float32)

    def _count(self, milliseconds: int) -> None:
        self._played_ms += milliseconds
        check_seconds(self._played_ms / 1000, self._max_seconds)


class TalkDecoder(LiveDecoder):
    """The commands' decoder, which knows more of its link. `keeps_time` is as for `Receiver`."""

    def __init__(self, *, keeps_time: bool, **settings: Any) -> None:
        super().__init__(**settings)
        self._receiver = Receiver(self._screen, keeps_time)

    @property
    def wideband(self) -> bool:
        """Whether the talk is, so far as is known."""
        return bool(self._screen.header and self._screen.header.wideband)

    def wait(self, seconds: float) -> None:
        """Say that nothing came for so long. With their numbers, that shows how many packets a long gap has lost."""
        self._receiver.waited += seconds


def _warm_up(model: Model, vocoder: str | None) -> None:
    """Decode some noise and throw it away, which loads the kernels and the tables of both sample rates."""
    payload, count = bytes(range(160, 192)), DEFAULT_PACKET_MS * FRAME_RATE // 1000
    frames = LivePayloadDecoder(model).decode(payload, count).frames
    with one_thread():
        for sample_rate in NARROWBAND_RATE, WIDEBAND_RATE:
            play_frames(make_synthesiser(sample_rate, vocoder=vocoder, live=True), frames)
