"""One message, however it was framed: what has come of it, and its sound."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from malcodec.audio.source import warn_of
from malcodec.codec.synthesiser import checked_vocoder
from malcodec.container.bandwidth import stream_rate
from malcodec.container.decoder import Held, Reader
from malcodec.container.limits import check_seconds
from malcodec.container.player import gather
from malcodec.container.stretch import Stretch, Time, checked_stretch
from malcodec.container.tags import Tags
from malcodec.model import Model
from malcodec.vocoder.frames import Frames

DATA = "data"  # what warnings call bytes that came from no file
Gap = tuple[float, float | None]


class Message(ABC):
    """A message in an `Inbox`. It grows as more of it is added there.

    Attributes:
        sender: as given to `Inbox.add`.
        model: the one that decodes it.
        sample_rate: of its audio, in Hz.
        tags: those of a file.
    """

    def __init__(self, model: Model, wideband: bool, sender: object, max_seconds: float | None) -> None:
        self.model, self.wideband, self.sender = model, wideband, sender
        self.sample_rate = stream_rate(model, wideband)
        self.tags: Tags = {}
        self._max_seconds = max_seconds

    def __repr__(self) -> str:
        state = "whole" if self.whole else f"{self.received_seconds:.2f} s received"
        return f"<malcodec message of {self.seconds:.2f} s, {state}>"

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The length of its audio: up to the end of the latest part that has come."""

    @property
    @abstractmethod
    def missing(self) -> list[Gap]:
        """The start and end, in seconds, of each stretch that has not come. The end is None if it is not known."""

    @property
    def received_seconds(self) -> float:
        """How much of it has come."""
        return self.seconds - sum(end - start for start, end in self.missing if end is not None)

    @property
    def whole(self) -> bool:
        """Whether all of it has come."""
        return not self.missing

    @property
    @abstractmethod
    def damage(self) -> list[str]:
        """A sentence for each reason why it is not whole."""

    @property
    @abstractmethod
    def packet_count(self) -> int:
        """How many packets have come of it, which is 0 for a file."""

    @property
    @abstractmethod
    def size(self) -> int:
        """Its bytes, without padding or repeats."""

    def played_seconds(self, stretch: Stretch) -> float:
        """The length of what `blocks` gives."""
        return stretch.within(self.seconds)

    @abstractmethod
    def pieces(self, read: Reader[Held], from_frames: Callable[[Frames], Held]) -> Iterator[Held]:
        """What `read` takes from each payload, or `from_frames` from a talk's, from time 0, with gaps silent."""

    @abstractmethod
    def blocks(
        self, stretch: Stretch, vocoder: str | None, path_only: bool, faults: list[str] | None
    ) -> Iterator[np.ndarray]:
        """Its float32 (samples,). A payload that does not decode is an error, unless it can be put in `faults`."""

    def decode(
        self,
        *,
        path_only: bool = False,
        salvage: bool = False,
        max_seconds: float | None = None,
        start: Time | None = None,
        seconds: Time | None = None,
        vocoder: str | None = None,
    ) -> tuple[np.ndarray, int]:
        """Mono float32 (samples,), which are silent where it is `missing`, and their rate in Hz.

        The arguments are those of `malcodec.decode`. The inbox's `max_seconds` holds unless another is given.
        """
        stretch, faults = checked_stretch(start, seconds), list[str]()
        check_seconds(self.played_seconds(stretch), self._max_seconds if max_seconds is None else max_seconds)
        stretch.check_start(self.seconds)
        samples = gather(self.blocks(stretch, checked_vocoder(vocoder), path_only, faults if salvage else None))
        warn_of(DATA, faults)
        return samples, self.sample_rate
