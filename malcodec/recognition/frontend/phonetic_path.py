"""The phonetic path: speech as positions in the continuity map of the phonetic codes, and P(code | position).

The acoustic network finds it in a recording, and the path head reads it off a payload's latent path.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malcodec.codec.phonetic import CODE_FRAMES, AcousticNetwork, feature_steps, has_phonetic_codes, summary
from malcodec.codec.positions import read_positions
from malcodec.codec.target import normalise
from malcodec.errors import ModelError
from malcodec.model import Arrays, Model, build_part, part_arrays, part_id, part_names
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import QUIETEST, loudness
from malcodec.recognition.phones import IS_VOWEL, PHONES, STATES_PER_PHONE
from malcodec.recognition.state_tying import tying_from_table
from malcodec.vocoder.frames import Frames

PHONE_STATES = len(PHONES) * STATES_PER_PHONE
_IMPOSSIBLE = -30.0  # the log probability of a speech sound where there is no sound at all


class PhoneticCodes:
    """The `acoustic` part, as recognition needs it. Code 0 is silence, and every other sound that is not speech.

    Beside the network's, its arrays are `contexts` and `transitions`, as in the `hmm` part, and `log_priors`.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.network = AcousticNetwork.from_arrays(arrays)
        self.log_priors = shaped(arrays, "log_priors", len(self.network.bias))
        self.transitions = shaped(arrays, "transitions", len(self.log_priors), 2)
        self.triphones = arrays["contexts"]
        self.tying = tying_from_table(self.triphones, len(self.log_priors))
        self.vowels = np.unique(self.triphones[:, IS_VOWEL])
        self.phone_states = np.zeros(len(self.log_priors), np.int32)  # each code's, with no regard to its neighbours
        self.phone_states[self.triphones] = np.arange(PHONE_STATES).reshape(-1, 1, STATES_PER_PHONE)
        self.phone_states[0] = 0


def phonetic_codes(model: Model) -> PhoneticCodes:
    """A version 2 model's phonetic codes."""
    return build_part(model, "acoustic", PhoneticCodes)


def listens_to_path(model: Model) -> bool:
    """Whether the model's recognisers rest on its acoustic network. They may have a `hybrid` network instead."""
    return has_phonetic_codes(model) and "hybrid" not in part_names(model)


def rests_on_path(model: Model, part: str) -> bool:
    """Whether a recogniser's part was made for phonetic paths. It then names their network in its `acoustic_id`."""
    if (named := part_arrays(model, part).get("acoustic_id")) is None:
        return False
    if named.tolist() != part_id(model, "acoustic"):
        raise ModelError(f"the {part} and acoustic parts of the model {model.name} were not trained together")
    return True


def silenced(logits: np.ndarray, silent: np.ndarray) -> np.ndarray:
    """The `(rows, codes)` logits, changed in place so that the `(rows,)` mask is certainly silence."""
    logits[silent, 0], logits[silent, 1:] = 0, _IMPOSSIBLE
    return logits


@dataclass(frozen=True)
class PhoneticPath:
    """A row for every 20 ms of `frame_count` frames.

    positions: (rows, size). silent: (rows,) marks digital silence and lost packets, whose positions mean nothing.
    """

    codes: PhoneticCodes
    positions: np.ndarray
    silent: np.ndarray
    frame_count: int

    @staticmethod
    def heard(model: Model, frames: Frames) -> "PhoneticPath":
        """What the acoustic network makes of narrowband or wideband frames."""
        codes, rows = phonetic_codes(model), -(-len(frames) // CODE_FRAMES)
        if not rows:
            return PhoneticPath._silence(codes, 0)
        acoustic, speech = codes.network, normalise(frames)
        hidden = acoustic.hidden(feature_steps(speech.features), summary(speech.features, speech.pitch))
        positions, _ = acoustic.split(acoustic.network.exit(hidden))
        return PhoneticPath(codes, positions[:rows].copy(), loudness(frames)[::CODE_FRAMES] <= QUIETEST, len(frames))

    @staticmethod
    def sent(model: Model, payload: bytes, frame_count: int) -> "PhoneticPath":
        """What the path head makes of a payload."""
        codes, positions = phonetic_codes(model), read_positions(model, payload, frame_count)
        if positions is None:
            return PhoneticPath._silence(codes, frame_count)
        return PhoneticPath(codes, positions, np.zeros(len(positions), bool), frame_count)

    @staticmethod
    def _silence(codes: PhoneticCodes, frame_count: int) -> "PhoneticPath":
        rows = -(-frame_count // CODE_FRAMES)
        return PhoneticPath(codes, np.zeros((rows, codes.network.size), np.float32), np.ones(rows, bool), frame_count)

    @staticmethod
    def join(parts: Sequence["PhoneticPath"]) -> "PhoneticPath":
        """The parts, one after another. Only the last may have an odd number of frames."""
        positions, silent = np.vstack([one.positions for one in parts]), np.hstack([one.silent for one in parts])
        return PhoneticPath(parts[0].codes, positions, silent, sum(one.frame_count for one in parts))

    def __getitem__(self, frames: slice) -> "PhoneticPath":
        start, stop, _ = frames.indices(self.frame_count)
        rows = slice(first := start // CODE_FRAMES, first - (start - stop) // CODE_FRAMES)
        return PhoneticPath(self.codes, self.positions[rows], self.silent[rows], stop - start)

    def logits(self) -> np.ndarray:
        """`(rows, codes)`: log P(code | position), but for a constant in each row."""
        return silenced(self.codes.network.logits(self.positions), self.silent)

    @cached_property
    def log_posteriors(self) -> np.ndarray:
        """`(rows, codes)`: log P(code | position)."""
        logits = self.logits()
        logits -= logits.max(axis=1, keepdims=True)
        return logits - np.log(np.exp(np.maximum(logits, _IMPOSSIBLE)).sum(axis=1, keepdims=True))

    def at_frames(self, values: np.ndarray) -> np.ndarray:
        """`(frames, ...)` from `(rows, ...)` values, by linear interpolation."""
        places = np.maximum((np.arange(self.frame_count, dtype=np.float32) + 0.5) / CODE_FRAMES - 0.5, 0)
        low = places.astype(int)
        before, after = values[low], values[np.minimum(low + 1, len(values) - 1)]
        return before + (places % 1).reshape(-1, *[1] * (values.ndim - 1)) * (after - before)

    def frame_positions(self) -> np.ndarray:
        """`(frames, size)`: the positions, at the frame rate."""
        return self.at_frames(self.positions).astype(np.float32)

    def speech_probability(self) -> np.ndarray:
        """`(frames,)`: that the sound is speech."""
        return 1 - self.at_frames(np.exp(self.log_posteriors[:, 0]))

    def vowel_probability(self) -> np.ndarray:
        """`(frames,)`: that it is a vowel."""
        return self.at_frames(np.exp(np.maximum(self.log_posteriors[:, self.codes.vowels], _IMPOSSIBLE)).sum(axis=1))

    def phone_states(self) -> np.ndarray:
        """`(frames,)`: the likeliest code's phone and state, as one number under PHONE_STATES."""
        return self.codes.phone_states[self.log_posteriors.argmax(axis=1)].repeat(CODE_FRAMES)[: self.frame_count]

    def curve(self, axes: np.ndarray) -> np.ndarray:
        """`(frames, n)`: the path's coordinates along `(size, n)` axes."""
        return self.at_frames(self.positions @ axes)
