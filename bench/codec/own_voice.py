"""How long a model for one voice takes to train, and what it gains on other recordings of that voice."""

import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import soundfile

from bench.codec.conditions import LANGUAGES, load
from bench.codec.scores import Trial, score
from bench.codec.systems import Malcodec
from bench.codec.table import print_table

TRAINING_SECONDS, TEST_SECONDS, BITRATE = 300, 90, 450


def own_voice(options: Namespace) -> None:
    name, voice = next(iter(LANGUAGES.items()))
    paths = [path for path in sorted((options.prompts / voice).glob("*.wav")) if 2 < soundfile.info(path).duration < 20]
    ends = np.cumsum([soundfile.info(path).duration for path in paths])
    split, last = np.searchsorted(ends, [TRAINING_SECONDS, TRAINING_SECONDS + TEST_SECONDS])
    clips = [load(path) for path in paths[split:last]]
    with tempfile.TemporaryDirectory() as folder:
        model, start = Path(folder) / "voice.npz", time.perf_counter()
        flags = ["-o", model, *(["--model", options.model] if options.model else [])]
        subprocess.run([sys.executable, "-m", "malcodec", "train", *paths[:split], *flags], check=True)
        models = [("Shipped", "", options.model), ("Adapted", f"{time.perf_counter() - start:.0f}", model)]
        results = [(label, took, score(Trial(Malcodec(BITRATE, path), clips))) for label, took, path in models]
    rows = [[label, took, f"{scores['pesq']:.2f}", f"{scores['stoi']:.3f}"] for label, took, scores in results]
    print_table(f"One voice ({name}) at {BITRATE} bit/s", ["Model", "Training, s", "PESQ", "STOI"], rows)
