"""The recordings to measure on: clean speech, and speech as it is away from audiobooks.

These degradations are written apart from the training's augmentation, so that a model is not measured on the very
filters and noises that it learned.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import signal

from bench.codec.corpus import DEV, TRAIN, load
from malcodec._support.progress import say
from malcodec.training.corpus import Recording, read_corpus
from malcodec.training.pipeline import is_held_out
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import NARROWBAND_RATE as RATE

Clips = list[np.ndarray]

SNR_DB = 15
LANGUAGES = {"Italian, a man": "it_IT_m_Carlo", "Russian, a woman": "ru_RU_f_IvrvoiceRU"}
_TALKERS = 6


def _band(samples: np.ndarray, low: float, high: float, order: int) -> np.ndarray:
    return signal.sosfilt(signal.butter(order, [low, high], "bandpass", output="sos", fs=RATE), samples)


def _at_level_of(clip: np.ndarray, changed: np.ndarray) -> np.ndarray:
    """As loud as the clip was, or as near as is possible without clipping."""
    return changed / max(changed.std() / clip.std(), abs(changed).max() / 0.99)


def _mix(clip: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    return _at_level_of(clip, clip + noise * (clip.std() / noise.std() / 10 ** (snr_db / 20)))


def _room(samples: np.ndarray, rng: np.random.Generator, seconds: float, direct_db: float) -> np.ndarray:
    """A direct sound and a diffuse tail that falls by 60 dB in `seconds`."""
    time = np.arange(int(seconds * RATE)) / RATE
    response = rng.standard_normal(len(time)) * 1000 ** (-time / seconds) * (time > 0.004)
    response[0] = np.linalg.norm(response) * 10 ** (direct_db / 20)
    return signal.fftconvolve(samples, response)[: len(samples)]


def telephone(clip: np.ndarray) -> np.ndarray:
    """300 to 3400 Hz."""
    return _at_level_of(clip, _band(clip, 300, 3400, 4))


def cafe(clip: np.ndarray, rng: np.random.Generator, talkers: Clips) -> np.ndarray:
    """Other people talking across a room, and crockery."""
    noise = sum(np.resize(np.roll(talker, rng.integers(len(talker))), len(clip)) / talker.std() for talker in talkers)
    time = np.arange(RATE // 8) / RATE
    for start in rng.integers(len(clip) - len(time), size=len(clip) // RATE):
        noise[start : start + len(time)] += 12 * np.exp(-50 * time) * np.sin(2 * np.pi * rng.uniform(1800, 3600) * time)
    return _mix(clip, _room(noise, rng, 0.5, -3), SNR_DB)


def street(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rumble, tyres that come and go, and an engine."""
    time = np.arange(len(clip)) / RATE
    passing = np.sin(2 * np.pi * (time / rng.uniform(3, 7) + rng.random()))
    rumble, tyres = (_band(rng.standard_normal(len(clip)), *band, 1) for band in ((40, 250), (500, 1500)))
    engine = _band(signal.sawtooth(2 * np.pi * np.cumsum(rng.uniform(35, 60) * (1 + 0.1 * passing)) / RATE), 60, 500, 1)
    noise = rumble / rumble.std() + (0.6 + 0.4 * passing) * tyres / tyres.std() + 0.5 * engine / engine.std()
    return _mix(clip, noise, SNR_DB)


def cheap_microphone(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Little bass, two resonances, some saturation, and hiss at 30 dB."""
    thin = _band(clip, 350, 3700, 1)
    peaks = (signal.lfilter(*signal.iirpeak(rng.uniform(*span), 4, RATE), thin) for span in ((700, 1400), (2200, 3200)))
    coloured = thin + 2 * sum(peaks)
    saturated = _at_level_of(clip, np.tanh(coloured / (6 * coloured.std())))
    return _mix(saturated, rng.standard_normal(len(clip)), 30)


def reverberant(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A reverberation time of 0.6 s, with the direct sound 3 dB above the room's."""
    return _at_level_of(clip, _room(clip, rng, 0.6, 3))


def radio(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A voice channel: 2:1 compression, clipping, 300 to 2700 Hz, and noise at 20 dB."""
    voice = _band(clip, 300, 2700, 2)
    power = signal.lfilter([0.005], [1, -0.995], voice**2)
    squeezed = voice / (power + 0.01 * power.mean()) ** 0.25
    clipped = squeezed.clip(-3 * squeezed.std(), 3 * squeezed.std())
    sent, noise = (_band(part, 300, 2700, 4) for part in (clipped, rng.standard_normal(len(clip))))
    return _mix(_at_level_of(clip, sent), noise, 20)


def shifted(clip: np.ndarray, factor: float) -> np.ndarray:
    """Pitch, formants and speed, all multiplied by `factor`."""
    return _at_level_of(clip, soxr.resample(clip, RATE * factor, RATE))


def _first_seconds(clips: Iterable[np.ndarray], seconds: float) -> Clips:
    taken: Clips = []
    for clip in clips:
        taken.append(clip)
        if sum(map(len, taken)) >= seconds * RATE:
            break
    return taken


def _by_speaker(recordings: Iterable[Recording]) -> list[list[Path]]:
    paths = defaultdict(list)
    for recording in recordings:
        paths[recording.speaker].append(recording.path)
    return list(paths.values())


def _median_pitch(clips: Clips) -> float:
    frames = analyse(np.concatenate(clips).astype(np.float32), RATE)
    return float(np.median(frames.pitch[frames.voicing[:, 0] > 0.5]))


def _held_out_voices(recordings: Sequence[Recording]) -> list[Clips]:
    """About 10 s of each speaker whom codec training leaves out, deepest voice first."""
    held_out = (recording for recording in recordings if is_held_out(recording.speaker))
    return sorted((_first_seconds(map(load, paths), 10) for paths in _by_speaker(held_out)), key=_median_pitch)


def _languages(prompts: Path, seconds: float) -> dict[str, Clips]:
    found = {}
    for name, voice in LANGUAGES.items():
        paths = [path for path in sorted((prompts / voice).glob("vm-*.wav")) if 3 < soundfile.info(path).duration < 12]
        if paths:
            found[name] = _first_seconds(map(load, paths), seconds)
        else:
            say(f"left out {name}: {prompts / voice} is missing (asterisk-core-sounds-{voice[:2]}-wav)")
    return found


def build_conditions(data: Path, prompts: Path, seconds: float) -> dict[str, Clips]:
    """About `seconds` of speech in each condition. None of the voices to be coded was trained on."""
    speakers = _by_speaker(read_corpus(data / DEV))
    in_turn = (paths[turn] for turn in range(max(map(len, speakers))) for paths in speakers if turn < len(paths))
    clean = _first_seconds(map(load, in_turn), seconds)
    voices = _held_out_voices(read_corpus(data / TRAIN))
    talkers = [voice[0] for voice in voices[:: max(len(voices) // _TALKERS, 1)][:_TALKERS]]

    def degraded(change: Callable[..., np.ndarray], *more: object) -> Clips:
        rng = np.random.default_rng(0)
        return [change(clip, rng, *more) for clip in clean]

    deepest, highest = (_first_seconds(sum(order, []), seconds) for order in (voices, voices[::-1]))
    return {
        "Clean": clean,
        f"Café noise, {SNR_DB} dB": degraded(cafe, talkers),
        f"Street noise, {SNR_DB} dB": degraded(street),
        **_languages(prompts, seconds),
        f"Highest held-out voices, {_median_pitch(highest):.0f} Hz": highest,
        f"Deepest held-out voices, {_median_pitch(deepest):.0f} Hz": deepest,
        "Child-like: resampled up by 1.35": [shifted(clip, 1.35) for clip in clean],
        "Very deep: resampled down to 0.75": [shifted(clip, 0.75) for clip in clean],
        "Cheap microphone": degraded(cheap_microphone),
        "Reverberant room": degraded(reverberant),
        "Radio audio": degraded(radio),
    }
