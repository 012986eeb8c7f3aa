"""DATA's folders of other sounds: backgrounds and rooms to train with, and backgrounds to measure in."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from malcodec.audio import read_audio
from malcodec.training.manifest import read_manifest

Copies = dict[str, Path]  # by their names under DATA

NOISES = ("birds", "boat", "fireplace", "rain", "storm", "summer-night", "train", "waves", "wind")
_TEST_FOLD, _TEST_KINDS = "5-", ("Helicopter", "Rain", "Chainsaw")
_RATE, _BABBLE_VOICES, _LEVEL = 16000, 4, 0.05


def noise(folder: Path) -> Copies:
    """the sounds of github.com/rafaelmardojai/blanket"""
    return {f"noise/{name}.ogg": folder / f"{name}.ogg" for name in NOISES}


def _kind(path: Path) -> str:
    return path.parent.name.partition(" - ")[2]


def esc(folder: Path) -> Copies:
    """ESC-10 (github.com/karolpiczak/ESC-10, commit 553c8f1). Its fifth fold goes to noise-test"""
    paths = (path for path in sorted(folder.glob("*/*.ogg")) if not path.name.startswith(_TEST_FOLD))
    return {f"noise/{_kind(path).lower().replace(' ', '-')}-{path.name}": path for path in paths}


def rooms(folder: Path) -> Copies:
    """github.com/itsmusician/IR-Library: the folder with Rooms, Outdoors and Speakers"""
    parts = "Rooms", "Outdoors", "Speakers"
    return {f"rooms/{part.lower()}/{path.name}": path for part in parts for path in (folder / part).rglob("*.wav")}


SOUNDS = {"noise": noise, "esc": esc, "rooms": rooms}


def _joined(paths: Iterable[Path]) -> np.ndarray:
    return np.concatenate([_LEVEL * (one := read_audio(path, _RATE)) / (one.std() + 1e-9) for path in paths])


def write_test_noises(data: Path, esc_folder: Path) -> None:
    """Three kinds from ESC-10's last fold, and if DATA has world/dev.tsv, babble made of that."""
    paths = sorted(esc_folder.glob(f"*/{_TEST_FOLD}*.ogg"))
    sounds = {kind.lower(): _joined(path for path in paths if _kind(path) == kind) for kind in _TEST_KINDS}
    if (manifest := data / "world/dev.tsv").is_file():
        speech = _joined(one.path for one in read_manifest(manifest))
        sounds["babble"] = speech[len(speech) % _BABBLE_VOICES :].reshape(_BABBLE_VOICES, -1).mean(axis=0)
    (data / "noise-test").mkdir(parents=True, exist_ok=True)
    for name, samples in sounds.items():
        soundfile.write(data / "noise-test" / f"{name}.flac", samples / max(1, np.abs(samples).max()), _RATE)
