"""Other voices, microphones and backgrounds for analysed speech. They are cheap, so every pass gets new ones."""

import numpy as np

from malcodec.training.augment import channel_db
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH, NARROWBAND_RATE, SILENCE, Frames, band_centres

_EDGE_LOSS = 4.7  # nepers at the last point with our resampler; others take less or more


def vary(frames: Frames, sample_rate: int, rng: np.random.Generator) -> Frames:
    """The frames as another speaker and microphone might give them."""
    if rng.uniform() < 0.3:
        return frames
    centres = band_centres(sample_rate)
    bands = np.arange(len(centres))
    stretch = np.exp(rng.normal(0, 0.09))
    places = np.interp(centres / stretch ** np.clip(3 - 3 * centres / centres[-1], 0, 1), centres, bands)
    distances = (places - bands[:, None]).astype(np.float32)
    warp = np.sinc(distances) * np.sinc(np.clip(distances / 4, -1, 1))
    envelope = frames.envelope @ (warp / warp.sum(axis=0))
    envelope += channel_db(centres, rng, rng.uniform() < 0.1) * np.log(10) / 10
    if rng.uniform() < 0.1:  # the speaker moves, or another takes over
        envelope[rng.integers(len(frames)) :] += rng.normal(0, 2.5)
    if rng.uniform() < 0.06:  # a noise gate
        loudest = envelope.max(axis=1)
        envelope[loudest < np.quantile(loudest, rng.uniform(0.05, 0.25))] = SILENCE
    pitch = np.clip(frames.pitch * np.float32(stretch), LOWEST_PITCH, HIGHEST_PITCH)
    return Frames(pitch, np.maximum(envelope, SILENCE), frames.voicing)


def narrowed(frames: Frames, rng: np.random.Generator) -> Frames:
    """The frames as if their audio had been resampled to 8 kHz, which takes most of the last point away."""
    if frames.sample_rate == NARROWBAND_RATE:
        return frames
    frames = frames.at_rate(NARROWBAND_RATE)
    frames.envelope[:, -1] = np.maximum(frames.envelope[:, -1] - _EDGE_LOSS * rng.uniform(0.3, 1.3), SILENCE)
    return frames
