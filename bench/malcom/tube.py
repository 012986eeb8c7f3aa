"""Articulation on a synthetic speaker: a lossless tube whose shape follows known smooth tracks.

    python bench/malcom/tube.py

It shows that the pipeline works. It says little about the correlations to expect from a person.
"""

import time

import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt

import malcodec

RATE, TRACK_RATE, HOP = 8000, 250, 32
SECTIONS, CONTROLS = 8, 5  # eight sections at 8 kHz make a tube of 17.5 cm
PLACES = (np.arange(SECTIONS) + 0.5) / SECTIONS
MODES = np.array([0.6 / order**0.5 * np.cos(np.pi * order * PLACES) for order in range(1, CONTROLS + 1)])
COILS = np.random.default_rng(0).normal(0, 4, (SECTIONS, 8))  # millimetres for a unit of log area
COIL_OFFSETS = np.linspace(-40, 30, 8)


def smooth_noise(rng, steps, channels, cutoff):
    noise = sosfiltfilt(butter(4, cutoff, fs=TRACK_RATE, output="sos"), rng.normal(size=(steps + 400, channels)), 0)
    return noise[200:-200] * np.sqrt(TRACK_RATE / (2 * cutoff))


def tube_filters(log_areas):
    """The all-pole filter of each shape, from the reflections between its sections and at the lips."""
    reflections = np.column_stack([np.full(len(log_areas), 0.75), np.tanh(np.diff(log_areas) / 2)])[:, ::-1]
    filters = np.ones((len(log_areas), 1))
    for reflection in reflections.T:
        filters = np.pad(filters, ((0, 0), (0, 1)))
        filters = filters + reflection[:, None] * filters[:, ::-1]
    return filters * 0.98 ** np.arange(SECTIONS + 1)


def utterance(rng, seconds):
    """Samples, and eight coils with noise and a gap. Pitch, loudness and breathiness vary too, and are not measured."""
    steps = int(seconds * TRACK_RATE)
    log_areas = smooth_noise(rng, steps, CONTROLS, 5) @ MODES
    pitch, loudness, breath = np.repeat(smooth_noise(rng, steps, 3, 3), HOP, axis=0).T
    hertz = 120 * np.exp(0.15 * pitch)
    cycles = np.cumsum(hertz / RATE)
    pulses = sum(np.cos(2 * np.pi * order * cycles) * (order * hertz < 3900) for order in range(1, 45))
    source = (pulses + np.exp(breath - 0.5) * rng.normal(size=len(cycles))) * np.exp(0.5 * loudness)
    source = np.pad(lfilter([1], [1, -0.7], source), (8 * HOP, HOP))
    samples = np.zeros(len(source))
    for step, denominator in enumerate(tube_filters(log_areas)):
        piece = lfilter([1], denominator, source[step * HOP : (step + 9) * HOP])[-2 * HOP :]
        samples[(step + 7) * HOP : (step + 9) * HOP] += piece * np.hanning(2 * HOP + 1)[:-1]
    samples = samples[8 * HOP : -HOP] / samples.std() * 0.03 + rng.normal(0, 1e-3, steps * HOP)
    coils = log_areas @ COILS + COIL_OFFSETS + rng.normal(0, 0.5, (steps, 8))
    coils[(start := rng.integers(steps)) : start + 50, rng.integers(8)] = np.nan
    return samples, coils[: steps - rng.integers(20)]


def speaker(utterances, seconds, seed=0):
    rng = np.random.default_rng(seed)
    return tuple(zip(*(utterance(rng, seconds * rng.uniform(0.8, 1.2)) for _ in range(utterances)), strict=True))


def main():
    audio, tracks = speaker(108, 4)
    paper = {"dimensions": 6, "codebooks": 1}
    for settings in ({}, paper, {**paper, "regression": "linear"}, {**paper, "spectra": True}):
        start = time.process_time()
        result = malcodec.fit_articulation(audio, tracks, sample_rate=RATE, track_rate=TRACK_RATE, **settings)
        print(f"{settings or 'defaults'}: {time.process_time() - start:.0f} s\n{result}\n")


if __name__ == "__main__":
    main()
