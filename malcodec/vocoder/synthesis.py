"""Frames to speech: minimum-phase harmonics plus shaped noise."""

from functools import cache

import numpy as np

from malcodec.jit import fast_kernel
from malcodec.vocoder.frames import BANDS, FRAME_RATE, Frames, band_centres
from malcodec.vocoder.voicing import band_shares

P = dict(flat=16, vpow=1.0, minph=1.0, disp=3.0, jump=0.2, lowcut=0.7, nwin=2)
_NOISE_FRAMES = 251
_CEILING = 0.98


@cache
def _interpolation(sample_rate: int, size: int) -> np.ndarray:
    """(BANDS, size / 2 + 1) weights that spread the envelope points over the bins of a transform."""
    frequencies, centres = np.fft.rfftfreq(size, 1 / sample_rate), band_centres(sample_rate)
    return np.stack([np.interp(frequencies, centres, row) for row in np.eye(BANDS)]).astype(np.float32)


@cache
def _minimum_phase(sample_rate: int, size: int) -> np.ndarray:
    """The linear map from an envelope to the phase of its minimum-phase filter in each bin."""
    cepstrum = np.fft.irfft(_interpolation(sample_rate, size))
    cepstrum[:, size // 2 :] = 0
    return (P["minph"] * np.fft.rfft(cepstrum).imag).astype(np.float32)


@cache
def _noise_spectra(hop: int) -> np.ndarray:
    """A loop of windowed noise frames, as spectra. The noise is flattened, so it adds few level changes of its own."""
    length = _NOISE_FRAMES * hop
    noise = np.random.RandomState(0).standard_normal(length).astype(np.float32)
    window = np.hanning(3 * hop + 1)[:-1].astype(np.float32)
    rows = (np.arange(_NOISE_FRAMES)[:, None] * hop + np.arange(3 * hop)) % length
    for _ in range(int(P["flat"])):
        spectrum = np.fft.rfft(noise[rows] * window)
        pieces = (np.fft.irfft(spectrum / np.abs(spectrum)) * window).reshape(-1, 3, hop)
        noise = sum(np.roll(pieces[:, part], part, axis=0) for part in range(3)).ravel()
    cuts = (noise / noise.std())[rows[:, : 2 * hop]] * np.hanning(2 * hop + 1)[:-1]
    return np.fft.rfft(np.pad(cuts, ((0, 0), (hop // 2, hop // 2)))).astype(np.complex64)


@fast_kernel
def _add_harmonics(
    cycles: np.ndarray,
    amplitude: np.ndarray,
    phase: np.ndarray,
    angle: float,
    out: np.ndarray,
    jump: float,
    disp: float,
) -> float:
    """Add the harmonics between each frame's centre and the next to a row of `out`; return the angle reached.

    `cycles` is the pitch in cycles a sample. `amplitude` and `phase` are spectra from 0 to the Nyquist frequency.
    """
    hop, top = out.shape[1], amplitude.shape[1] - 1
    cosine, sine = np.empty(hop, np.float32), np.empty(hop, np.float32)
    real, imaginary = np.empty(hop, np.float32), np.empty(hop, np.float32)
    for row in range(len(out)):
        first, last = cycles[row], cycles[row + 1]
        glide = abs(last - first) < jump * min(first, last)
        end = angle + np.pi * (first + last) * hop
        for side in range(2):
            frame = row + side
            if side == 0 or not glide:
                # Across a jump in pitch, each frame keeps its own pitch and the two cross-fade.
                start = angle if side == 0 else end - 2 * np.pi * last * hop
                speed, bend = 2 * np.pi * cycles[frame], 2 * np.pi * (last - first) / hop if glide else 0.0
                point = complex(np.cos(start), np.sin(start))
                turn = complex(np.cos(speed + bend / 2), np.sin(speed + bend / 2))
                twist = complex(np.cos(bend), np.sin(bend))
                for index in range(hop):
                    cosine[index], sine[index] = point.real, point.imag
                    point *= turn
                    turn *= twist
            real[:] = 0
            imaginary[:] = 0
            gain = 2 * np.sqrt(cycles[frame])
            for harmonic in range(int(0.495 / cycles[frame]), 0, -1):  # Horner's rule in the fundamental's phasor
                place = 2 * harmonic * cycles[frame] * top
                low = int(place)
                part = place - low
                size = gain * (amplitude[frame, low] * (1 - part) + amplitude[frame, low + 1] * part)
                shift = np.float32(
                    phase[frame, low] * (1 - part)
                    + phase[frame, low + 1] * part
                    + disp * harmonic * harmonic * cycles[frame]
                )
                a, b = np.float32(size * np.cos(shift)), np.float32(size * np.sin(shift))
                for index in range(hop):
                    x, y = real[index] + a, imaginary[index] + b
                    real[index] = x * cosine[index] - y * sine[index]
                    imaginary[index] = x * sine[index] + y * cosine[index]
            for index in range(hop):
                out[row, index] += real[index] * (index if side else hop - index) / hop
        angle = end % (2 * np.pi)
    return angle


class Synthesiser:
    """Turns frames into samples as they come. The output does not depend on how the frames were cut."""

    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._hop = sample_rate // FRAME_RATE
        self._parts: list[Frames] = []

    def push(self, frames: Frames) -> np.ndarray:
        self._parts.append(frames)
        return np.zeros(0, np.float32)

    def flush(self) -> np.ndarray:
        frames = Frames.join(self._parts)
        if not len(frames):
            return np.zeros(0, np.float32)
        hop, rate = self._hop, self._rate
        frames = Frames.join([frames[:1], frames, frames[-1:]])
        size = 6 * hop
        amplitude = np.exp(0.5 * frames.envelope @ _interpolation(rate, size))
        frequencies = np.fft.rfftfreq(size, 1 / rate)
        voiced = np.clip(frames.voicing @ band_shares(frequencies).T, 0, 1) ** P["vpow"]
        out = np.zeros((len(frames) - 1, hop), np.float32)
        phase = frames.envelope @ _minimum_phase(rate, size)
        _add_harmonics(
            frames.pitch / np.float64(rate), amplitude * np.sqrt(voiced), phase, 0.0, out, P["jump"], P["disp"]
        )
        shape = (amplitude * np.sqrt(1 - voiced))[:, ::2]
        below = np.clip(frequencies[::2] / (P["lowcut"] * frames.pitch[:, None]), 0, 1) ** 2
        shape *= 1 - np.minimum(2 * frames.voicing[:, :1], 1) * (1 - below)
        noise = np.fft.irfft(_noise_spectra(hop)[np.arange(len(frames)) % _NOISE_FRAMES] * shape).reshape(-1, 3, hop)
        mixed = noise[1:-1, 1] + noise[:-2, 2] + noise[2:, 0]
        return np.clip(out.ravel()[hop // 2 : -hop // 2] + mixed.ravel(), -_CEILING, _CEILING)


def synthesise(frames: Frames, sample_rate: int) -> np.ndarray:
    """Float32 samples, 10 ms for each frame."""
    synthesiser = Synthesiser(sample_rate)
    return np.concatenate([synthesiser.push(frames), synthesiser.flush()])
