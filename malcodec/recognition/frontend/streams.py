"""Frames as discrete symbols, for `dbn` and `malcom`: the model's acoustic code, and VQ streams of cepstra."""

import zlib

import numpy as np

from malcodec.acoustic_codes.acoustic import CODES
from malcodec.continuity.codebook import nearest_codes
from malcodec.errors import ModelError
from malcodec.model import Arrays, Model, build_part, frame_codes, part_arrays
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import CEPSTRA, DIMENSIONS, cepstral_features
from malcodec.recognition.state_tying import tying_from_table
from malcodec.vocoder.frames import BANDS, Frames

# The columns of the features that each codebook covers. The last two, energy and its delta, share one stream.
COLUMNS = {
    "cepstra": slice(1, CEPSTRA),
    "deltas": slice(CEPSTRA + 1, 2 * CEPSTRA),
    "accelerations": slice(2 * CEPSTRA, DIMENSIONS),
    "energy": slice(0, 1),
    "energy_delta": slice(CEPSTRA, CEPSTRA + 1),
}


class Streams:
    """The `streams` part: codebooks, and the tied triphone states that both discrete methods use.

    bounds: stream s has the symbols from `bounds[s]` up to `bounds[s + 1]`. Stream 0 is the acoustic code.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.typical = shaped(arrays, "typical", BANDS)
        self.transitions = shaped(arrays, "transitions", None, 2)
        self.triphones = arrays["contexts"]
        self.tying = tying_from_table(self.triphones, len(self.transitions))
        self.codebook_id = int(shaped(arrays, "codebook_id"))
        self._codebooks = [shaped(arrays, name, None, span.stop - span.start) for name, span in COLUMNS.items()]
        *sizes, energies, slopes = map(len, self._codebooks)
        self.bounds = np.cumsum([0, CODES, *sizes, energies * slopes])

    def symbols(self, model: Model, frames: Frames) -> np.ndarray:
        """The `(frames, streams)` symbols of a recording."""
        features, pairs = cepstral_features(frames, self.typical), zip(COLUMNS.values(), self._codebooks, strict=True)
        *others, energy, slope = (nearest_codes(features[:, span], codebook) for span, codebook in pairs)
        symbols = np.column_stack([frame_codes(model, frames), *others, energy * len(self._codebooks[-1]) + slope])
        return (symbols + self.bounds[:-1]).astype(np.int32)


def codebook_id(model: Model) -> int:
    """A checksum of the model's acoustic codebook."""
    return zlib.crc32(part_arrays(model, "map").get("codebook", np.zeros(0)).astype("<f4").tobytes())


def streams_of(model: Model) -> Streams:
    """The model's streams, which hold only for the acoustic codes that they were trained with."""
    streams = build_part(model, "streams", Streams)
    if streams.codebook_id != codebook_id(model):
        raise ModelError(f"the recognisers of the model {model.name} were trained with another map; train them again")
    return streams
