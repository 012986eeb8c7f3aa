"""Which of the bytes that arrive are packets of the talk."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from malcodec.codec.live_payload import LiveSymbols, read_symbols
from malcodec.container.catalogue import shipped_names
from malcodec.errors import MalcodecError, ModelError, StreamError
from malcodec.live.format import Header, fits_header, live_models, model_mark
from malcodec.live.protection import Packet, readings
from malcodec.model import Model, ModelLike, as_model, shipped_model, shipped_models

# So many different packets in a row, with one header and the right parity, are a sender that we cannot decode.
_STRANGERS = 4  # if the header is unknown. Random bytes do this once in 30 million packets
_MISFITS = 24  # if it is ours, and the payloads are not. Random bytes behind our header: once in 30 million
_FEWEST_AT_END = 2  # if they are all that ever came


class Arrival(NamedTuple):
    """A whole packet, and the symbols of its payload and of its spare, if it has one."""

    packet: Packet
    symbols: LiveSymbols
    spare: LiveSymbols | None


def candidate_models(model: ModelLike) -> list[Model]:
    """The model given, or else the shipped ones, the default first. A talk cannot wait for one to load."""
    return [shipped_model(name) for name in shipped_names().values()] if model is None else [as_model(model)]


class Screen:
    """Passes whole packets, follows a sender that changes its settings, and reports one that cannot be decoded.

    With `protect`, only packets that have this protection pass.

    Attributes:
        models: those that can be used, by their marks. Of two with one mark, the earlier counts.
        header: that of the talk, once a packet has passed.
    """

    def __init__(self, models: Sequence[Model], protect: str | None = None) -> None:
        self.models = {model_mark(model): model for model in reversed(live_models(models))}
        self.header: Header | None = None
        self._protect = protect
        self._proposed: Header | None = None  # by the last whole packet
        self._refused: list[Packet] = []  # the latest run of packets that may be such a sender's
        self._arrived = 0

    def admit(self, data: bytes) -> Arrival | None:
        """The packet, if it is to be played. A new `header` counts once two whole packets agree on it."""
        self._arrived += 1
        packets = list(readings(data, mend=self.header is None or self.header.protect == "errors"))
        if not (arrival := self._first_whole(packets)):
            self._refuse(packets[-1] if packets else None)
            return None
        self._refused.clear()
        header = arrival.packet.header
        if self.header is None or header == self._proposed:
            self.header = header
        self._proposed = header
        return arrival if header == self.header else None

    def header_of(self, data: bytes, mend: bool) -> Header | None:
        """That of some bytes, if they are a whole packet. It changes nothing. `mend` is as for `readings`."""
        arrival = self._first_whole(readings(data, mend))
        return arrival and arrival.packet.header

    def finish(self) -> None:
        """Report a talk that was too short to be reported on the way."""
        if self._arrived == len(self._refused) >= _FEWEST_AT_END and not self._model(self._refused[0].header):
            raise self._fault(self._refused[0].header)

    def _model(self, header: Header) -> Model | None:
        is_wanted = header.packet_ms and self._protect in (None, header.protect)
        return self.models.get(header.model_mark) if is_wanted else None

    def _first_whole(self, packets: Iterable[Packet]) -> Arrival | None:
        for packet in packets:
            model, count = self._model(packet.header), packet.header.frame_count
            if model and (symbols := read_symbols(model, packet.payload, count)).is_whole:
                spare = read_symbols(model, packet.spare, count) if packet.spare else None
                if spare is None or spare.is_whole:
                    return Arrival(packet, symbols, spare)
        return None

    def _refuse(self, packet: Packet | None) -> None:
        if packet is None or (self._refused and self._refused[0].header != packet.header):
            self._refused.clear()
        if packet is None:
            return
        if packet not in self._refused:
            self._refused = [*self._refused[-_MISFITS:], packet]
        if len(self._refused) >= (_MISFITS if self._model(packet.header) else _STRANGERS):
            raise self._fault(packet.header)

    def _fault(self, header: Header) -> MalcodecError:
        if not header.packet_ms:
            return StreamError("these are not live packets of version 2; a later release of malcodec may read them")
        if self._protect not in (None, header.protect):
            found = f"protection against {header.protect}" if header.protect else "no protection"
            return StreamError(f"the packets have {found}; expected {self._protect} (protect=, or --protect)")
        if model := self._model(header):
            return ModelError(
                f"the packets do not decode with {model.name}: they were made with another model, "
                "or the link changes their length"
            )
        shipped = filter(fits_header, shipped_models())
        names = [each.name for each in shipped if model_mark(each) == header.model_mark]
        wanted = f"a model whose id ends in {header.model_mark:x}" + "".join(f", such as {name}" for name in names[:1])
        ours = " or ".join(f"{each.name} (id {each.id:04x})" for each in self.models.values())
        return ModelError(f"the packets were made with {wanted}, not with {ours}; decoding needs the same model")
