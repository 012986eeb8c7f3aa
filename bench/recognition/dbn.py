"""Stephenson and others: the DBN by number of articulator values. With one value it is a discrete HMM."""

import numpy as np
from corpus import TestSet, heading, rate, row, verdict

import malcodec
from malcodec.model import frame_codes
from malcodec.recognition.frontend.streams import streams_of
from malcodec.training.recognition.dbn import articulator_tracks, map_path, train_dbn
from malcodec.training.recognition.streams import quantise_all
from malcodec.training.recognition.utterances import Utterance


def compare(utterances: list[Utterance], tests: list[TestSet]) -> None:
    heading("DBN: word error rate, %", "test set", "articulator values", "error rate", "change from 1", "effect")
    model = malcodec.load_model()
    symbols = quantise_all(model, utterances, streams_of(model))
    tracks, baselines = articulator_tracks(model, utterances, symbols), {}
    for values in (1, 2, 4, 8):
        parts = {"dbn": train_dbn(utterances, symbols, tracks, streams_of(model), values, np.random.default_rng(0))}
        for test in tests:
            results = {values: test.errors("dbn", parts)}
            if values == 4:
                paths = [map_path(model, frame_codes(model, frames)) for frames in test.frames]
                results["4, observed"] = test.errors("dbn", parts, paths)
            baseline = baselines.setdefault(test.name, results[values])
            for name, errors in results.items():
                change = verdict(errors, baseline, test.speakers) if values > 1 else "|"
                row(test.name, name, rate(errors, test.speakers), change)
