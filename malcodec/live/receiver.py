"""Packets as they arrive, or fail to, to what is played in each one's time."""

from typing import NamedTuple

from malcodec.codec.live_payload import LivePayload, LivePayloadDecoder, LiveSymbols
from malcodec.live.format import Header
from malcodec.live.protection import NUMBERS
from malcodec.live.screening import Arrival, Screen

_NOISY_DAMAGE = 2  # one damaged packet is a mishap, and this many are a link that may be giving noise
_MOST_UNTOLD = 3  # losses that only the numbers show. Their time has passed, so each one that is filled adds delay


class Slot(NamedTuple):
    """One packet's time in a talk. It has no `symbols` if it is to be concealed. `amid_noise`: they may be noise."""

    header: Header
    symbols: LiveSymbols | None
    amid_noise: bool = False


class Receiver:
    """Screens packets, and lets a spare stand in for a lost one. With spares, it runs one packet behind.

    Attributes:
        lead_in: the packets that were lost before the first whole one. They have no slots.
        packets, concealed, repaired: as in `LiveDecoder`.
    """

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.lead_in = self.packets = self.concealed = self.repaired = 0
        self._held: list[Slot] = []
        self._number: int | None = None  # of the last whole packet, if it had one
        self._last = b""  # that packet
        self._missing = 0  # packets since that one
        self._damage = 0  # packets that were refused lately, less those that were whole

    def take(self, data: bytes) -> list[Slot]:
        """The slots that are due once the next packet has come. An empty one was lost."""
        if self._number is not None and data == self._last and self._missing < NUMBERS - 1:
            return []  # a repeater's copy
        arrival, amid_noise = self.screen.admit(data) if data else None, self._damage >= _NOISY_DAMAGE
        if data:
            self._damage = max(self._damage - 1, 0) if arrival else min(self._damage + 1, _NOISY_DAMAGE + 1)
        self.packets += 1
        if (header := self.screen.header) is None:
            self.lead_in += 1
            self.concealed += 1
            return []
        if arrival and arrival.spare:
            self._stand_in(arrival, Slot(header, arrival.spare, amid_noise))
        if arrival:
            self.repaired += arrival.packet.mended > 0
            self._number, self._last = arrival.packet.number if arrival.spare else None, data
        self._missing = 0 if arrival else self._missing + 1
        self._held.append(Slot(header, arrival and arrival.symbols, amid_noise and header.protect != "errors"))
        return self._release(len(self._held) - (header.protect == "loss"))

    def finish(self) -> list[Slot]:
        """The slot that is still held at the end, if any."""
        self.screen.finish()
        return self._release(len(self._held))

    def _stand_in(self, arrival: Arrival, spare: Slot) -> None:
        """Put the spare in place of the packet before, if that was lost."""
        gap = spare._replace(symbols=None)
        if self.lead_in and self.packets == self.lead_in + 1:
            self.lead_in, self.concealed, self._held = self.lead_in - 1, self.concealed - 1, [gap]
        elif self._number is not None:
            skipped = (arrival.packet.number - self._number - 1) % NUMBERS
            if not skipped and self._missing < NUMBERS:  # the caller gave up on a packet that was never sent
                return
            is_first = not arrival.packet.number and not any(arrival.packet.spare)  # of a new encoder
            if not is_first and skipped < NUMBERS - 1:  # which would rather be a repeat
                self._held += (untold := [gap] * min(skipped - self._missing, _MOST_UNTOLD))
                self.packets += len(untold)
        if self._held and self._held[-1].symbols is None:
            self._held[-1] = spare
            self.repaired += 1

    def _release(self, count: int) -> list[Slot]:
        due, self._held = self._held[:count], self._held[count:]
        self.concealed += sum(slot.symbols is None for slot in due)
        return due


class SlotDecoder:
    """Decodes a talk's slots in order, each with the model that it names."""

    def __init__(self, screen: Screen) -> None:
        self._decoders = {mark: LivePayloadDecoder(model) for mark, model in screen.models.items()}

    def decode(self, slot: Slot) -> LivePayload | None:
        """The next slot's payload, unless it is to be concealed."""
        if slot.symbols is not None:
            return self._decoders[slot.header.model_mark].payload(slot.symbols)
        for decoder in self._decoders.values():
            decoder.forget()
        return None
