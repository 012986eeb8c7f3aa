"""Each public corpus, read in the layout that it unpacks to, as the recordings of DATA's manifests."""

import csv
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from malcodec.errors import InputError
from malcodec.training.manifest import Recording

Manifests = dict[str, list[Recording]]  # by their names under DATA

SELECTION = tomllib.loads(Path(__file__).with_name("selection.toml").read_text("utf-8"))
COMMANDS = ("down", "go", "left", "no", "off", "on", "right", "stop", "up", "yes")
_OCEAN_EACH = 3  # recordings of each speaker
_WORLD_SPEAKERS = {"dev": 4, "train": 66}  # of each language, with one recording each


def lines(path: Path) -> list[str]:
    try:
        return [line for line in path.read_text("utf-8").splitlines() if line.strip()]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; --help says what each folder must hold") from None


def table(path: Path) -> list[dict[str, str]]:
    """The rows of one of Common Voice's tables."""
    return list(csv.DictReader(lines(path), delimiter="\t", quoting=csv.QUOTE_NONE))


def _first_of_each(recordings: Iterable[Recording], count: int) -> Iterator[Recording]:
    """The first `count` of each speaker."""
    seen: Counter[str] = Counter()
    for recording in recordings:
        seen[recording.speaker] += 1
        if seen[recording.speaker] <= count:
            yield recording


def _chapters(folder: Path, name: str, transcribed: bool = True) -> Iterator[Recording]:
    for entry in SELECTION["librispeech"][name].split():
        speaker, chapter, numbers = re.split("[-:]", entry)
        if (place := next(folder.glob(f"*/{speaker}/{chapter}"), None)) is None:
            raise InputError(f"{folder} has no chapter {speaker}/{chapter}; it needs dev-clean and train-clean-100")
        texts = dict(line.split(" ", 1) for line in lines(place / f"{speaker}-{chapter}.trans.txt"))
        for number in numbers.split(","):
            stem = f"{speaker}-{chapter}-{number:0>4}"
            yield Recording(place / f"{stem}.flac", speaker, texts.get(stem, "") if transcribed else "")


def librispeech(folder: Path) -> Manifests:
    """LibriSpeech (openslr.org/12): the folder with dev-clean and train-clean-100"""
    training = [*_chapters(folder, "untranscribed", False), *_chapters(folder, "transcribed")]
    return {
        "speech/dev.tsv": list(_chapters(folder, "dev")),
        "speech/test.tsv": list(_chapters(folder, "test")),
        "speech/train.tsv": sorted(training, key=lambda one: one.path.name),
    }


def speechocean(folder: Path) -> Manifests:
    """speechocean762 (github.com/jimbozhang/speechocean762): the folder with train/wav.scp and WAVE"""
    paths = (folder / line.split()[1] for line in lines(folder / "train/wav.scp"))
    recordings = (Recording(path, path.parent.name.replace("SPEAKER", "so")) for path in paths)
    return {"speech/train.tsv": list(_first_of_each(recordings, _OCEAN_EACH))}


def commands(folder: Path) -> Manifests:
    """Speech Commands v0.02: the folder with testing_list.txt"""
    paths = (folder / line for line in sorted(lines(folder / "testing_list.txt")))
    said = [Recording(p, p.name.partition("_")[0], p.parent.name.upper()) for p in paths if p.parent.name in COMMANDS]
    return {
        f"commands/{name}.tsv": [one for one in said if one.speaker in speakers.split()]
        for name, speakers in SELECTION["commands"].items()
    }


def an4(folder: Path) -> Manifests:
    """AN4, in its NIST Sphere edition: the folder with etc and wav"""
    manifests = {}
    for name, place in (("train", "an4_clstk"), ("test", "an4test_clstk")):
        recordings = []
        for line in lines(folder / f"etc/an4_{name}.transcription"):
            *words, stem = line.split()
            stem, text = stem.strip("()"), " ".join(word for word in words if word not in ("<s>", "</s>"))
            speaker = stem.split("-")[1]
            recordings.append(Recording(folder / "wav" / place / speaker / f"{stem}.sph", speaker, text))
        manifests[f"an4/{name}.tsv"] = sorted(recordings, key=lambda one: one.path.name)
    return manifests


def _language(folder: Path, most_speakers: int) -> list[Recording]:
    """Speakers are numbered, so that the corpus's own ids are not passed on."""
    found = (Recording(folder / "clips" / row["path"], row["client_id"]) for row in table(folder / "test.tsv"))
    firsts = list(_first_of_each(found, 1))[:most_speakers]
    return [Recording(one.path, f"{folder.name}-{number}") for number, one in enumerate(firsts)]


def common_voice(folder: Path) -> Manifests:
    """Common Voice 6.1: the folder of languages. Those that are absent are left out"""
    return {
        f"world/{name}.tsv": [
            recording
            for language in languages.split()
            if (folder / language).is_dir()
            for recording in _language(folder / language, _WORLD_SPEAKERS[name])
        ]
        for name, languages in SELECTION["common-voice"].items()
    }


CORPORA = {
    "librispeech": librispeech,
    "speechocean": speechocean,
    "commands": commands,
    "an4": an4,
    "common-voice": common_voice,
}
