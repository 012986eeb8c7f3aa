"""Packets as they arrive, or fail to, to what is played in each one's time."""

from collections import deque
from typing import NamedTuple

from malcodec.codec.live_payload import LivePayload, LivePayloadDecoder, LiveSymbols
from malcodec.live.format import Header
from malcodec.live.protection import NUMBERS, Packet
from malcodec.live.screening import Arrival, Screen

_NOISY_DAMAGE = 2  # one damaged packet is a mishap, and this many are a link that may be giving noise
_MOST_FILLED = 3  # of the losses that only the numbers show. Their time has passed, so in a call each one adds delay
_LONGEST_GAP = 1000  # packets that a recording fills for one gap
_LATEST = 3  # places by which a packet may be late
_JITTER = 1.5  # packets by which the clock may differ from the numbers


class Slot(NamedTuple):
    """One packet's time in a talk. It has no `symbols` if it is to be concealed. `amid_noise`: they may be noise."""

    header: Header
    symbols: LiveSymbols | None
    amid_noise: bool = False


class Receiver:
    """Screens packets, and lets a spare stand in for a lost one. With spares, it runs one packet behind.

    One that `keeps_time` is for a recording, where delay does no harm. It fills every gap, and holds packets back so
    that a late one can take its place. Otherwise its spare has been played there, and it is dropped.

    Attributes:
        lead_in: the packets that were lost before the first whole one. They have no slots.
        packets, concealed, repaired: as in `LiveDecoder`.
        waited: the seconds for which nothing has come since the last whole packet, if the caller counts them.
    """

    def __init__(self, screen: Screen, keeps_time: bool = False) -> None:
        self.screen, self._keeps_time = screen, keeps_time
        self.lead_in = self.packets = self.concealed = self.repaired = 0
        self.waited = 0.0
        self._held: list[Slot] = []
        self._last: Packet | None = None  # the last whole packet, if it had a number
        self._recent: deque[bytes] = deque(
            maxlen=NUMBERS - 1
        )  # what came in the latest places, empty where nothing did
        self._missing = 0  # packets since the last whole one
        self._damage = 0  # packets that were refused lately, less those that were whole

    def take(self, data: bytes) -> list[Slot]:
        """The slots that are due once the next packet has come. An empty one was lost."""
        if self._is_copy(data):
            return []
        arrival, amid_noise = self.screen.admit(data) if data else None, self._damage >= _NOISY_DAMAGE
        if data:
            self._damage = max(self._damage - 1, 0) if arrival else min(self._damage + 1, _NOISY_DAMAGE + 1)
        if arrival and self._last and self._last.header != arrival.packet.header:
            self._last = None  # another sender, with numbers of its own
        if arrival and self._took_late(arrival, data):
            return []
        self.packets += 1
        if (header := self.screen.header) is None:
            self.lead_in += 1
            self.concealed += 1
            return []
        if arrival and arrival.spare:
            self._stand_in(arrival.packet, Slot(header, arrival.spare, amid_noise))
        if arrival:
            self.repaired += arrival.packet.mended > 0
            self._last, self.waited = arrival.packet if arrival.spare else None, 0.0
        self._missing = 0 if arrival else self._missing + 1
        self._recent.append(data if arrival else b"")
        self._held.append(Slot(header, arrival and arrival.symbols, amid_noise and header.protect != "errors"))
        return self._release(len(self._held) - (header.protect == "loss") * (_LATEST + 1 if self._keeps_time else 1))

    def finish(self) -> list[Slot]:
        """The slots that are still held at the end."""
        self.screen.finish()
        return self._release(len(self._held))

    def _is_copy(self, data: bytes) -> bool:
        """Whether a repeater has sent this before. Digital silence differs only by its number, so is not long known."""
        if not (self._last and data in self._recent and data):
            return False
        return any(data[2:]) or data in list(self._recent)[-_LATEST - self._missing :]

    def _took_late(self, arrival: Arrival, data: bytes) -> bool:
        """Whether this packet's place was passed over just now. If that is still held, the packet is put there."""
        if not (self._last and arrival.spare) or self._gap_by_clock(arrival.packet):
            return False
        behind = (self._last.number - arrival.packet.number) % NUMBERS
        place = -1 - self._missing - behind
        if not 0 < behind <= _LATEST or -place > len(self._recent) or self._recent[place]:
            return False
        self._recent[place] = data
        if -place <= len(self._held):
            self.repaired -= self._held[place].symbols is not None
            self._held[place] = Slot(arrival.packet.header, arrival.symbols)
        return True

    def _skipped(self, packet: Packet) -> int:
        """The packets between the last whole one and this, by their numbers alone."""
        return (packet.number - self._last.number - 1) % NUMBERS if self._last else 0

    def _gap_by_clock(self, packet: Packet) -> int:
        """The packets in between, if so many would take about the time that has passed. An over may end in a pause."""
        if not (self._last and any(self._last.payload)):
            return 0
        due, skipped = self.waited * 1000 / packet.header.packet_ms - 1, self._skipped(packet)
        gap = skipped + NUMBERS * max(round((due - skipped) / NUMBERS), 0)
        return gap if abs(gap - due) <= (NUMBERS / 2 if skipped and gap > skipped else _JITTER) else 0

    def _stand_in(self, packet: Packet, spare: Slot) -> None:
        """Put the spare in place of the packet before, if that was lost, and count any gap before that."""
        gap = spare._replace(symbols=None)
        if self.lead_in and self.packets == self.lead_in + 1:
            self.lead_in, self.concealed, self._held = self.lead_in - 1, self.concealed - 1, [gap]
        elif self._last:
            skipped = self._gap_by_clock(packet) or self._skipped(packet)
            if not skipped and self._missing < NUMBERS:  # the caller gave up on a packet that was never sent
                return
            is_first = not packet.number and not any(packet.spare)  # of a new encoder
            untold = 0 if is_first else max(skipped - self._missing, 0)
            filled = min(untold, _LONGEST_GAP if self._keeps_time else _MOST_FILLED)
            self._held += [gap] * filled
            self._recent += [b""] * min(untold, NUMBERS)
            self.packets, self.concealed = self.packets + untold, self.concealed + untold - filled
        if self._held and self._held[-1].symbols is None:
            self._held[-1] = spare
            self.repaired += 1

    def _release(self, count: int) -> list[Slot]:
        due, self._held = self._held[: max(count, 0)], self._held[max(count, 0) :]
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
