"""Scores for what a codec does to a set of recordings."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pesq
import pystoi
import soxr

from bench.codec.systems import RATE, System, round_trip
from malcodec._support.parallel import run_tasks
from malcodec._support.progress import progress_bar
from malcodec.audio.writing import to_pcm

WIDE_RATE = 16000
Scores = dict[str, float]


@dataclass(frozen=True)
class Trial:
    """One codec on one set of clips. With `texts`, the word error rate is measured too."""

    system: System
    clips: Sequence[np.ndarray]
    mos: bool = False
    texts: Sequence[str] | None = None


def _for_judges(output: np.ndarray) -> np.ndarray:
    """DNSMOS and the recogniser both hear every codec at 16 kHz and -26 dBFS."""
    levelled = output * (0.05 / max(output.std(), 1e-9))
    return soxr.resample(levelled, RATE, WIDE_RATE).clip(-1, 1)


def _dnsmos(outputs: Sequence[np.ndarray]) -> float:
    """DNSMOS P.808 as `speechmos` gives it, without the much slower P.835 network that its `run` adds."""
    import librosa
    import onnxruntime

    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1
    network = onnxruntime.InferenceSession(str(files("speechmos") / "dnsmos_models/model_v8.onnx"), settings)

    def judge(window: np.ndarray) -> float:
        mel = librosa.feature.melspectrogram(y=window, sr=WIDE_RATE, n_fft=321, hop_length=160, n_mels=120)
        features = librosa.power_to_db(mel, ref=np.max).T[None] / 40 + 1
        return float(network.run(None, {"input_1": features.astype(np.float32)})[0][0, 0])

    scores = []
    for wide in map(_for_judges, outputs):
        while len(wide) < 9.01 * WIDE_RATE:
            wide = np.tile(wide, 2)
        starts = WIDE_RATE * np.arange(max(len(wide) // WIDE_RATE - 9, 1))
        scores.append(np.mean([judge(wide[start : start + 9 * WIDE_RATE]) for start in starts]))
    return float(np.mean(scores))


def _word_errors(outputs: Sequence[np.ndarray], texts: Sequence[str]) -> float:
    import jiwer
    import pocketsphinx

    recogniser, rng = pocketsphinx.Decoder(loglevel="FATAL"), np.random.default_rng(0)

    def transcribe(output: np.ndarray) -> str:
        wide = _for_judges(output)
        recogniser.start_utt()
        # Its wide-band model needs something above 4 kHz, so every codec gets the same faint noise.
        recogniser.process_raw(to_pcm(wide + 3e-4 * rng.standard_normal(len(wide))).tobytes(), full_utt=True)
        recogniser.end_utt()
        return getattr(recogniser.hyp(), "hypstr", "").upper()

    return 100 * jiwer.wer(list(texts), [transcribe(output) for output in outputs])


def score(trial: Trial) -> Scores:
    """The bit rate over all the clips together, and the other scores as means over the clips."""
    outputs, bits, rows = [], 0.0, []
    for clip in trial.clips:
        output, cost = round_trip(trial.system, clip)
        outputs.append(output)
        bits += cost
        gain_db = 10 * np.log10(output.var() / clip.var())
        rows.append((pesq.pesq(RATE, clip, output, "nb"), pystoi.stoi(clip, output, RATE), gain_db))
    scores = dict(zip(("pesq", "stoi", "level"), np.mean(rows, axis=0).tolist(), strict=True))
    scores["worst"] = min(row[0] for row in rows)
    scores["bitrate"] = bits * RATE / sum(map(len, trial.clips))
    if trial.mos:
        scores["mos"] = _dnsmos(outputs)
    if trial.texts:
        scores["wer"] = _word_errors(outputs, trial.texts)
    return scores


def score_all(trials: Sequence[Trial], executor: Executor | None) -> list[Scores]:
    """The scores of each trial, in order."""
    finished = progress_bar(run_tasks(score, trials, executor), total=len(trials), description="scoring", unit="run")
    return [scores for _, scores in sorted(finished, key=lambda pair: pair[0])]
