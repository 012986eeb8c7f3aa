"""Word errors and speed of `transcribe`, on recordings and on the same speech coded.

    python -m bench.transcription DATA/speech/test.tsv original coded
    python -m bench.transcription DATA/speech/test.tsv original coded --noise DATA/noise-test
    python -m bench.transcription DATA/speech/train.tsv coded played --held-out --minutes 4

"played" is coded speech that has been through the vocoder. Clips are brought to one level and joined, speaker by
speaker, into recordings of a minute or more, so that Whisper's windows are full. The language is not given. Both texts
pass through Whisper's English normaliser, and a mark such as [unclear] counts as no word. Times are for one core.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import torch
from transformers import WhisperTokenizer

import malcodec
from bench.codec.corpus import load
from malcodec.evaluation.word_errors import count_errors, rate_interval
from malcodec.training.corpus import read_corpus
from malcodec.training.pipeline import is_held_out
from malcodec.whisper.weights import whisper_folder

RATE, LEAST_SECONDS, LEVEL, NOISE_DB = 16000, 60, 0.04, 8


def clips(options) -> Iterator[tuple[str, np.ndarray, str]]:
    """Speaker, samples and text. The backgrounds take turns, each time from another place."""
    noises = [load(path, RATE) for path in sorted(options.noise.glob("*.flac"))] if options.noise else []
    wanted = [one for one in read_corpus(options.manifest) if is_held_out(one.speaker) or not options.held_out]
    for number, one in enumerate(one for one in wanted if one.text):
        clip = load(one.path, RATE)
        if noises:
            noise = np.resize(np.roll(noises[number % len(noises)], 40_000 * number), len(clip))
            clip = clip + noise * clip.std() / noise.std() * 10 ** (-NOISE_DB / 20)
        yield one.speaker, clip / max(clip.std() / LEVEL, np.abs(clip).max()), one.text


def recordings(options) -> list[tuple[np.ndarray, str]]:
    """Samples and text. With `minutes`, each has an equal share of them."""
    groups = [[]]
    for _, said in groupby(sorted(clips(options), key=lambda clip: clip[0]), key=lambda clip: clip[0]):
        if sum(len(clip) for _, clip, _ in groups[-1]) >= LEAST_SECONDS * RATE:
            groups.append([])
        groups[-1] += said
    joined = []
    for group in groups:
        ends = np.cumsum([len(clip) for _, clip, _ in group])
        _, samples, texts = zip(
            *group[: 1 + np.searchsorted(ends, 60 * RATE * options.minutes / len(groups))], strict=True
        )
        joined.append((np.concatenate(samples), " ".join(texts)))
    return joined


def heard(route, samples, options) -> tuple[str, float]:
    """The words, and the seconds that they took."""
    source, rate = samples, RATE
    if route != "original":
        source, rate = malcodec.encode(samples, RATE, options.bitrate, wideband=True, effort=options.effort), None
    start = time.process_time()
    if route == "played":
        source, rate = malcodec.decode(source)
    segments = malcodec.transcribe(source, options.recognizer, sample_rate=rate).segments
    return " ".join(one.text for one in segments if one.kind == "speech"), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("routes", nargs="+", choices=("original", "coded", "played"))
    parser.add_argument("--recognizer", default="whisper-base")
    parser.add_argument("--bitrate", type=int, default=450)
    parser.add_argument("--effort", type=int, default=0)
    parser.add_argument("--noise", type=Path, metavar="FOLDER", help=f"add its backgrounds, {NOISE_DB} dB down")
    parser.add_argument("--held-out", action="store_true", help="only the speakers that training leaves out")
    parser.add_argument("--minutes", type=float, default=np.inf, help="only about so much")
    parser.add_argument("--show", action="store_true", help="print what was said and heard")
    options = parser.parse_args()
    torch.set_num_threads(1)
    normalise = WhisperTokenizer.from_pretrained(whisper_folder(options.recognizer)).normalize
    corpus, rows = recordings(options), {}
    said = [normalise(text).split() for _, text in corpus]
    words, seconds, names = (
        list(map(len, said)),
        sum(len(x) for x, _ in corpus) / RATE,
        list(map(str, range(len(said)))),
    )
    print(f"{len(corpus)} recordings, {seconds:.0f} s, {sum(words)} words")
    for route in options.routes:
        texts, times = zip(*(heard(route, samples, options) for samples, _ in corpus), strict=True)
        errors = [count_errors(truth, normalise(text).split()) for truth, text in zip(said, texts, strict=True)]
        rows[route] = totals = np.array([each.total for each in errors])
        low, high = rate_interval(totals - rows[options.routes[0]], words, names)
        kinds = "{} changed, {} dropped, {} added".format(*np.sum(errors, axis=0)[1:])
        print(
            f"{route}: {100 * totals.sum() / sum(words):.1f}% ({kinds}), {low:+.1f} to {high:+.1f} on the first; "
            f"{seconds / sum(times):.1f} times real time",
            flush=True,
        )
        for truth, text in zip(said, texts, strict=True) if options.show else ():
            print(f"said:  {' '.join(truth)}\nheard: {normalise(text)}")


if __name__ == "__main__":
    main()
