"""The corpora that widen training beyond read English: accents, other languages and single words."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

from bench.data.corpora import SELECTION, Manifests, lines, table
from malcodec.training.manifest import Recording

_FIRST_TEST_PERCENTILE = 84  # of the hashes of speakers who are in Speech Commands' test part


def said(sentence: str) -> str:
    return " ".join(re.findall(r"[A-Z0-9']+", sentence.upper().replace("’", "'")))


def _unattributed(paths: Iterator[Path], prefix: str) -> list[Recording]:
    """Where speakers are unknown, each recording stands for one."""
    return [Recording(path, f"{prefix}-{path.stem}") for path in sorted(paths)]


def accents(folder: Path) -> Manifests:
    """English Common Voice 13, the delta (github.com/korliu/whisper): the folder with clips and validated.tsv"""
    validated = {row["path"]: row for row in table(folder / "validated.tsv")}
    listed = validated.keys() | {row["path"] for row in table(folder / "invalidated.tsv")}
    numbers: dict[str, int] = {}  # so that the corpus's own ids are not passed on
    test = []
    for clip in SELECTION["accents"]["test"].split():
        row = validated[f"common_voice_en_{clip}.mp3"]
        speaker = numbers.setdefault(row["client_id"], len(numbers) + 1)
        test.append(Recording(folder / "clips" / row["path"], f"cv-{speaker}", said(row["sentence"])))
    unlisted = (path for path in folder.glob("clips/*.mp3") if path.name not in listed)
    return {"accents/test.tsv": test, "accents/train.tsv": _unattributed(unlisted, "cv")}


def mini_librispeech(folder: Path) -> Manifests:
    """Mini LibriSpeech (openslr.org/31): train-clean-5"""
    recordings = [
        Recording(path.with_name(f"{stem}.flac"), stem.partition("-")[0], text)
        for path in sorted(folder.glob("*/*/*.trans.txt"))
        for stem, text in (line.split(" ", 1) for line in lines(path))
    ]
    return {"mini-librispeech/train.tsv": recordings}


def learners(folder: Path) -> Manifests:
    """all of speechocean762, with its transcripts: as for --speechocean"""
    recordings = []
    for part in "train", "test":
        texts = dict(line.split(None, 1) for line in lines(folder / part / "text"))
        for name, path in map(str.split, lines(folder / part / "wav.scp")):
            recordings.append(Recording(folder / path, Path(path).parent.name.replace("SPEAKER", "so"), texts[name]))
    return {"learners/train.tsv": recordings}


def _may_train(speaker: str) -> bool:
    percentile = int(hashlib.sha1(speaker.encode()).hexdigest(), 16) % 100
    return percentile < _FIRST_TEST_PERCENTILE and all(speaker not in ids for ids in SELECTION["commands"].values())


def words(folder: Path) -> Manifests:
    """three more words of Speech Commands (github.com/manashmandal/DeadSimpleSpeechRecognizer): data"""
    found = (Recording(p, p.name.partition("_")[0], p.parent.name.upper()) for p in sorted(folder.glob("*/*.wav")))
    return {"words/train.tsv": [one for one in found if _may_train(one.speaker)]}


def orders(folder: Path) -> Manifests:
    """spoken orders (github.com/Picovoice/speech-to-intent-benchmark): data/speech/clean"""
    return {"orders/train.tsv": _unattributed(folder.glob("*.wav"), "order")}


def wake_words(folder: Path) -> Manifests:
    """six phrases (github.com/Picovoice/wake-word-benchmark): audio"""
    paths = (path for path in folder.glob("*/*") if path.suffix in (".wav", ".flac"))
    return {"wake-words/train.tsv": _unattributed(paths, "wake")}


def arabic(folder: Path) -> Manifests:
    """Arabic commands (github.com/abdulkaderghandoura/arabic-speech-commands-dataset): dataset"""
    paths = sorted(folder.glob("*/*.wav"))
    return {"arabic/train.tsv": [Recording(path, f"ar-{int(path.name.partition('_')[0])}") for path in paths]}


def persian(folder: Path) -> Manifests:
    """Persian Common Voice (github.com/yasaman999/SR): the folder with clips and other.tsv"""
    rows = [row for name in ("validated", "other") for row in table(folder / f"{name}.tsv")]
    numbers = {speaker: number for number, speaker in enumerate(dict.fromkeys(row["client_id"] for row in rows))}
    found = [Recording(folder / "clips" / row["path"], f"persian-{numbers[row['client_id']]}") for row in rows]
    return {"persian/train.tsv": found}


def kathleen(folder: Path) -> Manifests:
    """one English voice (github.com/rhasspy/dataset-voice-kathleen): data"""
    return {"kathleen/train.tsv": [Recording(path, "kathleen") for path in sorted(folder.glob("*.wav"))]}


def kerstin(folder: Path) -> Manifests:
    """one German voice (github.com/rhasspy/dataset-voice-kerstin): verified"""
    return {"kerstin/train.tsv": [Recording(path, "kerstin") for path in sorted(folder.glob("*.flac"))]}


ADDITIONS = {
    read.__name__.replace("_", "-"): read
    for read in (accents, mini_librispeech, learners, words, orders, wake_words, arabic, persian, kathleen, kerstin)
}
