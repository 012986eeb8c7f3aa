"""The judges of decoded speech. Each is a model or a formula, not a listener, and none may be trained on.

Their packages are imported on first use, so a section needs only those of its own judges.
"""

import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from bench.codec.corpus import Corpus, resample
from bench.codec.results import Figures
from malcodec.errors import InputError
from malcodec.evaluation.word_errors import count_errors
from malcodec.vocoder.frames import NARROWBAND_RATE, WIDEBAND_RATE

Outputs = Sequence[np.ndarray]

_WAV2VEC2 = "facebook/wav2vec2-base-960h"
_HEARD_RMS = 0.05  # -26 dBFS
_ABBREVIATIONS = {"DR": "DOCTOR", "MR": "MISTER", "MRS": "MISSUS", "ST": "SAINT"}  # LibriSpeech spells them out


def import_on_torch(name: str) -> ModuleType:
    """A judge's package, on one thread. Some import torchaudio, for file readers that are not called here."""
    import_module("torch").set_num_threads(1)
    if "torchaudio" not in sys.modules and not find_spec("torchaudio"):
        sys.modules["torchaudio"] = module_from_spec(ModuleSpec("torchaudio", None))
    return import_module(name)


def _as_heard(samples: np.ndarray, rate: int) -> np.ndarray:
    """The networks hear every system at 16 kHz and at one level."""
    samples = resample(samples, rate, WIDEBAND_RATE)
    return (_HEARD_RMS * samples / (samples.std() + 1e-9)).astype(np.float32)


def _words(text: str) -> list[str]:
    return [_ABBREVIATIONS.get(word, word) for word in re.split(r"[^A-Z0-9']+", text.upper()) if word]


def count_word_errors(texts: Sequence[str], transcripts: Sequence[str]) -> Figures:
    """The percent over all the words, and each clip's errors and words.

    No clip counts more errors than it has words, so one runaway transcript cannot decide.
    """
    counts = [count_errors(_words(said), _words(heard)) for said, heard in zip(texts, transcripts, strict=True)]
    errors, words = [min(one.total, one.words) for one in counts], [one.words for one in counts]
    return {"wer": 100 * sum(errors) / sum(words), "errors": errors, "words": words}


@cache
def _wav2vec2() -> tuple[Any, Any]:
    library = import_on_torch("transformers")
    network = library.Wav2Vec2ForCTC.from_pretrained(_WAV2VEC2).eval().requires_grad_(False)
    return network, library.Wav2Vec2CTCTokenizer.from_pretrained(_WAV2VEC2)


def word_errors(corpus: Corpus, outputs: Outputs) -> Figures:
    """Of wav2vec2's greedy transcripts. Whisper teaches the encoder, so it cannot judge it."""
    if not any(corpus.texts):
        raise InputError("word errors need transcripts, and the manifest has none")
    (network, tokenizer), transcripts = _wav2vec2(), []
    for output in outputs:
        samples = _as_heard(output, corpus.rate)
        samples = import_module("torch").tensor((samples - samples.mean()) / (samples.std() + 1e-9))
        transcripts.append(tokenizer.decode(network(samples[None]).logits[0].argmax(-1)))
    return count_word_errors(corpus.texts, transcripts)


@cache
def _distill_mos() -> Any:
    with redirect_stdout(sys.stderr):  # it announces its weights, and standard output is for the tables
        return import_on_torch("distillmos").ConvTransformerSQAModel().eval().requires_grad_(False)


def opinion(corpus: Corpus, outputs: Outputs) -> Figures:
    """Distill-MOS, from 1 to 5. It does not hear the original."""
    batches = (import_module("torch").tensor(_as_heard(output, corpus.rate)).unsqueeze(0) for output in outputs)
    return {"mos": np.mean([float(_distill_mos()(batch)) for batch in batches])}


def dns_opinion(corpus: Corpus, outputs: Outputs) -> Figures:
    """DNSMOS P.808, a second opinion from 1 to 5. It too does not hear the original."""
    runtime, package = import_module("onnxruntime"), import_module("speechmos.dnsmos")
    settings, path = runtime.SessionOptions(), Path(package.__file__).parent / "dnsmos_models/model_v8.onnx"
    settings.intra_op_num_threads = 1
    network, size = runtime.InferenceSession(path, settings), int(package.INPUT_LENGTH * WIDEBAND_RATE)

    def score(samples: np.ndarray) -> float:
        """As `package.run` gives it, which also runs a far slower network."""
        while len(samples) < size:
            samples = np.tile(samples, 2)
        starts = WIDEBAND_RATE * np.arange(int(len(samples) // WIDEBAND_RATE - package.INPUT_LENGTH) + 1)
        mels = (package.DNSMOS.audio_melspec(None, samples[start : start + size - 160]) for start in starts)
        return np.mean([network.run(None, {"input_1": one[None].astype(np.float32)})[0] for one in mels])

    return {"dnsmos": np.mean([score(resample(output, corpus.rate, WIDEBAND_RATE).clip(-1, 1)) for output in outputs])}


def voice_similarity(corpus: Corpus, outputs: Outputs) -> Figures:
    """The cosine between Resemblyzer's embeddings, which have unit length, of each clip and of its output."""
    encoder = import_on_torch("resemblyzer").VoiceEncoder("cpu", verbose=False)
    before, after = (
        np.array([encoder.embed_utterance(_as_heard(clip, corpus.rate)) for clip in side])
        for side in (corpus.clean or corpus.clips, outputs)
    )
    return {"voice": (before * after).sum(axis=1).mean()}


def fidelity(corpus: Corpus, outputs: Outputs) -> Figures:
    """Narrow-band PESQ, STOI and the change of level, against the audio that went in, both at 8 kHz."""
    from pesq import pesq
    from pystoi import stoi

    rate = NARROWBAND_RATE
    clips, outputs = (
        [resample(one, corpus.rate, rate).astype(float) for one in side] for side in (corpus.clips, outputs)
    )
    scores, intelligibility, gains = np.transpose(
        [
            (pesq(rate, clip, output, "nb"), stoi(clip, output, rate), 10 * np.log10(output.var() / clip.var()))
            for clip, output in zip(clips, outputs, strict=True)
        ]
    )
    return {"pesq": scores.mean(), "worst": scores.min(), "stoi": intelligibility.mean(), "level": gains.mean()}
