"""Ablations of the design. Every variant is a changed model, run by the ordinary encoder and decoder."""

import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np

import malcodec
from bench.codec.conditions import load
from bench.codec.quality import dev_set
from bench.codec.scores import Trial, score_all
from bench.codec.systems import RATE, Malcodec
from bench.codec.table import print_table
from malcodec.codec.layers.code_map import STOP
from malcodec.codec.layers.entropy_model import WEIGHT_BITS
from malcodec.container.decoder import decode_chunks
from malcodec.model import Arrays, Model, part_arrays, with_parts
from malcodec.training.corpus import read_corpus

BITRATES = (450, 1200)
_COUNTED_RECORDINGS = 200


def _changed(model: Model, codec: Arrays, encoder: Arrays) -> Model:
    changes = {"codec": codec, "encoder": encoder}
    return with_parts(model, {part: part_arrays(model, part) | arrays for part, arrays in changes.items()})


def _fixed_table(model: Model, counts: np.ndarray) -> Arrays:
    """A code map that ignores the path, and has these `(stages, codes)` frequencies."""
    logits = np.log2(counts / counts.max(axis=1, keepdims=True)) * (1 << WEIGHT_BITS)
    return {"code_map.means": 0 * part_arrays(model, "codec")["code_map.means"], "code_map.bias": logits.astype("i2")}


def _code_counts(model: Model, clips: list[np.ndarray], bitrate: int) -> np.ndarray:
    counts = np.full(part_arrays(model, "codec")["code_map.bias"].shape, 0.5)
    for clip in clips:
        for chunk in decode_chunks(malcodec.encode(clip, RATE, bitrate, model=model), model=model):
            codes = chunk.codes
            for stage, row in enumerate(counts):
                row += np.bincount(codes[:, stage], minlength=len(row))
                codes = codes[codes[:, stage] != STOP]
    return counts


def variants(model: Model, training: list[np.ndarray], bitrate: int) -> dict[str, Model]:
    codec, encoder = part_arrays(model, "codec"), part_arrays(model, "encoder")
    always_stop = np.full(codec["code_map.bias"].shape, 1e-9)
    always_stop[:, STOP] = 1
    no_codes = _fixed_table(model, always_stop) | {"residual.vectors": 0 * codec["residual.vectors"]}
    return {
        "The whole codec": model,
        "The path alone, with all the bits": _changed(model, no_codes, {"rates": encoder["rates"] * [[1], [1e-6]]}),
        "Codes under a fixed table": _changed(model, _fixed_table(model, _code_counts(model, training, bitrate)), {}),
        "Fitted without the P(codes\\|x) term": _changed(model, {}, {"code_weight": np.float32(0)}),
        "Fitted with that term at full weight": _changed(model, {}, {"code_weight": np.float32(1)}),
    }


def ablation(options: Namespace) -> None:
    clips, _ = dev_set(options)
    recordings = read_corpus(options.data / "speech/train.tsv")
    training = [load(recording.path) for recording in recordings[:: len(recordings) // _COUNTED_RECORDINGS + 1]]
    cells: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for bitrate in BITRATES:
            models = variants(malcodec.load_model(options.model), training, bitrate)
            paths = [Path(folder) / f"{bitrate}-{number}.npz" for number in range(len(models))]
            for model, path in zip(models.values(), paths, strict=True):
                model.save(path)
            results = score_all([Trial(Malcodec(bitrate, path), clips) for path in paths], options.executor)
            for name, scores in zip(models, results, strict=True):
                cells.setdefault(name, [name]).extend(
                    [f"{scores['bitrate']:.0f}", f"{scores['pesq']:.3f}", f"{scores['stoi']:.4f}"]
                )
    print_table("Ablations", ["Variant", *["bit/s", "PESQ", "STOI"] * len(BITRATES)], cells.values())
