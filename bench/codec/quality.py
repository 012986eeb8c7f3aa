"""The sections that score audio: quality against bit rate, packets, and hard conditions."""

from argparse import Namespace

import numpy as np

from bench.codec.conditions import build_conditions, load, telephone
from bench.codec.plot import draw
from bench.codec.scores import Scores, Trial, score_all
from bench.codec.systems import RATE, Malcodec, System
from bench.codec.table import print_table
from malcodec.reports.peers import codec2, opus
from malcodec.training.corpus import read_corpus

PEERS = (*map(codec2, ("450", "700C", "1200", "1600", "2400", "3200")), opus(6000))
WORD_ERRORS_FOR = {"malcodec 450", "malcodec 1200", "Codec2 1200", "Codec2 3200"}
PACKET_BYTES = 200
_COLUMNS = {
    "bitrate": ("bit/s", ".0f"),
    "pesq": ("PESQ", ".2f"),
    "worst": ("worst PESQ", ".2f"),
    "stoi": ("STOI", ".3f"),
    "level": ("level, dB", "+.1f"),
    "mos": ("DNSMOS", ".2f"),
    "wer": ("WER, %", ".1f"),
}


def dev_set(options: Namespace) -> tuple[list[np.ndarray], list[str]]:
    """The clips and their transcripts: all of them, or `--files` spread over the speakers."""
    recordings = read_corpus(options.data / "speech/dev.tsv")
    if options.files:
        recordings = recordings[:: max(len(recordings) // options.files, 1)][: options.files]
    return [load(recording.path) for recording in recordings], [recording.text for recording in recordings]


def _print_scores(title: str, results: list[tuple[System, Scores]]) -> None:
    keys = [key for key in _COLUMNS if any(key in scores for _, scores in results)]
    rows = [
        [system, *(format(scores[key], _COLUMNS[key][1]) if key in scores else "" for key in keys)]
        for system, scores in results
    ]
    print_table(title, ["Codec", *(_COLUMNS[key][0] for key in keys)], rows)


def quality(options: Namespace) -> None:
    clips, texts = dev_set(options)
    systems: list[System] = [*(Malcodec(rate, options.model) for rate in options.bitrates), *PEERS]
    line = [telephone(clip) for clip in clips]
    bands = {
        "Up to 4 kHz": [
            Trial(system, clips, options.mos, texts if options.wer and str(system) in WORD_ERRORS_FOR else None)
            for system in systems
        ],
        "Telephone band": [Trial(system, line) for system in systems],
    }
    results = {}
    for band, trials in bands.items():
        results[band] = list(zip(systems, score_all(trials, options.executor), strict=True))
        _print_scores(f"{band}: {len(clips)} recordings, {sum(map(len, clips)) / RATE:.0f} s", results[band])
    if options.plot:
        draw(results, options.plot)


def packets(options: Namespace) -> None:
    clips, _ = dev_set(options)
    rates = (300, 600, 1200, 2400)
    trials = [Trial(Malcodec(rate, options.model, size), clips) for rate in rates for size in (None, PACKET_BYTES)]
    scores = score_all(trials, options.executor)
    rows = [
        [rate, *(format(side[key], _COLUMNS[key][1]) for key in ("bitrate", "pesq", "stoi") for side in (file, packed))]
        for rate, file, packed in zip(rates, scores[::2], scores[1::2], strict=True)
    ]
    columns = [f"{name}, {side}" for name in ("bit/s", "PESQ", "STOI") for side in ("file", "packets")]
    print_table(f"Packets of {PACKET_BYTES} bytes beside the plain file", ["Bit rate", *columns], rows)


def robustness(options: Namespace) -> None:
    conditions = build_conditions(options.data, options.prompts, options.seconds)
    systems = (Malcodec(450, options.model), codec2("1200"), Malcodec(1200, options.model), codec2("3200"))
    trials = [Trial(system, clips) for clips in conditions.values() for system in systems]
    cells = (f"{scores['pesq']:.2f} / {scores['stoi']:.3f}" for scores in score_all(trials, options.executor))
    rows = [
        [name, f"{sum(map(len, clips)) / RATE:.0f}", *(next(cells) for _ in systems)]
        for name, clips in conditions.items()
    ]
    title = "Hard conditions: PESQ / STOI against the audio that went in"
    print_table(title, ["Condition", "Seconds", *map(str, systems)], rows)
