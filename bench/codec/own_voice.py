"""How long a model for one voice takes to train, and what it gains on other recordings of that voice."""

import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from bench.codec.conditions import LANGUAGES
from bench.codec.corpus import Corpus, load
from bench.codec.results import Figures
from bench.codec.scores import score
from bench.codec.systems import Malcodec, choose_ours, played_by, unaided
from bench.codec.table import print_figures
from malcodec.errors import InputError

TRAINING_SECONDS, TEST_SECONDS = 300, 90
_JUDGES = ("pesq", "mos", "voice")


def _adapted(options: Namespace, system: Malcodec, paths: list[Path], corpus: Corpus) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        model, start = Path(folder) / "voice.npz", time.perf_counter()
        flags = ["-o", model, *system.flags("train"), *(["--steps", str(options.steps)] if options.steps else [])]
        if subprocess.run([sys.executable, "-m", "malcodec", "train", *paths, *flags], stdout=sys.stderr).returncode:
            sys.exit("the training failed")
        return {"seconds": time.perf_counter() - start} | score(options, replace(system, source=model), corpus, _JUDGES)


def own_voice(options: Namespace) -> None:
    name, voice = next(iter(LANGUAGES.items()))
    paths = [path for path in sorted((options.prompts / voice).glob("*.wav")) if 2 < soundfile.info(path).duration < 20]
    ends = np.cumsum([soundfile.info(path).duration for path in paths])
    split, last = np.searchsorted(ends, [TRAINING_SECONDS, TRAINING_SECONDS + TEST_SECONDS])
    if split == last:
        raise InputError(f"{options.prompts / voice} has too little speech; it is in asterisk-core-sounds-it-wav")
    training, corpus = (
        paths[:split][: options.files],
        Corpus([load(path) for path in paths[split:last][: options.files]]),
    )
    rows = {}
    for system in choose_ours(options, played_by(unaided("narrow:450"), "classic")):
        rows[str(system)] = score(options, system, corpus, _JUDGES)
        key = system.key, corpus.key, " ".join([f"adapted on {len(training)}, steps {options.steps}:", *options.judges])
        measure = partial(_adapted, options, system, training, corpus)
        rows[f"{system}, adapted"] = options.results.remember(*key, measure=measure)
    print_figures(f"One voice ({name}): {corpus}", rows)
