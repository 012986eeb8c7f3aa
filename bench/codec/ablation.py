"""Ablations of the design. Every variant is a changed model, run by the ordinary encoder and decoder."""

import hashlib
import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.codec.corpus import DEV, TRAIN, Corpus, read_set, spread
from bench.codec.scores import score
from bench.codec.systems import Malcodec, choose_ours, load_model, model_key, played_by, unaided
from bench.codec.table import print_figures
from bench.codec.words import wide_set
from malcodec._support.blas import one_thread
from malcodec._support.cache import cache_folder
from malcodec.codec.fitting.objective import SQUARED_ERROR_ALONE, Weighting
from malcodec.codec.layers.code_map import STOP
from malcodec.codec.layers.entropy_model import WEIGHT_BITS
from malcodec.codec.phonetic import acoustic_network
from malcodec.container.decoder import decode_chunks
from malcodec.model import Arrays, Model, part_arrays, with_parts
from malcodec.training.clips import Clips, Example
from malcodec.training.codec.schedule import FROM_SCRATCH, Codec, train_codec
from malcodec.training.corpus import load_frames, read_corpus
from malcodec.training.descent import Stage
from malcodec.training.pipeline import is_held_out
from malcodec.vocoder.frames import WIDEBAND_RATE

STEPS = 400
_OBJECTIVES = {"with the phonetic term": Weighting(), "with squared error alone": SQUARED_ERROR_ALONE}
_COUNTED_RECORDINGS = 200


def _changed(model: Model, codec: Arrays, encoder: Arrays) -> Model:
    changes = {"codec": codec, "encoder": encoder}
    return with_parts(model, {part: part_arrays(model, part) | arrays for part, arrays in changes.items()})


def _fixed_table(model: Model, counts: np.ndarray) -> Arrays:
    """A code map that ignores the path, and has these `(stages, codes)` frequencies."""
    logits = np.log2(counts / counts.max(axis=1, keepdims=True)) * (1 << WEIGHT_BITS)
    return {"code_map.means": 0 * part_arrays(model, "codec")["code_map.means"], "code_map.bias": logits.astype("i2")}


def _code_counts(system: Malcodec, training: Corpus) -> np.ndarray:
    counts = np.full(part_arrays(system.model, "codec")["code_map.bias"].shape, 0.5)
    for clip in training.clips:
        for chunk in decode_chunks(system.encode(clip, training.rate)[0], model=system.model):
            codes = chunk.codes
            for stage, row in enumerate(counts):
                row += np.bincount(codes[:, stage], minlength=len(row))
                codes = codes[codes[:, stage] != STOP]
    return counts


def _without_a_layer(system: Malcodec, training: Corpus) -> dict[str, Model]:
    model = system.model
    codec, encoder = part_arrays(model, "codec"), part_arrays(model, "encoder")
    always_stop = np.full(codec["code_map.bias"].shape, 1e-9)
    always_stop[:, STOP] = 1
    no_codes = _fixed_table(model, always_stop) | {"residual.vectors": 0 * codec["residual.vectors"]}
    return {
        "the path alone, with all the bits": _changed(model, no_codes, {"rates": encoder["rates"] * [[1], [1e-6]]}),
        "codes under a fixed table": _changed(model, _fixed_table(model, _code_counts(system, training)), {}),
    }


def _layers(options: Namespace, systems: list[Malcodec], folder: Path) -> None:
    corpus, rows = read_set(options.data / DEV, options.files), {}
    training = read_set(options.data / TRAIN, options.files or _COUNTED_RECORDINGS)
    for system in systems:
        rows[str(system)] = score(options, system, corpus, ["pesq"])
        for name, model in _without_a_layer(system, training).items():
            model.save(path := folder / f"{model_key(model)}.npz")
            rows[f"{system}, {name}"] = score(options, replace(system, source=path), corpus, ["pesq"])
    print_figures(f"One layer changed, and the rest not retrained: {corpus}", rows)


def _short_run(options: Namespace, weighting: Weighting, steps: int, folder: Path) -> Path:
    """The file of a codec trained from scratch in a few steps, around the measured model's acoustic network."""
    model = load_model(options.model)
    recordings = [one for one in spread(options.data / TRAIN, options.files) if not is_held_out(one.speaker)]
    settings = repr((model_key(model), recordings, weighting, FROM_SCRATCH, steps))
    path = folder / f"{hashlib.sha256(settings.encode()).hexdigest()[:32]}.npz"
    if not path.exists():
        noises = [one.path.absolute() for one in read_corpus(options.data / "noise")]
        analyses = load_frames(recordings, WIDEBAND_RATE, copies=1, noises=noises, progress=True)
        clips, acoustic = Clips([Example(versions) for versions in analyses]), acoustic_network(model)
        with one_thread():
            start = Codec.untrained(clips, acoustic, steps, np.random.default_rng(0))
            stage = Stage("codec", clips.identity(), steps, seed=0, progress=True)
            with_parts(
                model, train_codec(start, clips, acoustic, FROM_SCRATCH._replace(weighting=weighting), stage)
            ).save(path)
    return path


def _phonetic_term(options: Namespace, systems: list[Malcodec], folder: Path) -> None:
    corpus, steps = wide_set(options, DEV), options.steps or STEPS
    models = {name: _short_run(options, weighting, steps, folder) for name, weighting in _OBJECTIVES.items()}
    rows = {
        f"{system}, {name}": score(options, replace(system, source=path), corpus, ["wer", "mos"])
        for system in systems
        for name, path in models.items()
    }
    print_figures(f"Two training runs of {steps} steps: {corpus}", rows)


def ablation(options: Namespace) -> None:
    """Wideband systems are trained with and without the phonetic term. The others lose a layer."""
    systems = choose_ours(options, played_by(unaided("wide:300 wide:450 narrow:450 narrow:1200"), "classic"))
    with tempfile.TemporaryDirectory() as folder:
        if wide := [system for system in systems if system.family == "wide"]:
            _phonetic_term(options, wide, cache_folder("ablation") or Path(folder))
        if narrow := [system for system in systems if system not in wide]:
            _layers(options, narrow, Path(folder))
