"""A caller's choices for encoding, checked once, for files and packets alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from numpy.typing import ArrayLike

from malcodec._support.files import PathLike
from malcodec.codec.effort import Effort, checked_effort
from malcodec.codec.encoder_model import encoding_model
from malcodec.container.bandwidth import chosen_wideband
from malcodec.container.budget import checked_bitrate, checked_switch
from malcodec.container.cutter import Cut, Cutter
from malcodec.model import Model, ModelLike


@dataclass(frozen=True)
class Coding:
    """`bitrate` and `wideband` are None where the caller left them to the link and to the input."""

    model: Model
    bitrate: float | None
    wideband: bool | None
    denoise: bool
    effort: Effort

    def cutter(self, sample_rate: int) -> Cutter:
        """What analyses audio at `sample_rate` Hz."""
        return Cutter(sample_rate, self.model, chosen_wideband(sample_rate, self.wideband), denoise=self.denoise)

    def cuts(self, samples: ArrayLike, sample_rate: int) -> Iterable[Cut]:
        """The chunks of a whole recording, (frames,) or (frames, channels), analysed one at a time."""
        cutter = self.cutter(sample_rate)
        return chain(cutter.push(samples), cutter.flush())


def checked_coding(
    model: ModelLike,
    bitrate: float | None,
    wideband: bool | None,
    denoise: bool,
    effort: int | None,
    listener: PathLike | None,
    link: str | None = None,
) -> Coding:
    """From the arguments of `encode`. The listener comes last, as its weights may have to be fetched."""
    rate = None if bitrate is None else checked_bitrate(bitrate)
    return Coding(
        encoding_model(model),
        rate,
        wideband,
        checked_switch(denoise, "denoise"),
        checked_effort(effort, link, listener),
    )
