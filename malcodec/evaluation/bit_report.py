"""Bits per frame on some recordings: MALCOM beside simpler codes, and the audio codec by layer."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from malcodec._support.progress import progress_bar
from malcodec.acoustic_codes.acoustic import CODES
from malcodec.acoustic_codes.transport import METHODS
from malcodec.audio import read_audio
from malcodec.container.code_streams import code_chunks, decode_codes
from malcodec.container.reader import read_chunks
from malcodec.errors import InputError, StreamError
from malcodec.evaluation.baselines import Baselines
from malcodec.model import Model, ModelLike, as_model, build_part, frame_codes, part_names
from malcodec.training.manifest import Recording
from malcodec.vocoder.analysis import analyse


def _transport_bits(model: Model, codes: np.ndarray, method: str) -> dict[str, float]:
    """The bits of a real stream of `(frames,)` acoustic codes, which is decoded to make sure that it holds them."""
    chunks, path_bits = zip(*code_chunks(model, codes, method), strict=True)
    data = b"".join(chunks)
    if not np.array_equal(decode_codes(data, model=model), codes):
        raise StreamError(f"the {method} method did not return the codes that it was given")
    total, path = 8.0 * len(data), sum(path_bits)
    framing = total - 8 * sum(len(chunk.payload) for chunk in read_chunks(data))
    return {"path": path, "codes": total - path, "total": total, "framing": framing}


def _audio_bits(model: Model, samples: np.ndarray, bitrate: float) -> dict[str, float]:
    """The bits of each layer of a `.mal` file of `(samples,)` audio at the model's rate."""
    from malcodec.container.encoder import encode
    from malcodec.inbox.info import info

    data = encode(samples, model.sample_rate, bitrate, model=model)
    return {**info(data, model=model)["bits"], "total": 8 * len(data)}


def measure_bits(
    recordings: Sequence[Recording], *, model: ModelLike = None, bitrate: float = 800, progress: bool = False
) -> dict[str, Any]:
    """Bits per frame, in a dictionary that `json.dumps` accepts. docs/malcom.md explains the keys."""
    model = as_model(model)
    baselines = build_part(model, "map", Baselines)
    bits: dict[str, Any] = defaultdict(Counter)
    frames = 0
    for recording in progress_bar(recordings, description="measuring", unit="file", show=progress):
        samples = read_audio(recording.path, model.sample_rate)
        codes = frame_codes(model, analyse(samples, model.sample_rate))
        if not len(codes):
            continue
        frames += len(codes)
        bits["baselines"].update(unigram=baselines.unigram_bits(codes), bigram=baselines.bigram_bits(codes))
        for method in METHODS:
            bits[method].update(_transport_bits(model, codes, method))
        if "codec" in part_names(model):
            bits["audio"].update(_audio_bits(model, samples, bitrate))
    if not frames:
        raise InputError("the recordings hold no audio")
    rates = {group: {name: count / frames for name, count in counts.items()} for group, counts in bits.items()}
    return {
        "model": model.name,
        "files": len(recordings),
        "frames": frames,
        "fixed": float(np.log2(CODES)),
        **rates["baselines"],
        "path": rates["combined"]["path"],
        "codes": rates["combined"]["codes"],
        "malcom": rates["combined"]["total"],
        "methods": {method: rates[method] for method in METHODS},
        "audio": {"bitrate": bitrate, "layers": rates["audio"]} if "audio" in rates else None,
    }
