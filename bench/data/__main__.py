"""Build DATA, the manifests that the benches and the training commands read, from unpacked public corpora.

    python -m bench.data DATA --librispeech LibriSpeech --speechocean speechocean762 --commands speech_commands \\
        --an4 an4 --common-voice cv-corpus-6.1 --accents cv-corpus-13.0-delta/en --esc ESC-10

Give only the corpora that you need: word errors need --librispeech, --accents and --esc. The manifests point at the
corpora's own files. A manifest is replaced whole, so give --speechocean and --librispeech together.

speech/dev.tsv, speech/test.tsv and accents/test.tsv are exactly the recordings behind the manual's figures. The other
sets that it used were stored as Opus at 22 to 32 kbit/s, and its world/ clips and noises were other cuts, so expect
figures on those to differ somewhat.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

from bench.data.additions import ADDITIONS
from bench.data.corpora import CORPORA, Manifests
from bench.data.sounds import SOUNDS, Copies, write_test_noises
from malcodec.errors import InputError, MalcodecError
from malcodec.recognition.phones import PHONES
from malcodec.recognition.pronunciation.cmudict import look_up
from malcodec.training.manifest import Recording, read_manifest

READERS = CORPORA | ADDITIONS


def write_manifest(path: Path, recordings: list[Recording]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = path.parent.resolve()
    rows = [(Path(os.path.relpath(one.path.resolve(), folder)).as_posix(), one.speaker, one.text) for one in recordings]
    path.write_text("".join("\t".join(row) + "\n" for row in [("path", "speaker", "text"), *rows]), "utf-8")
    print(f"{path}: {len(recordings)} recordings by {len({one.speaker for one in recordings})} speakers")


def write_lexicon(data: Path) -> None:
    """CMUdict's pronunciations of the words in all of DATA's manifests."""
    words = {word for path in data.glob("*/*.tsv") for one in read_manifest(path) for word in one.text.split()}
    lines = [
        f"{word}{f'({index + 1})' if index else ''} {' '.join(PHONES[phone] for phone in phones)}\n"
        for word in sorted(words)
        for index, phones in enumerate(look_up(word.lower()))
    ]
    (data / "lexicon.dict").write_text("".join(lines), "utf-8")


def build(data: Path, folders: dict[str, Path]) -> None:
    """Nothing is written unless every recording is there."""
    manifests: Manifests = {}
    copies: Copies = {}
    for corpus, folder in folders.items():
        found = {name: value for name, value in (READERS | SOUNDS)[corpus](folder).items() if value}
        if not found:
            raise InputError(f"{folder} has none of the recordings of --{corpus}; --help says what it must hold")
        if corpus in SOUNDS:
            copies |= found
        else:
            manifests |= {name: manifests.get(name, []) + recordings for name, recordings in found.items()}
    paths = [*(one.path for recordings in manifests.values() for one in recordings), *copies.values()]
    if missing := [path for path in paths if not path.is_file()]:
        raise InputError(f"{len(missing)} of the {len(paths)} recordings are missing, such as {missing[0]}")
    for name, recordings in manifests.items():
        write_manifest(data / name, recordings)
    for name, path in copies.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, data / name)
    if "esc" in folders:
        write_test_noises(data, folders["esc"])
    write_lexicon(data)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m bench.data", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("data", type=Path, metavar="DATA")
    for name, read in (READERS | SOUNDS).items():
        parser.add_argument(f"--{name}", dest=name, type=Path, metavar="FOLDER", help=read.__doc__)
    options = vars(parser.parse_args(arguments))
    data, folders = options.pop("data"), {name: folder for name, folder in options.items() if folder}
    if not folders:
        parser.error("give the folder of at least one corpus")
    build(data, folders)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except MalcodecError as error:
        sys.exit(str(error))
