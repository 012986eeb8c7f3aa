"""Which of the bytes that arrive are packets of the talk."""

from collections.abc import Sequence

from malcodec.codec.live_payload import LiveSymbols, read_symbols
from malcodec.errors import MalcodecError, ModelError, StreamError
from malcodec.live.format import Header, fits_header, has_odd_parity, live_models, model_mark
from malcodec.model import Model, shipped_models

# So many different packets in a row, with one header and the right parity, are a sender that we cannot decode.
_STRANGERS = 4  # if the header is unknown. Random bytes do this once in 30 million packets
_MISFITS = 24  # if it is ours, and the payloads are not. Random bytes behind our header: once in 30 million
_FEWEST_AT_END = 2  # if they are all that ever came


class Screen:
    """Passes whole packets, follows a sender that changes its settings, and reports one that cannot be decoded.

    Attributes:
        models: those that can be used, by their marks. Of two with one mark, the earlier counts.
        header: that of the talk, once a packet has passed.
    """

    def __init__(self, models: Sequence[Model]) -> None:
        self.models = {model_mark(model): model for model in reversed(live_models(models))}
        self.header: Header | None = None
        self._proposed: Header | None = None  # by the last whole packet
        self._refused: list[bytes] = []  # the latest run of packets that may be such a sender's
        self._arrived = 0

    def admit(self, packet: bytes) -> LiveSymbols | None:
        """The packet's symbols, if it is to be played. A new `header` counts once two whole packets agree on it."""
        self._arrived += 1
        if not has_odd_parity(packet) or not _has_possible_size(packet):
            self._refused.clear()
            return None
        header = Header.of(packet[0])
        model = self._model(header)
        if not model or not (symbols := read_symbols(model, packet[1:], header.frame_count)).is_whole:
            self._refuse(packet, header)
            return None
        self._refused.clear()
        if self.header is None or header == self._proposed:
            self.header = header
        self._proposed = header
        return symbols if header == self.header else None

    def finish(self) -> None:
        """Report a talk that was too short to be reported on the way."""
        if self._arrived == len(self._refused) >= _FEWEST_AT_END:
            header = Header.of(self._refused[0][0])
            if not self._model(header):
                raise self._fault(header)

    def _model(self, header: Header) -> Model | None:
        return self.models.get(header.model_mark) if header.packet_ms else None

    def _refuse(self, packet: bytes, header: Header) -> None:
        if self._refused and Header.of(self._refused[0][0]) != header:
            self._refused.clear()
        if packet not in self._refused:
            self._refused = [*self._refused[-_MISFITS:], packet]
        if len(self._refused) >= (_MISFITS if self._model(header) else _STRANGERS):
            raise self._fault(header)

    def _fault(self, header: Header) -> MalcodecError:
        if not header.packet_ms:
            return StreamError("these are not live packets of version 2; a later release of malcodec may read them")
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


def _has_possible_size(packet: bytes) -> bool:
    header = Header.of(packet[0])
    return not header.packet_ms or len(packet) in header.sizes
