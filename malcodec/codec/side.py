"""The side information that comes before the latent path, and its syntax in each version of the format.

| symbols, in order | version 1 | version 2 | live      |
|-------------------|-----------|-----------|-----------|
| level             | 8 bits    | 8 bits    | 5 bits    |
| quality           | 6 bits    | 6 bits    | 6 bits    |
| pitch precision   | 3 bits    | 3 bits    | by size   |
| high band or none |           | 1 bit     | 1 bit     |
| gain contour      |           | yes       |           |
| channel           | low band  | each band |           |
| pitch knots       | yes       | yes       | own tables|
"""

from dataclasses import asdict, dataclass, field

import numpy as np

from malcodec.codec.layers.channel import CHANNEL_SIZE, HIGH_CHANNEL_SIZE, ChannelCoder
from malcodec.codec.layers.conditioning import STEP_FRAMES, Conditioning, padded_count
from malcodec.codec.layers.gains import STEADY, gain_intervals, read_gains, step_gains
from malcodec.codec.layers.pitch import STEPS, PitchCoder, contour
from malcodec.entropy.range_coder import read_uniform, uniform_interval
from malcodec.formats import Format
from malcodec.network.packing import Arrays, group, prefixed

_VOICING_BASELINE = [0.6, 0.5, 0.4, 0.3, 0.15]
_FLAG = 3  # a mode that is on, among the conditioning's numbers: about the size of the channel's


@dataclass(frozen=True)
class Side:
    """A chunk's side information, but for its level and quality.

    Attributes:
        precision, knots: of the pitch.
        wide: whether the chunk has a band above 4 kHz.
        channel: the low band's numbers and then the high band's, which are 0 where they are not sent.
        gains: the gain contour.
        live: whether the chunk is a live packet.
    """

    precision: int
    knots: np.ndarray
    wide: bool = False
    channel: np.ndarray = field(default_factory=lambda: np.zeros(CHANNEL_SIZE + HIGH_CHANNEL_SIZE, np.int64))
    gains: np.ndarray = field(default_factory=lambda: STEADY)
    live: bool = False


def _in_kernel_types(arrays: Arrays) -> Arrays:
    return {name: array.astype(np.float32 if array.dtype.kind == "f" else np.int64) for name, array in arrays.items()}


@dataclass(frozen=True)
class SideCoder:
    """The tables of the side information. Its format says whether it has `high_channel` and `live_pitch`."""

    format: Format
    channel: ChannelCoder
    pitch: PitchCoder
    high_channel: ChannelCoder | None = None
    live_pitch: PitchCoder | None = None

    def __post_init__(self) -> None:
        sizes = [len(coder.axes) for coder in (self.channel, self.high_channel) if coder]
        if sizes != (expected := [CHANNEL_SIZE, HIGH_CHANNEL_SIZE][: 1 + self.format.high_band]):
            raise ValueError(f"the channels have {sizes} numbers; expected {expected}")

    @staticmethod
    def from_arrays(arrays: Arrays, format: Format) -> "SideCoder":
        def tables(name: str) -> Arrays:
            return _in_kernel_types(group(arrays, name))

        return SideCoder(
            format,
            ChannelCoder(**tables("channel")),
            PitchCoder(**tables("pitch")),
            ChannelCoder(**tables("high_channel")) if format.high_band else None,
            PitchCoder(**tables("live_pitch")) if format.live else None,
        )

    def to_arrays(self) -> Arrays:
        return prefixed(**{name: asdict(coder) for name, coder in vars(self).items() if coder and name != "format"})

    def pitch_coder(self, live: bool) -> PitchCoder:
        """Live packets are short, so their knots have statistics of their own."""
        return self.live_pitch if live and self.live_pitch else self.pitch

    def _channels(self, wide: bool) -> list[tuple[ChannelCoder, slice]]:
        high = [(self.high_channel, slice(CHANNEL_SIZE, None))] if wide and self.high_channel else []
        return [(self.channel, slice(CHANNEL_SIZE)), *high]

    def quantise_channel(self, shapes: np.ndarray) -> np.ndarray:
        """`Side.channel` for the `(2, bands)` of `channel_shapes`."""
        channel, start = np.zeros(CHANNEL_SIZE + HIGH_CHANNEL_SIZE, np.int64), 0
        for coder, numbers in self._channels(shapes.size > len(self.channel.mean)):
            bands = len(coder.mean) // 2
            channel[numbers], start = coder.quantise(shapes[:, start : start + bands]), start + bands
        return channel

    def channel_intervals(self, channel: np.ndarray, wide: bool) -> np.ndarray:
        """`(symbols, 2)` for the range coder."""
        return np.concatenate([coder.intervals(channel[numbers]) for coder, numbers in self._channels(wide)])

    def conditioning(self, side: Side, frame_count: int, gain_before: float | None = None) -> Conditioning:
        """What the networks are told. A live packet's `gain_before` is the last one's level less its own, in nepers."""
        frames = padded_count(frame_count)
        loudness = [coder.baseline(side.channel[numbers]) for coder, numbers in self._channels(side.wide)]
        baseline = np.concatenate([*loudness, _VOICING_BASELINE[: None if side.wide else -1]]).astype(np.float32)
        gains = step_gains(side.gains, frames // STEP_FRAMES)
        gains = np.concatenate([gains[:1] if gain_before is None else [gain_before], gains])
        numbers = side.channel[:CHANNEL_SIZE]
        if self.format.high_band:
            numbers = np.append(side.channel, _FLAG * side.wide)
        if self.format.live:
            numbers = np.append(numbers, _FLAG * side.live)
        return Conditioning(numbers, baseline, contour(side.knots, side.precision, frames), gains, self.format)

    def plain(self, frame_count: int) -> Conditioning:
        """The conditioning of narrowband frames with the usual channel and pitch."""
        return self.conditioning(Side(0, np.zeros((1, 2), np.int64)), frame_count)

    def intervals(self, side: Side, frame_count: int) -> tuple[np.ndarray, np.ndarray]:
        """Intervals: `(symbols, 2)` for what comes before the pitch knots, and `(knots, 2, 2)` for them."""
        rows = [] if side.live else [np.array([uniform_interval(side.precision, len(STEPS))])]
        if self.format.high_band:
            rows.append(np.array([uniform_interval(side.wide, 2)]))
        if self.format.gain_contour and not side.live:
            rows.append(gain_intervals(side.gains, -(-frame_count // STEP_FRAMES)))
        if not side.live:
            rows.append(self.channel_intervals(side.channel, side.wide))
        return np.concatenate(rows), self.pitch_coder(side.live).intervals(side.knots, side.precision)

    def read(self, decoder: np.ndarray, frame_count: int, live_precision: int | None = None) -> Side:
        """The side information from a range decoder. A live packet's precision is not sent, so it is given."""
        live = live_precision is not None
        precision = read_uniform(decoder, len(STEPS)) if live_precision is None else live_precision
        wide = self.format.high_band and bool(read_uniform(decoder, 2))
        has_gains = self.format.gain_contour and not live
        gains = read_gains(decoder, -(-frame_count // STEP_FRAMES)) if has_gains else STEADY
        channel = np.zeros(CHANNEL_SIZE + HIGH_CHANNEL_SIZE, np.int64)
        for coder, numbers in [] if live else self._channels(wide):
            channel[numbers] = coder.read(decoder)
        return Side(precision, self.pitch_coder(live).read(decoder, precision, frame_count), wide, channel, gains, live)
