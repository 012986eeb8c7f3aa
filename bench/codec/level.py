"""What a loud sound does to a quiet talker beside it, and what hiss in the pauses costs."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bench.codec.corpus import DEV, Corpus, load, read_set
from bench.codec.results import Figures
from bench.codec.systems import Malcodec, choose_ours, played_by, unaided
from bench.codec.table import print_table
from malcodec.errors import InputError
from malcodec.vocoder.frames import NARROWBAND_RATE as RATE

_SYSTEMS = played_by(unaided("narrow:450 narrow:800 wide:800"), "classic")
_TALKERS, _SPEECH = 5, 4 * RATE
_QUIET_DB, _LOUD_DB, _USUAL_DB, _HISS_DB = -50, -20, -26, -66


@dataclass(frozen=True)
class Cases:
    """`loud` has pairs of a loud sound and quiet speech, by name. `pauses` has pairs without and with hiss."""

    loud: dict[str, list[tuple[np.ndarray, np.ndarray]]]
    pauses: list[tuple[np.ndarray, np.ndarray]]


def _at(samples: np.ndarray, level_db: float) -> np.ndarray:
    return samples * (10 ** (level_db / 20) / samples.std())


def build_cases(clips: Sequence[np.ndarray]) -> Cases:
    """From the first 4 s of each clip. The loud sounds are 30 dB above the speech, and the hiss 40 dB below."""
    rng, speech = np.random.default_rng(0), [clip[:_SPEECH] for clip in clips]
    sounds = {
        "Another talker": speech[1:] + speech[:1],
        "A beep": [np.sin(2 * np.pi * rng.uniform(400, 1400) / RATE * np.arange(RATE // 2)) for _ in speech],
        "Static": [rng.standard_normal(3 * RATE) for _ in speech],
    }
    loud = {
        name: [(_at(sound, _LOUD_DB), _at(talk, _QUIET_DB)) for sound, talk in zip(each, speech, strict=True)]
        for name, each in sounds.items()
    }
    padded = [np.pad(_at(talk, _USUAL_DB), _SPEECH) for talk in speech]
    return Cases(loud, [(clip, clip + _at(rng.standard_normal(len(clip)), _HISS_DB)) for clip in padded])


def read_cases(folder: Path) -> Cases:
    """far-alone.flac, every *-then-*.flac that ends with it at any level, pauses-digital.flac and pauses-hiss.flac."""
    paths = [folder / f"{name}.flac" for name in ("far-alone", "pauses-digital", "pauses-hiss")]
    if missing := [path for path in paths if not path.is_file()]:
        raise InputError(f"the case {missing[0]} is missing")
    (alone, digital, hiss), loud = map(load, paths), {}
    for path in sorted(folder.glob("*-then-*.flac")):
        sound, talk = np.split(load(path), [-len(alone)])
        if len(sound) and np.corrcoef(talk, alone)[0, 1] > 0.99:
            loud[f"`{path.name}`"] = [(sound, talk)]
    return Cases(loud, [(digital, hiss)])


def _beside_a_sound(system: Malcodec, pairs: list[tuple[np.ndarray, np.ndarray]]) -> Figures:
    from pystoi import stoi

    def heard(before: np.ndarray, talk: np.ndarray, after: np.ndarray) -> float:
        output, _ = system.round_trip(np.concatenate([before, talk, after]), RATE)
        return stoi(talk, output[len(before) :][: len(talk)], RATE)

    none = np.zeros(0)
    scores = [(heard(none, talk, none), heard(sound, talk, none), heard(none, talk, sound)) for sound, talk in pairs]
    return dict(zip(("alone", "after", "before"), np.mean(scores, axis=0), strict=True))


def level(options: Namespace) -> None:
    count = options.files or _TALKERS
    cases = read_cases(options.cases) if options.cases else build_cases(read_set(options.data / DEV, count).clips)
    clarity, sizes = [], []
    for system in choose_ours(options, _SYSTEMS):
        for name, pairs in cases.loud.items():
            key = system.key, Corpus([clip for pair in pairs for clip in pair]).key, "level"
            stoi = options.results.remember(*key, measure=partial(_beside_a_sound, system, pairs))
            changes = (f"{stoi[place] - stoi['alone']:+.3f}" for place in ("after", "before"))
            clarity.append([system, name, f"{stoi['alone']:.3f}", *changes])
        digital, hiss = np.mean([[len(system.encode(clip, RATE)[0]) for clip in pair] for pair in cases.pauses], axis=0)
        sizes.append([system, f"{digital:.0f}", f"{hiss:.0f}", f"{hiss / digital:.2f}"])
    columns = ["Codec", "Loud sound", "STOI alone", "Change after the sound", "Change before it"]
    print_table("A quiet talker beside a loud sound", columns, clarity)
    print_table("Hiss in the pauses", ["Codec", "Bytes, digital silence", "Bytes, hiss", "Ratio"], sizes)
