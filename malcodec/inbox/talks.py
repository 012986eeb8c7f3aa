"""A recorded live talk as a message."""

from collections.abc import Callable, Iterator

import numpy as np

from malcodec.container.catalogue import Catalogue, Models, shipped_names
from malcodec.container.decoder import Held, Reader
from malcodec.container.player import Player
from malcodec.container.stretch import EVERYTHING, Stretch
from malcodec.errors import InputError, ModelError
from malcodec.inbox.message import Gap, Message
from malcodec.live.files import Talk, read_talk
from malcodec.vocoder.frames import Frames


class TalkMessage(Message):
    """A `talk`, in which what is missing is concealed."""

    def __init__(self, talk: Talk) -> None:
        super().__init__(talk.model, talk.header.wideband, None, None)
        self.talk, self.sample_rate = talk, talk.header.sample_rate

    @property
    def seconds(self) -> float:
        return self.talk.seconds

    @property
    def missing(self) -> list[Gap]:
        return list(self.talk.gaps())

    @property
    def damage(self) -> list[str]:
        return self.talk.notes

    @property
    def packet_count(self) -> int:
        return len(self.talk.slots)

    @property
    def size(self) -> int:
        return self.talk.size

    def pieces(self, read: Reader[Held], from_frames: Callable[[Frames], Held]) -> Iterator[Held]:
        return map(from_frames, self.talk.frames())

    def blocks(
        self, stretch: Stretch, vocoder: str | None, path_only: bool, faults: list[str] | None
    ) -> Iterator[np.ndarray]:
        """In a stretch, lost packets are silent and not concealed."""
        if path_only:
            raise InputError("this is a live talk, and --path-only cannot be used with one")
        if stretch == EVERYTHING:
            yield from self.talk.play(vocoder)
            return
        player, (slot, first) = Player(self.sample_rate, stretch, vocoder), self.talk.slot_at(stretch.frames.start)
        player.end_at(round(self.seconds * self.sample_rate))
        for frames in self.talk.frames(slot):
            yield from player.play(first, frames, is_last=False)
            if (first := first + len(frames)) >= stretch.frames.stop:
                break
        yield from player.fade_out()


def find_talk(data: bytes, models: Models) -> TalkMessage | None:
    """The talk that these bytes are. Its packets name a model by four bits, so the caller's own come first."""
    errors = []
    for model in [*(each for each in Catalogue(models).given if each.id not in shipped_names()), None]:
        try:
            if talk := read_talk(data, model):
                return TalkMessage(talk)
        except ModelError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return None
