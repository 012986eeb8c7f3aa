"""Other voices, microphones and backgrounds for analysed speech. They are cheap, so every pass gets new ones."""

import numpy as np

from malcodec.training.augment import channel_db
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH, SILENCE, Frames, band_centres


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
